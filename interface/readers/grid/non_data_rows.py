"""The rows of a table that are not data: blank rows, comments, totals and footers."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from headways.readers.core.log import ReadLog
from headways.readers.core.table import MISSING, Mask, mask, matches
from headways.readers.grid.footers import FOOTER_ROWS, STATISTIC, TOTAL, drop_footer, label_pattern

MOST_SURVEY_ROWS = 1_000_000
"""Longer tables are written by machines, and are not searched for blocks and summaries."""

COMMENT = r"^(#|//|%|```)"

_SUBTOTAL = rf"^\d\S* ({TOTAL}|count)$"  # as Excel writes below each group: 12 Total


def data_rows(
    cells: list[pa.ChunkedArray], header: list[list[str]], first_row: int, log: ReadLog
) -> Mask:
    """Mark the rows of data, and count the others, such as repeats of the rows of `header`."""
    # Most rows begin with a digit, and need no closer look.
    keep = _begin_with_digit(cells[0])
    others = pa.array(~keep)
    lead = first_filled([column.filter(others) for column in cells])
    is_filled = mask(pc.not_equal(lead, ""))
    is_worded = is_filled & ~_begin_with_digit(lead)
    worded, words = np.flatnonzero(~keep)[is_worded], lead.filter(is_worded)
    keep[~keep] = is_filled
    if len(cells) == 1 and keep.any():  # here a blank row cannot be told from an empty cell
        inner = keep[keep.argmax() : keep.size - keep[::-1].argmax()]
        log.leave_out("blank rows", inner.size - inner.sum())
    comments = matches(words, COMMENT) & ~matches(words, f"^({MISSING})$")
    if (numbered := matches(words, r"^#\s?\d+$")).sum() > keep.sum() / 2:
        comments &= ~numbered  # #1, #2, ... are the vehicles' numbers
    totals = matches(words, label_pattern(TOTAL))
    totals &= totals.sum() <= keep.sum() / 2
    first_names = [next(filter(None, row), "").lower() for row in header]
    for reason, found in {
        "repeated headers": mask(pc.is_in(pc.utf8_lower(words), pa.array(first_names, words.type))),
        "comment rows": comments,
        "rows of totals": totals,
    }.items():
        log.leave_out(reason, (found & keep[worded]).sum())
        keep[worded[found]] = False
    if matches(first_filled([column[-FOOTER_ROWS:] for column in cells]), _SUBTOTAL).any():
        subtotals = keep & matches(first_filled(cells), _SUBTOTAL)
        log.leave_out("rows of totals", subtotals.sum())
        keep &= ~subtotals
    if len(cells) == 1:  # the value of a total then stands below its label
        below = worded[totals & ~matches(words, r"\d")] + 1
        below = below[below < keep.size]
        log.leave_out("rows of totals", keep[below].sum())
        keep[below] = False
    drop_footer(cells, keep, worded[totals], first_row, log)
    if len(cells) > 1 and keep.size <= MOST_SURVEY_ROWS:
        summaries = _inner_summaries(cells, keep)
        log.leave_out("rows of totals", summaries.sum())
        keep &= ~summaries
    return keep


def _inner_summaries(cells: list[pa.ChunkedArray], keep: Mask) -> Mask:
    """Mark rows with a label such as "Mean" in place of a number, or beside too few numbers."""
    is_number = np.array([_begin_with_digit(column) for column in cells])
    found = np.zeros(keep.size, bool)
    if not keep.any():
        return found
    counts = is_number.sum(axis=0)
    is_short = counts < np.median(counts[keep])
    for column, numbers in zip(cells, is_number, strict=True):
        is_numeric = numbers[keep].mean() > 0.5
        (rows,) = np.nonzero(keep & ~numbers & (is_numeric | is_short))
        labels = pc.utf8_trim_whitespace(column.take(rows))
        is_label = matches(labels, STATISTIC.pattern if is_numeric else label_pattern(TOTAL))
        is_label |= matches(labels, rf"\d ({TOTAL})$")
        # A lane called "median" is in full rows too.
        if is_numeric or is_label.sum() >= matches(column, label_pattern(TOTAL))[keep].sum():
            found[rows[is_label]] = True
    return found & (found.sum() <= keep.sum() / 2)


def first_filled(cells: list[pa.ChunkedArray]) -> pa.ChunkedArray:
    """Return the first cell of each row that is not blank."""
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
