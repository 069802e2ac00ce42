"""Codes such as -999 that stand for a missing value."""

from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from headways.readers.core.log import ReadLog
from headways.readers.core.messages import quoted
from headways.readers.core.options import Options
from headways.readers.core.table import Column
from headways.readers.values.numbers import parse_numbers, stated_unit
from headways.readers.values.times import is_clock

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
