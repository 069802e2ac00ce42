"""Vissim's tables: data collection (.mer), vehicles entered (.fhz) and signal changes (.lsa)."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pyarrow.compute as pc

from headways.numerics.base.errors import InputError
from headways.readers.core import limits
from headways.readers.core.column_names import key_of
from headways.readers.core.labels import choose
from headways.readers.core.log import ReadLog
from headways.readers.core.messages import option
from headways.readers.core.options import Options
from headways.readers.core.passages import Passages
from headways.readers.core.table import Column, Table, rows_at
from headways.readers.core.ticks import ZERO, Ticks
from headways.readers.detectors.loops import LoopEvents, label_of_each_row, read_loops
from headways.readers.formats.delimited import read_delimited
from headways.readers.values.times import parse_times

_HEAD_BYTES = 1 << 20  # a large network lists thousands of points above its table
_HEADER = re.compile(
    rb"(?im)^ *(Measurem\.|Data C\.P\.) *;? *t\(ent|^ *Time *; *Link *; *Lane *; *VehNo"
)
_SIGNAL_ROW = re.compile(
    rb"(?m)^ *[\d.]+ *; *[\d.]+ *; *\d+ *; *\d+ *; *(green|amber|red)[^;\n]*; *[\d.]+ *;"
)
_SIGNAL_NAMES = b"time [s];second;controller;signal group;state;since;kind;cause\n"
_SPELLINGS = {
    "lane": ("measurem", "datacp", "lane"),
    "link": ("link",),
    "time_in": ("tentry", "tenter", "time"),
    "time_out": ("texit", "tleave"),
    "id": ("vehno",),
    "vehicle_class": ("vehicletype", "vehtype", "type"),
}


@dataclass(frozen=True)
class SignalChanges(Table):
    """The rows of a .lsa file, which has no header of its own."""


def is_vissim(text: bytes) -> bool:
    """Say whether text holds one of these tables, below its title or without it."""
    return bool(_HEADER.search(text, 0, _HEAD_BYTES) or _SIGNAL_ROW.search(text, 0, _HEAD_BYTES))


def read_vissim(text: bytes, options: Options, log: ReadLog) -> Table:
    """Parse the table below the title and the list of points or signal heads."""
    header = _HEADER.search(text, 0, _HEAD_BYTES)
    if not (found := header or _SIGNAL_ROW.search(text, 0, _HEAD_BYTES)):
        raise InputError("The file has no table of a .mer, .fhz or .lsa file.")
    start = found.start()
    body = text[start:] if header else _SIGNAL_NAMES + text[start:]
    if not re.search(rb"\n\s*\d", body):
        raise InputError("No vehicle was recorded: the table has no rows.")
    table = read_delimited(body.replace(b"Data C.P.", b"Measurem.", 1), options, log)
    above = text.count(b"\n", 0, start) - (header is None)
    rows = rows_at(table.rows, np.arange(len(table.rows))) + above
    cells = [pc.utf8_trim_whitespace(column) for column in table.cells]
    return (Table if header else SignalChanges)(table.names, cells, rows)


def is_vissim_record(table: Table, options: Options) -> bool:
    """Recognise the columns of a .mer or .fhz file, also in a workbook or a DataFrame."""
    keys = {key_of(name) for name in table.names}
    is_collection = (
        keys & {"tentry", "tenter"} and keys & {"measurem", "datacp"} and "vehno" in keys
    )
    is_entered = {"time", "link", "lane", "vehno", "vehtype"} <= keys
    return bool(is_collection or is_entered) or isinstance(table, SignalChanges)


def read_vissim_record(table: Table, options: Options, log: ReadLog) -> dict[str, Passages]:
    """Return the vehicles of each collection point, or of each lane on which they entered."""
    if isinstance(table, SignalChanges):
        raise InputError(
            "This is Vissim's signal file, which has no vehicles. Read the raw data of a data "
            f"collection (.mer), and give this file with {option('signals')}."
        )
    keys = [key_of(name) for name in table.names]
    columns = {
        role: table.column(keys.index(key))
        for role, spellings in _SPELLINGS.items()
        if (key := next((key for key in spellings if key in keys), None))
    }
    if not ({"lane", "time_in", "id"} <= columns.keys() and columns.keys() & {"time_out", "link"}):
        raise InputError("The table lacks the columns of Vissim's .mer and .fhz files.")
    for name in filter(None, table.names):
        log.column(name, None)
    for role, column in columns.items():
        log.column(column.name, role.replace("link", "lane"), "s" if "time" in role else None)
    if "time_out" in columns:
        return read_loops(_loop_events(columns, options), "Vissim output", options, log)
    return _entered(columns, options, log)


def _times(column: Column, options: Options) -> Ticks:
    ticks = parse_times(column, options).ticks
    if (unknown := np.isnat(ticks)).any():
        raise column.fault(unknown, "which is not a time.")
    return ticks


def _loop_events(columns: dict[str, Column], options: Options) -> LoopEvents:
    """Make an event of each time. A row has either or both; -1 means "not in this step"."""
    both = np.concatenate(
        [parse_times(columns[it], options).ticks for it in ("time_in", "time_out")]
    )
    (events,) = np.nonzero(both >= ZERO)
    rows = events % (both.size // 2)
    return LoopEvents(
        loop=columns["lane"].take(rows),
        vehicle=columns["id"].take(rows),
        ticks=both[events],
        enters=events == rows,
        is_sideways=np.zeros(rows.size, bool),
        vehicle_class=columns["vehicle_class"].take(rows) if "vehicle_class" in columns else None,
    )


def _entered(columns: dict[str, Column], options: Options, log: ReadLog) -> dict[str, Passages]:
    """Name the streams by their link, and by their lane too on a link that has several."""
    options.allow_only("Vissim's table of vehicles entered", "split_at", "encoding", "sheet")
    ticks = _times(columns["time_in"], options)
    links, lanes = label_of_each_row(columns["link"]), label_of_each_row(columns["lane"])
    streams = np.where(
        np.isin(links, links[lanes != "1"]), np.char.add(np.char.add(links, "-"), lanes), links
    )
    names = choose(*options.lanes("lane"), np.unique(streams).tolist())
    limits.refuse_beyond(limits.LANES, len(names), f"links; choose some with {option('lane')}")
    classes = label_of_each_row(columns["vehicle_class"]) if "vehicle_class" in columns else None
    every = replace(Passages(np.zeros(ticks.size, np.int64), ticks), vehicle_class=classes)
    order = np.argsort(ticks, kind="stable")
    return {name: every.take(order[streams[order] == name]) for name in names}
