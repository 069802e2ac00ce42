"""Tables in blocks, each below a heading such as "Cycle 2" or "Lane 1"."""

import numpy as np
import pyarrow as pa

from headways.readers.core.column_names import role_named, role_of
from headways.readers.core.table import Mask, is_value, matches
from headways.readers.grid.group_names import AXES, split_group
from headways.readers.grid.non_data_rows import MOST_SURVEY_ROWS, first_filled

FROM_HEADINGS = "(from headings)"

_HEADING = r"^[#*\s]*(\pL|\d+(st|nd|rd|th))"
_MOST_CELLS = 3


def find_sections(
    above: list[list[str]], names: list[str], cells: list[pa.ChunkedArray]
) -> tuple[Mask, dict[str, pa.ChunkedArray]]:
    """Mark the rows that head a block, and give each row's label along each axis that they name.

    The first block's heading is among the rows `above` the data.
    """
    size = len(cells[0])
    marked = np.zeros(size, bool)
    if size > MOST_SURVEY_ROWS:
        return marked, {}
    (rows,) = np.nonzero(matches(first_filled(cells), _HEADING))
    filled = sum(matches(column.take(rows), r"\S").astype(int) for column in cells)
    rows = rows[np.asarray(filled) <= _MOST_CELLS]
    if not 0 < rows.size <= size / 2:
        return marked, {}
    # A heading may give the time of its block, if the names of the columns follow it.
    following = np.minimum(rows + 1, size - 1)
    has_names = ~np.any([matches(column.take(following), r"^\s*\d") for column in cells], axis=0)
    texts = zip(*(column.take(rows).to_pylist() for column in cells), strict=True)
    headings = {
        int(row): _labels(list(text)) or (_labels([text[0]]) if is_above_names else {})
        for row, text, is_above_names in zip(rows, texts, has_names, strict=True)
    }
    first = {
        axis: label for row in above for axis, label in (_labels(row) or _labels(row[:1])).items()
    }
    taken = set(map(role_named, names))
    columns = {}
    for axis in AXES[:-1]:
        starts = {row: labels[axis] for row, labels in headings.items() if axis in labels}
        if starts and axis not in taken:
            marked[list(starts)] = True
            labels = pa.array([first.get(axis, "first"), *starts.values()])
            block = np.searchsorted(list(starts), np.arange(size), side="right")
            columns[f"{axis} {FROM_HEADINGS}"] = pa.chunked_array([labels.take(block)])
    return marked, columns


def is_heading(row: list[str]) -> bool:
    """Say whether a row names one cycle or lane, and holds no data."""
    return bool(_labels(row))


def _labels(row: list[str]) -> dict[str, str]:
    filled = [cell.strip() for cell in row if cell.strip()]
    if len(filled) > 1 and role_of(filled[0]) and filled[1].isdigit():
        filled[:2] = [f"{filled[0]} {filled[1]}"]
    if not filled or any(map(is_value, filled)):
        return {}
    group = split_group(" ".join(filled))
    labels = {axis: group.labels[axis] for axis in AXES[:-1] if axis in group.labels}
    # A bare "left" may be a vehicle's turn, and a sentence is a remark.
    is_named = any(role_of(word) for word in " ".join(filled).split()) or "lane" not in labels
    is_named |= any(char.isdigit() for char in filled[0])
    return labels if is_named and len(group.rest.split()) <= 2 else {}
