"""Headers of several rows, as merged cells leave them, and headers of numbered columns."""

import itertools
import re

from headways.readers.core.column_names import (
    is_measure,
    role_of,
    unit_named,
    unit_of,
)
from headways.readers.core.table import is_value
from headways.readers.grid.group_names import NUMBERED, ORDINAL, split_group, varying_axes

Row = list[str]

_MOST_ROWS = 3
_INTERVAL = re.compile(r"[\d.,]+ ?[-–~] ?[\d.,]+")
_QUEUE_AXES = ("cycle", "position")


def heads_series(head: list[Row], index: int) -> bool:
    """Say whether a row names a column for each cycle, position, lane or class of gaps."""
    row = head[index]
    if sum(bool(_INTERVAL.fullmatch(cell)) for cell in row) >= 3 and not is_value(row[0]):
        return True
    if not any(is_value(cell) and not ORDINAL.fullmatch(cell) for cell in row):
        axes = varying_axes(row)
        return bool(axes) and (axes != [NUMBERED] or any(map(_names_queue_axis, row)))
    if not _counts_columns(row):
        return False
    above, below = head[index - 1] if index else [], head[index + 1 : index + 2]
    if below and row[0] and below[0][:1] == row[:1]:
        return False  # rows of data that begin with "car"
    return any(map(_names_queue_axis, row)) or (not row[0] and any(map(_names_queue_axis, above)))


def merged_header(head: list[Row], at: int) -> tuple[Row, int, int]:
    """Join the row `at` with the header's other rows. Return the names and the rows they span."""
    first, last = at, at
    while last - first + 1 < _MOST_ROWS and _continues_below(head, last):
        last += 1
    while last - first + 1 < _MOST_ROWS and first and _spans_columns(head[first - 1]):
        first -= 1
    names, end = head[last], last + 1
    below = head[end] if end < len(head) else []
    if len(below) == 1 and _names_queue_axis(below[0]) and _counts_columns(names):
        # pandas writes what the columns count above what the rows count.
        names, end = [below[0], *(f"{names[0]} {name}" for name in names[1:])], end + 1
    for index in reversed(range(first, last)):
        names = _joined(head[index], names, index < at and any(map(is_measure, names)))
    return names, first, end


def _names_queue_axis(name: str) -> bool:
    parts = name.replace("\\", "/").split("/")
    return any(found and found[0] in _QUEUE_AXES for found in map(role_of, parts))


def _counts_columns(row: Row) -> bool:
    numbers = [cell for cell in row if is_value(cell)]
    if len(numbers) < 3 or is_value(row[0]) or not all(map(str.isdecimal, numbers)):
        return False
    return all(int(b) - int(a) == 1 or b == numbers[0] for a, b in itertools.pairwise(numbers))


def _continues_below(head: list[Row], at: int) -> bool:
    if at + 2 >= len(head) or sum(map(bool, row := head[at + 1])) < 2:
        return False
    if any(map(is_value, row)):
        return not row[0] and _counts_columns(row) and not all(_padded(head[at], len(row)))
    if re.match(r"[<>≤≥] ?\d", row[0]):
        return False  # the first class of a frequency table
    if all(unit_named(cell) or cell[:1] in "[(" for cell in row):
        return False  # a row of units
    # Words in a row of data stand above other words.
    below = head[at + 2 : at + 6]
    return any(
        cell and any(is_value(_padded(other, len(row))[place]) for other in below)
        for place, cell in enumerate(row)
    ) and (any(map(role_of, row)) or bool(varying_axes(row)) or len(row) > len(head[at]))


def _spans_columns(row: Row) -> bool:
    """Tell the upper row of a header from a title, and from labelled facts such as "Site: A"."""
    if any(is_value(cell) or cell.endswith(":") for cell in row):
        return False
    return bool(varying_axes(row)) or any(role_of(cell) or unit_of(cell) for cell in row[1:])


def _joined(upper: Row, lower: Row, may_be_title: bool) -> Row:
    """Join each name with the one above it. A title can add a unit or a group, and no role."""
    width = max(len(upper), len(lower))
    upper, lower = _padded(upper, width), _padded(lower, width)
    upper_varies, lower_varies = bool(varying_axes(upper)), bool(varying_axes(lower))
    names, above = [], ""
    for place, name in enumerate(lower):
        above = upper[place] or (above if name and place and lower[place - 1] else "")
        both = f"{above} {name}".strip()
        is_grouped = (upper_varies and split_group(above).labels) or (
            lower_varies and split_group(name).labels
        )
        is_alone = upper[place] and (place + 1 == width or upper[place + 1] or not lower[place + 1])
        is_known = is_measure(both) if may_be_title else role_of(both)
        if is_grouped or is_known or not name:
            names.append(both)
        elif may_be_title or role_of(name) or not (is_alone and role_of(above)):
            names.append(_with_unit(name, above) if is_measure(name) else name)
        else:
            names.append(_with_unit(above, name))
    return names


def _with_unit(name: str, other: str) -> str:
    unit = unit_of(other) or unit_named(other)
    return f"{name} [{unit}]" if unit and not unit_of(name) else name


def _padded(row: Row, width: int) -> Row:
    return row + [""] * (width - len(row))
