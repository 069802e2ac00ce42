"""What people and counters write: tables in text and workbooks, and the layouts of sheets."""

from functools import partial

from headways.readers.core.log import ReadLog
from headways.readers.core.options import Options
from headways.readers.core.stages import Format, Layout, RecordKind, Source
from headways.readers.core.table import Columns, Table
from headways.readers.formats.json import is_json, read_json
from headways.readers.sheets.counters import is_counter_export, read_counter_export
from headways.readers.sheets.frequencies import read_frequencies
from headways.readers.sheets.frequency_columns import is_frequency_table
from headways.readers.sheets.key_presses import is_key_log, read_key_log
from headways.readers.sheets.vehicle_lists import has_blocks, read_blocks, read_vehicles
from headways.readers.sheets.wide import read_wide
from headways.readers.sheets.wide_axis import wide_axis
from headways.readers.trajectories.machine_csv import read_csv


def _workbook(source: Source, options: Options, log: ReadLog) -> Table:
    from headways.readers.formats.workbook import read_workbook

    return read_workbook(source.content, options, log)


def _json(source: Source, options: Options, log: ReadLog) -> Table:
    return read_json(source.content, options, log)


def _delimited(source: Source, options: Options, log: ReadLog) -> Table:
    return read_csv(source.content, options, log)


def _wide(axis: str) -> Layout:
    return Layout(f"by_{axis}", Table, lambda *it: wide_axis(*it) == axis, partial(read_wide, axis))


FORMATS: tuple[Format, ...] = (
    Format(
        "ods", "zip", lambda it: b"opendocument" in it.content[:200], _workbook, has_sheets=True
    ),
    Format("xlsx", "zip", lambda _: True, _workbook, has_sheets=True),
    Format("xls", "ole", lambda _: True, _workbook, has_sheets=True),
    Format("json", "text", lambda it: is_json(it.content), _json),
    Format("csv", "text", lambda _: True, _delimited),
    Format("aligned", "text", lambda _: False, _delimited),
)
LAYOUTS: tuple[Layout, ...] = (
    Layout("counter", Table, is_counter_export, read_counter_export),
    *map(_wide, ("cycle", "position", "lane")),
)
RECORD_KINDS: tuple[RecordKind, ...] = (
    RecordKind("frequency_table", Table, is_frequency_table, read_frequencies),
    RecordKind("key_presses", Table, is_key_log, read_key_log),
    RecordKind("blocks", Columns, has_blocks, read_blocks),
    RecordKind("vehicles", Columns, lambda *_: True, read_vehicles),
)
