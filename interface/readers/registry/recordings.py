"""What machines record: event logs, trajectories and the output of simulators."""

from headways.readers.core.log import ReadLog
from headways.readers.core.options import Options
from headways.readers.core.stages import Format, Layout, RecordKind, Source
from headways.readers.core.table import Columns
from headways.readers.detectors.event_log import is_event_log, read_event_log
from headways.readers.detectors.sumo_loops import LOOP_ATTRIBUTES, read_sumo
from headways.readers.formats.xml import Elements, is_xml, read_elements


def _xml(source: Source, options: Options, log: ReadLog) -> Elements:
    return read_elements(source.content, LOOP_ATTRIBUTES)


FORMATS: tuple[Format, ...] = (Format("xml", "text", lambda it: is_xml(it.content), _xml),)
LAYOUTS: tuple[Layout, ...] = ()
RECORD_KINDS: tuple[RecordKind, ...] = (
    RecordKind("sumo_loops", Elements, lambda *_: True, read_sumo),
    RecordKind("event_log", Columns, is_event_log, read_event_log),
)
