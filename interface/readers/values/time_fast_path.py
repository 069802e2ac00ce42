"""Parsing long columns of clock times quickly: only the first of each minute is parsed in full."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from headways.numerics.base.arrays import Integers
from headways.readers.core.chunks import by_slices
from headways.readers.core.table import Mask, mask

_AFTER_THE_MINUTE = r"^(?P<whole>[0-5]\d)(?:[.,](?P<fraction>\d{1,9}))?(?P<rest>[ A-Za-z].*)?$"


def group_by_minute(cells: pa.ChunkedArray) -> tuple[Mask, Integers]:
    """Mark the first cell of each minute, and give the nanoseconds from it to each cell."""
    firsts, later = zip(*by_slices(_runs, cells), strict=True)
    return np.concatenate(firsts), np.concatenate(later)


def nanoseconds_of(fractions: pa.ChunkedArray) -> Integers:
    """Read the digits after the decimal mark of a second."""
    return pc.utf8_rpad(fractions.fill_null(""), 9, "0").cast(pa.int64()).to_numpy()


def _runs(cells: pa.ChunkedArray) -> tuple[Mask, Integers]:
    each_alone = np.ones(len(cells), bool), np.zeros(len(cells), np.int64)
    if not pa.types.is_string(cells.type) or not len(cells):
        return each_alone
    halves = pc.split_pattern(cells.fill_null(""), ":", max_splits=1, reverse=True)
    if (lacking := pc.less(pc.list_value_length(halves), 2)).to_numpy().any():
        halves = pc.if_else(lacking, pa.scalar(["", ""], halves.type), halves)
    minute, ending = (pc.list_element(halves, index) for index in (0, 1))
    ending = pc.dictionary_encode(ending).combine_chunks()
    parts, row = pc.extract_regex(ending.dictionary, _AFTER_THE_MINUTE), ending.indices.to_numpy()
    whole, fraction, rest = (pc.struct_field(parts, index) for index in range(3))
    within = whole.fill_null("0").cast(pa.int64()).to_numpy() * 10**9 + nanoseconds_of(fraction)
    suffix = pc.dictionary_encode(rest).indices.fill_null(-1).to_numpy()[row]

    first = suffix < 0
    first[0] = True
    first[1:] |= (suffix[1:] != suffix[:-1]) | mask(pc.not_equal(minute[1:], minute[:-1]))
    (starts,) = np.nonzero(first)
    # After any other number of colons stand minutes, thousandths or part of a time zone.
    colons = pc.count_substring(minute.take(starts), ":").to_numpy()
    if ((colons != 1) & (suffix[starts] >= 0)).any():
        return each_alone
    return first, within[row] - np.repeat(within[row[starts]], np.diff(starts, append=row.size))
