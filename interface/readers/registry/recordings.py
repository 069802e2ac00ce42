"""What machines record: event logs, trajectories and the output of simulators."""

from headways.readers.core.stages import Format, Layout, RecordKind
from headways.readers.core.table import Columns, Table
from headways.readers.detectors.event_log import is_event_log, read_event_log
from headways.readers.detectors.sumo_loops import is_sumo, read_sumo
from headways.readers.formats.xml import is_xml, read_elements
from headways.readers.simulators.vissim import (
    is_vissim,
    is_vissim_record,
    read_vissim,
    read_vissim_record,
)
from headways.readers.simulators.vissim_discharge import (
    DischargeRecord,
    is_discharge_record,
    parse_discharge_record,
    read_discharge_record,
)
from headways.readers.trajectories.at_line import read_trajectories
from headways.readers.trajectories.track_columns import is_trajectories

FORMATS: tuple[Format, ...] = (
    Format("xml", "text", lambda it: is_xml(it.content), lambda it, *_: read_elements(it.content)),
    Format(
        "vissim",
        "text",
        lambda it: is_vissim(it.content),
        lambda it, options, log: read_vissim(it.content, options, log),
    ),
    Format(
        "vissim_discharge",
        "text",
        lambda it: is_discharge_record(it.content),
        lambda it, *_: parse_discharge_record(it.content),
    ),
)
LAYOUTS: tuple[Layout, ...] = ()
RECORD_KINDS: tuple[RecordKind, ...] = (
    RecordKind("trajectories", Table, is_trajectories, read_trajectories),
    RecordKind("sumo_loops", Table, is_sumo, read_sumo),
    RecordKind("vissim", Table, is_vissim_record, read_vissim_record),
    RecordKind("vissim_discharge", DischargeRecord, lambda *_: True, read_discharge_record),
    RecordKind("event_log", Columns, is_event_log, read_event_log),
)
