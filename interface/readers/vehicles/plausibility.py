"""Signs that a table of vehicles means something other than it was read as."""

from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from headways.numerics.base.arrays import Integers
from headways.numerics.base.errors import InputError
from headways.numerics.data.schema import run_starts
from headways.readers.core.log import ReadLog
from headways.readers.core.messages import column_option, option, quoted
from headways.readers.core.options import Options
from headways.readers.core.passages import Passages
from headways.readers.core.table import Column
from headways.readers.core.ticks import SECOND, Ticks, seconds
from headways.readers.values.numbers import parse_numbers, stated_unit
from headways.readers.values.times import is_clock
from headways.readers.vehicles.gap_column import implausible_median, lower_median

_NO_VALUE_CODES = (-99, -99.9, -999, -999.9, -9999, -99999, 999, 999.9, 9999, 99999, 65535)


def without_codes(column: Column, options: Options, log: ReadLog) -> Column:
    """Empty the cells that hold a code such as -999, far outside the other values."""
    if is_clock(column):
        return column
    values = parse_numbers(column, options.decimal, stated_unit(column, options))
    coded = np.isin(values, _NO_VALUE_CODES)
    if not coded.any() or not (others := values[~coded & ~np.isnan(values)]).size:
        return column
    coded &= (values / 3 > others.max()) | (values / 3 < min(others.min(), 0))
    if not coded.any():
        return column
    first = int(coded.argmax())
    log.leave_out("codes for a missing value", coded.sum())
    log.note(
        f"In {quoted(column.name)}, {values[first]:g} was taken to mark a missing value, "
        f"first in row {column.rows[first]}."
    )
    cells = pc.if_else(coded, pa.scalar(None, column.cells.type), column.cells)
    return replace(column, cells=cells)


def refuse_other_unit(ticks: Ticks, labels: Integers, column: Column) -> None:
    """Refuse plain numbers that are unlikely to be seconds."""
    order = np.lexsort((ticks, labels))
    steps = seconds(np.diff(ticks[order]))[~run_starts(labels[order])[1:]]
    if median := implausible_median(steps):
        raise InputError(
            f"Read as seconds, the times of {quoted(column.name)} are typically {median:.3g} s "
            f"apart. Give their {option('unit')}: s, ms, us, ns, min, h, d for a spreadsheet's "
            "serial numbers, or a video's frame rate such as 25fps. "
            f"If 1,001 is a thousand and one, give {option('decimal', '.')}."
        )
    whole = ticks[~np.isnat(ticks)] // SECOND
    # In seconds, two values in five would end in 60 to 99; clock digits leap from 59 to 00.
    is_digits = (whole % 100 < 60) & (whole // 100 % 100 < 60) & (whole >= 0) & (whole < 240000)
    leaps = (np.diff(whole // 100) == 1) & (np.diff(whole % 100) < -45)
    leaps &= np.diff(labels[~np.isnat(ticks)]) == 0
    if is_digits.all() and leaps.any() and whole.max() >= 10000:
        raise column.fault(
            0,
            "which may be seconds or a clock time without colons. "
            f"Give {option('unit', 's')} or {option('unit', 'hhmmss')}.",
        )


def note_long_gap(lane: Passages, rows: Integers, log: ReadLog) -> None:
    """Warn of a gap that may span a red or a pause, in a lane of one run."""
    gaps = lane.gaps if lane.gaps is not None else np.append(0, seconds(np.diff(lane.moments())))
    if not (positive := gaps[gaps > 0]).size:
        return
    longest = int(np.nanargmax(gaps))
    if gaps[longest] / 20 > max(lower_median(positive), 1):
        log.note(
            f"The gap at row {rows[longest]} is {gaps[longest]:,.6g} s. If such gaps span a red or "
            f"a pause, name the cycles with {column_option('cycle')} or give {option('split_at')}."
        )
