"""The rows of a table that are not data: blank rows, comments, totals and footers."""

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from headways.readers.remarks import Remarks
from headways.readers.table import MISSING, Mask, is_value, mask, matches

COMMENT = r"^(#|//|%|```)"

_FOOTER_ROWS = 300
_TOTAL = (
    r"(grand |sub-?|overall )?totals?|sum|mean|average|avg|median|celkem|součet|suma|průměr|"
    r"summe|gesamt|mittelwert"
)
_SUBTOTAL = rf"^\d\S* ({_TOTAL}|count)$"  # as Excel writes below each group: 12 Total
# These may be a name or a direction, so they count only below the data.
_STATISTIC = (
    r"count|n|number|(min|max)(imum)?|range|mode|sd|std|st\.? ?dev|standard|var(iance)?|cv|"
    r"počet|rozptyl|anzahl|\d\d?%"
)
_PROSE = re.compile(r"\W*[^\W\d]{2}.*\s[^\W\d]{2}|\W*[^\W\d]+:\s|\(\d+ rows?\b")


def data_rows(cells: list[pa.ChunkedArray], first_name: str, remarks: Remarks) -> Mask:
    """Mark the rows of data, and count the others. `first_name` begins a repeated header."""
    # Most rows begin with a digit, and need no closer look.
    keep = _begin_with_digit(cells[0])
    others = pa.array(~keep)
    lead = _first_filled([column.filter(others) for column in cells])
    is_filled = mask(pc.not_equal(lead, ""))
    is_worded = is_filled & ~_begin_with_digit(lead)
    worded, words = np.flatnonzero(~keep)[is_worded], lead.filter(is_worded)
    keep[~keep] = is_filled
    if len(cells) == 1 and keep.any():  # here a blank row cannot be told from an empty cell
        inner = keep[keep.argmax() : keep.size - keep[::-1].argmax()]
        remarks.leave_out("blank rows", inner.size - inner.sum())
    comments = matches(words, COMMENT) & ~matches(words, f"^({MISSING})$")
    if (numbered := matches(words, r"^#\s?\d+$")).sum() > keep.sum() / 2:
        comments &= ~numbered  # #1, #2, ... are the vehicles' numbers
    totals = matches(words, _label(_TOTAL))
    for reason, found in {
        "repeated headers": mask(pc.equal(words, first_name)),
        "comment rows": comments,
        "rows of totals": totals & (totals.sum() <= keep.sum() / 2),
    }.items():
        remarks.leave_out(reason, (found & keep[worded]).sum())
        keep[worded[found]] = False
    if matches(_first_filled([column[-_FOOTER_ROWS:] for column in cells]), _SUBTOTAL).any():
        subtotals = keep & matches(_first_filled(cells), _SUBTOTAL)
        remarks.leave_out("rows of totals", subtotals.sum())
        keep &= ~subtotals
    if len(cells) == 1:  # the value of a total then stands below its label
        below = worded[totals & ~matches(words, r"\d")] + 1
        below = below[below < keep.size]
        remarks.leave_out("rows of totals", keep[below].sum())
        keep[below] = False
    _drop_footer(cells, keep, remarks)
    return keep


def _label(words: str) -> str:
    return rf"^({words})([\s:=(\[.].*)?$"


def _drop_footer(cells: list[pa.ChunkedArray], keep: Mask, remarks: Remarks) -> None:
    start = max(0, keep.size - _FOOTER_ROWS)
    last = np.flatnonzero(keep[start:]) + start
    columns = (column[start:].filter(keep[start:]).to_pylist() for column in cells)
    rows = [[cell.strip() for cell in row] for row in zip(*columns, strict=True)]
    upper_half = rows[: max(1, len(rows) // 2)]
    usual = [set(column) for column in zip(*upper_half, strict=True)]
    statistic = re.compile(_label(f"{_TOTAL}|{_STATISTIC}"), re.I)
    for index, row in zip(last[::-1], rows[::-1], strict=True):
        labels = [cell for cell, seen in zip(row, usual, strict=True) if cell not in seen]
        values = sum(is_value(cell) and not cell.endswith("%") for cell in row)
        # A total has a label in place of a value, or beside the few values that it sums up.
        is_short = values < sum(map(is_value, rows[0])) or values == 1
        if values and is_short and any(map(statistic.match, labels)):
            remarks.leave_out("rows of totals", 1)
        elif not values and _PROSE.match(" ".join(row)[:200]) and _shape(row) != _shape(rows[0]):
            remarks.leave_out("rows of text below the table", 1)
        else:
            break
        keep[index] = False


def _shape(row: list[str]) -> list[int]:
    """Count each cell's runs of digits, which are alike in rows of wordy dates."""
    return [len(re.findall(r"\d+", cell)) for cell in row]


def _first_filled(cells: list[pa.ChunkedArray]) -> pa.ChunkedArray:
    lead = pc.utf8_trim_whitespace(cells[0])
    for column in cells[1:]:
        if not pc.any(blank := pc.equal(lead, "")).as_py():
            break
        lead = pc.if_else(blank, pc.utf8_trim_whitespace(column), lead)
    return lead


def _begin_with_digit(cells: pa.ChunkedArray) -> Mask:
    """Look at the first byte of each cell, in Arrow's own buffers."""
    found = [np.zeros(0, bool)]
    for chunk in cells.chunks:
        _, offsets, content = chunk.buffers()
        if not len(chunk) or not content:
            found.append(np.zeros(len(chunk), bool))
            continue
        starts = np.frombuffer(offsets, np.int32, len(chunk) + 1, 4 * chunk.offset)
        first = np.frombuffer(content, np.uint8).take(starts[:-1], mode="clip")
        found.append((first >= ord("0")) & (first <= ord("9")) & (starts[1:] > starts[:-1]))
    return np.concatenate(found)
