"""Exports of roadside counters, which name columns by a letter and split a time over several."""

from dataclasses import replace

import numpy as np
import pyarrow as pa

from headways.readers.columns.roles import assign_columns
from headways.readers.core.column_names import MEASURES, role_of, unit_named, words_of
from headways.readers.core.log import ReadLog
from headways.readers.core.options import Options
from headways.readers.core.table import Columns, Table, matches
from headways.readers.sheets.cells import text_column
from headways.readers.values.numbers import parse_numbers

_SECONDS = {"h": 3600, "min": 60, "s": 1, "ds": 0.1, "cs": 0.01, "ms": 0.001, "hhmm": 60}
_SHORT_UNITS = {"hh": "h", "mm": "min", "m": "min", "ss": "s", "hhmm": "hhmm"}
_LETTERS = {"L": "lane", "D": "direction"}


def is_counter_export(table: Table, options: Options) -> bool:
    """Say whether L is a lane, or whether the only time is in parts."""
    return bool(_lettered(table) or _time_parts(table, options))


def read_counter_export(table: Table, options: Options, log: ReadLog) -> Columns:
    """Assign the columns, with the parts of a time joined into one."""
    asked = _lettered(table) | options.columns
    if parts := _time_parts(table, options):
        total = np.zeros(len(table.rows))
        for index, unit in parts.items():
            values = parse_numbers(table.column(index), options.decimal)
            total += (values - values // 100 * 40 if unit == "hhmm" else values) * _SECONDS[unit]
        seconds = pa.array(np.round(total, 6), from_pandas=True)
        kept = [index for index in range(len(table.names)) if index not in parts]
        for index, unit in parts.items():
            log.column(table.names[index], "time_in", unit)
        names = [name if index in kept else "" for index, name in enumerate(table.names)]
        blank = text_column([""] * total.size)
        cells = [it if index in kept else blank for index, it in enumerate(table.cells)]
        names[min(parts)], cells[min(parts)] = "time (s)", pa.chunked_array([seconds])
        table = replace(table, names=names, cells=cells)
    inner = ReadLog(notes=log.notes, left_out=log.left_out)
    columns = assign_columns(table, replace(options, columns=asked), inner)
    log.columns += [it for index, it in enumerate(inner.columns) if index not in parts]
    return columns


def _lettered(table: Table) -> dict[str, str | int | None]:
    """L may also be a length, so it counts only beside a date that is named by its format."""
    roles = list(filter(None, map(role_of, table.names)))
    if ("date", 1) not in roles:
        return {}
    return {
        role: name
        for name, role in _LETTERS.items()
        if table.names.count(name) == 1
        and role not in dict(roles)
        and matches(table.column(table.names.index(name)).first(300).text(), r"^\w\w?$").all()
    }


def _time_parts(table: Table, options: Options) -> dict[int, str]:
    """Find adjacent columns such as hour, minute and second, in a table without other measures."""
    roles = {found[0] for found in map(role_of, table.names) if found} | options.columns.keys()
    if roles & set(MEASURES):
        return {}
    parts: dict[int, str] = {}
    for index, name in enumerate(table.names):
        word = "".join(words_of(name))
        unit = _SHORT_UNITS.get(word) or unit_named(name)
        if word == "hh" and "s" in parts.values():
            unit = "cs"  # hundredths
        if unit in _SECONDS and (not parts or index - 1 in parts) and unit not in parts.values():
            parts[index] = str(unit)
    units = set(parts.values())
    return parts if "s" in units and units & {"min", "hhmm"} else {}
