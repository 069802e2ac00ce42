"""SUMO's times, and the length of its simulation step."""

from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from headways.readers.core.options import Options
from headways.readers.core.table import Column, Table, matches
from headways.readers.core.ticks import DAY, SECOND, ZERO, Ticks
from headways.readers.formats.xml import Elements, sumo_columns
from headways.readers.values.times import parse_times

_DAYS = r"^(\d{1,4}):(\d\d:\d\d:\d\d(?:\.\d+)?)$"


def simulation_times(column: Column, options: Options) -> Ticks:
    """Read seconds, or [days:]hh:mm:ss as --human-readable-time writes them."""
    days: Ticks | np.timedelta64 = ZERO
    if (
        pa.types.is_string(column.cells.type)
        and pc.any(pc.match_substring(column.cells, ":")).as_py()
    ):
        counts = pc.replace_substring_regex(column.cells, _DAYS, r"\1")
        days = (
            pc.if_else(matches(column.cells, _DAYS), counts, "0").cast(pa.int64()).to_numpy() * DAY
        )
        column = replace(column, cells=pc.replace_substring_regex(column.cells, _DAYS, r"\2"))
    ticks = parse_times(column, replace(options, unit=None)).ticks
    if (unknown := np.isnat(ticks)).any():
        raise column.fault(unknown, "which is not a time.")
    return ticks + days


def simulation_step(table: object, options: Options) -> np.timedelta64 | None:
    """Return the step that a file of SUMO's states, or that its rows show."""
    if isinstance(table, Elements) and table.step is not None:
        return np.timedelta64(round(table.step * 1e9), "ns")
    if not isinstance(table, Table):
        return None
    if loops := sumo_columns(table, "instantOut"):
        # A vehicle is reported at every step for which it stays on a loop.
        stays = matches(loops["state"].text(), "stay")
        ticks = simulation_times(loops["time"].where(stays), options)
        vehicle, _ = loops["vehID"].where(stays).exact_labels()
        order = np.lexsort((ticks, vehicle))
        steps = np.diff(ticks[order])[np.diff(vehicle[order]) == 0]
    elif tracks := sumo_columns(table, "vehicle"):
        steps = np.diff(simulation_times(tracks["time"].first(100_000), options))
    else:
        return None
    return min(steps[steps > ZERO].min(), SECOND) if (steps > ZERO).any() else None
