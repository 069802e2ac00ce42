"""A tolerant look at a column, to tell a layout before its cells are parsed."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from headways.numerics.base.arrays import Floats
from headways.readers.core.table import Column, Columns, Mask, mask

_NUMBER = r"^\D{0,3}?(?:(?:(?P<h>\d{1,4}):)?(?P<m>\d{1,4}):)?(?P<s>\d{1,15}(?:[.,]\d{1,20})?)"


def is_filled(column: Column) -> Mask:
    """Mark the cells that hold anything but a sign for a missing value."""
    return mask(column.text().is_valid())


def rough_numbers(column: Column) -> Floats:
    """Read the number or clock time that begins each cell, whatever follows; else NaN."""
    text = pc.replace_substring_regex(column.text(), r"^\d+([-/.]\d+){2}[ T]", "")
    found = pc.extract_regex(text, _NUMBER)
    total = np.zeros(len(text))
    for name in "hms":
        digits = pc.replace_substring(pc.struct_field(found, name), ",", ".")
        total = total * 60 + pc.utf8_lpad(digits, 1, "0").cast(pa.float64()).to_numpy()
    return total


def rows_where(columns: Columns, keep: Mask) -> Columns:
    """Keep the marked rows."""
    return Columns(
        {role: column.where(keep) for role, column in columns.by_role.items()},
        [column.where(keep) for column in columns.unassigned],
    )


def text_column(cells: object) -> pa.ChunkedArray:
    """Make the cells of a column from labels or numbers."""
    return pa.chunked_array([pa.array(cells).cast(pa.string())])


def lower_median(values: Floats) -> float:
    """Return the middle of the known values, which is always one of them; NaN if none is known."""
    known = values[~np.isnan(values)]
    return float(np.quantile(known, 0.5, method="lower")) if known.size else np.nan
