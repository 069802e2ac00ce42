"""What people and counters write: tables in text and workbooks, and the layouts of sheets."""

from headways.readers.core.log import ReadLog
from headways.readers.core.options import Options
from headways.readers.core.stages import Format, Layout, RecordKind, Source
from headways.readers.core.table import Columns, Table
from headways.readers.formats.json import is_json, read_json
from headways.readers.trajectories.machine_csv import read_csv
from headways.readers.vehicles.extract import read_passage_table


def _workbook(source: Source, options: Options, log: ReadLog) -> Table:
    from headways.readers.formats.workbook import read_workbook

    return read_workbook(source.content, options, log)


def _json(source: Source, options: Options, log: ReadLog) -> Table:
    return read_json(source.content, options, log)


def _delimited(source: Source, options: Options, log: ReadLog) -> Table:
    return read_csv(source.content, options, log)


FORMATS: tuple[Format, ...] = (
    Format(
        "ods", "zip", lambda it: b"opendocument" in it.content[:200], _workbook, has_sheets=True
    ),
    Format("xlsx", "zip", lambda _: True, _workbook, has_sheets=True),
    Format("xls", "ole", lambda _: True, _workbook, has_sheets=True),
    Format("json", "text", lambda it: is_json(it.content), _json),
    Format("csv", "text", lambda _: True, _delimited),
)
LAYOUTS: tuple[Layout, ...] = ()
RECORD_KINDS: tuple[RecordKind, ...] = (
    RecordKind("vehicles", Columns, lambda *_: True, read_passage_table),
)
