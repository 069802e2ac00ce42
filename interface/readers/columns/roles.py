"""Deciding which column of a table holds what."""

import re
from dataclasses import replace

import numpy as np
import pyarrow as pa

from headways.numerics.base.errors import InputError
from headways.readers.core import limits
from headways.readers.core.advice import Advice, Refusal
from headways.readers.core.column_names import (
    MEASURES,
    is_vague,
    role_named,
    role_of,
    unit_of,
    words_of,
)
from headways.readers.core.event_codes import OFF, ON
from headways.readers.core.log import ReadLog
from headways.readers.core.messages import column_option, listed, quoted
from headways.readers.core.options import Options
from headways.readers.core.table import Column, Columns, Roles, Table, matches
from headways.readers.grid.find_header import HEAD_ROWS
from headways.readers.grid.find_table import counts_rows
from headways.readers.values.times import is_clock

_SWITCHED_ON, _SWITCHED_OFF = r"on|enter|true|1(\.0)?", r"off|leave|false|0(\.0)?"
_DETECTOR_CODE = rf"^({OFF}|{ON})(\.0*)?$"
_GAPS, _TIMES = {"clearance", "headway"}, {"time_in", "time_out"}
_TIMED = {*MEASURES, "green_start"}


def assign_columns(table: Table, options: Options, log: ReadLog) -> Columns:
    """Sort the columns of a table into those with a role and the rest."""
    roles = assign_roles(table, options, log)
    used = {column.name for column in roles.values()}
    columns = [table.column(index) for index in range(len(table.names))]
    for column in columns:
        log.column(column.name, None)
    for role, column in roles.items():
        log.column(column.name, role, _unit(column, options) if role in _TIMED else None)
    return Columns(roles, [column for column in columns if column.name not in used])


def _unit(column: Column, options: Options) -> str:
    return "clock time" if is_clock(column) else options.unit or unit_of(column.name) or "s"


def assign_roles(table: Table, options: Options, log: ReadLog) -> Roles:
    """Give each role its column: as the user says, else by name, else by content."""
    asked = {
        role: index_of(table, column)
        for role, column in options.columns.items()
        if column is not None
    }
    settled = set(options.columns)
    if asked.keys() & _GAPS:
        settled |= _GAPS | _TIMES
    if asked.keys() & _TIMES:
        settled |= _GAPS
    indices = _by_name(table, settled, set(asked.values())) | asked
    roles = {role: table.column(index) for role, index in indices.items()}
    if "date" in roles and not roles.keys() & _TIMES and _has_times_of_day(roles["date"]):
        date = roles.pop("date")
        if "time_in" not in settled:
            roles["time_in"] = date
    if "event" in roles and "event" not in asked and _is_other_status(roles["event"]):
        del roles["event"]
    if not roles.keys() & set(MEASURES):
        roles |= _by_content(table, indices, options, log)
    return roles


def with_controller_codes(roles: Roles) -> Roles:
    """Rewrite a log of states, on and off or 1 and 0, in the codes of a signal controller."""
    event = roles["event"]
    if not matches(_sample(event).text(), f"^({_SWITCHED_ON}|{_SWITCHED_OFF})$").all():
        return roles
    on, off = (matches(event.text(), f"^({words})$") for words in (_SWITCHED_ON, _SWITCHED_OFF))
    if not (on | off).all():
        return roles
    codes, channel = (
        pa.chunked_array([it]) for it in (np.where(on, ON, OFF), np.ones(on.size, int))
    )
    only_one = {} if "lane" in roles else {"parameter": replace(event, cells=channel)}
    return only_one | roles | {"event": replace(event, cells=codes)}


def _has_times_of_day(column: Column) -> bool:
    return is_clock(column) and bool(matches(_sample(column).text(), r":\d?[1-9]|:[1-9]").any())


def _is_other_status(column: Column) -> bool:
    """Tell a vehicle's own state or code, such as OK, from a column of events."""
    codes = _sample(column).text()
    on, off = (matches(codes, f"^({words})$").mean() for words in (_SWITCHED_ON, _SWITCHED_OFF))
    has_events = min(on, off) > 0.3 or matches(codes, _DETECTOR_CODE).any()
    is_general = words_of(column.name) in (["state"], ["status"], ["code"])
    return is_general and not has_events


def index_of(table: Table, column: str | int) -> int:
    """Find the column that a user names, by its name or its number from 1."""
    if isinstance(column, str):
        same = [index for index, name in enumerate(table.names) if name == column]
        alike = [i for i, name in enumerate(table.names) if words_of(name) == words_of(column)]
        if len(same or alike) == 1:
            return (same or alike)[0]
        if same or alike:
            raise InputError(f"Several columns are named {quoted(column)}: give its number.")
    if str(column) in map(str, range(1, len(table.names) + 1)):
        return int(column) - 1
    raise InputError(f"There is no column {quoted(column)}. {_columns_sentence(table)}")


def _columns_sentence(table: Table) -> str:
    if not any(table.names):
        return f"The table has no header; its columns are numbered 1 to {len(table.names)}."
    names = (name or f"(column {number})" for number, name in enumerate(table.names, 1))
    return f"The columns are: {listed(names)}."


def _by_name(table: Table, settled: set[str], taken: set[int]) -> dict[str, int]:
    candidates: dict[str, list[tuple[int, int]]] = {}
    for index, name in enumerate(table.names):
        found = role_of(name)
        if (
            found
            and found[0] not in settled
            and index not in taken
            and not _is_homonym(table, index)
        ):
            candidates.setdefault(found[0], []).append((found[1], index))
    for role, (best, *others) in ((role, sorted(found)) for role, found in candidates.items()):
        if others and others[0][0] == best[0] and (role != "position" or best[0] == 0):
            first, second = table.names[best[1]], table.names[others[0][1]]
            tied = [index for tier, index in (best, *others) if tier == best[0]]
            raise Refusal(
                f"Both {quoted(first)} and {quoted(second)} may hold the {role}.",
                *(
                    Advice(
                        f"For column {index + 1}, {quoted(table.names[index])}",
                        columns={role: index + 1},
                    )
                    for index in tied
                ),
                *[Advice("If each is a lane", layout="by_lane")] * (role in _GAPS),
            )
    return {role: min(found)[1] for role, found in candidates.items()}


def _is_homonym(table: Table, index: int) -> bool:
    """Tell a logarithm, a line number or a limit from a lane or direction of the same name."""
    if is_vague(table.names[index]):
        return not _fits_vague_name(table, index)
    if words_of(table.names[index])[:1] not in (["ln"], ["bound"]):
        return False
    codes, labels = _sample(table.column(index)).labels()
    is_measured = any(re.search(r"\d[.,]\d", label) for label in labels)
    return is_measured or len(labels) > min(limits.USUAL_LANES, max(1, codes.size - 1))


def _fits_vague_name(table: Table, index: int) -> bool:
    """Say whether "intervalo" rises and falls as gaps do, or "tiempo" runs on as times do."""
    roles = [role_named(name) for name in table.names]
    column = _sample(table.column(index))
    if pa.types.is_nested(column.cells.type):
        return False
    digits = column.text().to_pandas().str.extract(r"^(\d+[.,]?\d*)")[0].str.replace(",", ".")
    steps = np.diff(digits.dropna().to_numpy(float))
    if roles[index] in _GAPS:
        return len(roles) == 1 or bool((steps > 0).any() and (steps < 0).any())
    if any(role in _GAPS and not _is_homonym(table, it) for it, role in enumerate(roles)):
        return False  # the gaps are known without it
    return is_clock(column) or max((steps > 0).sum(), (steps < 0).sum()) > 0.65 * steps.size


def _by_content(table: Table, known: dict[str, int], options: Options, log: ReadLog) -> Roles:
    if {"device", "parameter"} <= known.keys() and "event" not in known:
        raise InputError(
            "This table describes detectors and has no times. Read the event log instead, and "
            "take its device=, phase= and detector= (--device, --phase, --detector) from a row "
            "of this table, whose parameter is the detector."
        )
    free = [index for index in range(len(table.names)) if index not in known.values()]
    if len(free) == 2 and free[0] == 0 and _is_index(table):
        free = free[1:]
    if len(free) == 1:
        column = table.column(free[0])
        role = "time_in" if _holds_clock_times(column) or "event" in known else "clearance"
        if role not in options.columns and (role == "time_in" or _has_numbers(column)):
            if role == "clearance":
                _note_guess(column, table.names[free[0]], free[0] + 1, log)
            return {role: column}
    if len(table.rows) == 1 and len(free) > 4 and not any(table.names):
        raise InputError("The values stand in one row. Save them as a column, one to a line.")
    if not known and (log := _event_log(table)):
        return log
    raise Refusal(
        f"No column has a usual name for gaps or passage times. {_columns_sentence(table)}",
        *_measure_advice(table, free),
    )


def _is_index(table: Table) -> bool:
    if any(table.names) and not table.names[0]:
        return True
    words = words_of(table.names[0])
    is_unnamed = words in ([], ["index"], ["x"], ["unnamed", "0"], ["id"], ["no"], ["vehicle"])
    return is_unnamed and counts_rows(table.cells[0])


def _sample(column: Column) -> Column:
    return column.first(HEAD_ROWS)


def _has_numbers(column: Column) -> bool:
    text = _sample(column).text().drop_null()
    return not len(text) or bool(matches(text, r"^[+-]?[.,]?\d").mean() >= 0.5)


def _holds_clock_times(column: Column) -> bool:
    """Tell times of day from timedeltas that are gaps, which do not keep rising."""
    if not pa.types.is_duration(column.cells.type):
        return is_clock(column)
    steps = np.diff(_sample(column).cells.drop_null().cast(pa.int64()))
    return bool((steps >= 0).sum() >= 0.8 * steps.size)


def _measure_advice(table: Table, free: list[int]) -> list[Advice]:
    """Suggest each column of numbers or times: as times if it mostly rises, and else as gaps."""
    advice = []
    for index in free[:20]:
        column = table.column(index)
        text = _sample(column).text().drop_null()
        is_number = matches(text, r"^[+-]?\d*[.,]?\d+$")
        values = np.array(
            [it.replace(",", ".") for it in text.filter(is_number).to_pylist()], float
        )
        if not is_clock(column) and not (values.size > len(text) / 2 and np.ptp(values) > 0):
            continue
        rises = is_clock(column) or (values.size > 2 and (np.diff(values) >= 0).mean() > 0.7)
        role, what = ("time_in", "passage times") if rises else ("clearance", "the clearances")
        advice.append(Advice(f"If {quoted(column.name)} holds {what}", columns={role: column.key}))
        if not rises and len(free) <= 3:
            advice.append(
                Advice(
                    f"If {quoted(column.name)} holds gross headways",
                    columns={"headway": column.key},
                )
            )
    return advice


def _note_guess(column: Column, name: str, number: int, log: ReadLog) -> None:
    """Say that numbers without a known name were taken for clearances."""
    if name not in ("", "0", "x", "V1"):
        log.note(
            f"The column {quoted(name)} was taken to hold clearances. If it holds gross "
            f"headways, give {column_option('headway', number)}."
        )
    elif not name and column.rows[0] == 1 and column.cells[0].as_py() == "0":
        log.note("Row 1 was read as a gap of 0. If it is the header that pandas adds, remove it.")


def _event_log(table: Table) -> Roles:
    """Recognise a log by its codes: time and device in either order, then event and parameter."""
    if len(table.names) not in (3, 4):
        return {}
    *front, event, parameter = (table.column(index) for index in range(len(table.names)))
    codes = _sample(event).text()
    if not matches(codes, _DETECTOR_CODE).any() or matches(codes, r"^\d+(\.0*)?$").mean() < 0.9:
        return {}
    front.sort(key=lambda column: (is_clock(column), len(_sample(column).labels()[1])))
    roles = {"time_in": front.pop(), "event": event, "parameter": parameter}
    return roles | ({"device": front[0]} if front else {})
