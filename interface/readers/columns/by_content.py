"""Columns without a usual name: telling them by their cells, or advising a role for each."""

import numpy as np
import pyarrow as pa

from headways.numerics.base.errors import InputError
from headways.readers.core.advice import Advice, Refusal
from headways.readers.core.column_names import words_of
from headways.readers.core.event_codes import OFF, ON
from headways.readers.core.log import ReadLog
from headways.readers.core.messages import column_option, listed, quoted
from headways.readers.core.options import Options
from headways.readers.core.table import Column, Roles, Table, matches
from headways.readers.grid.find_header import HEAD_ROWS
from headways.readers.grid.find_table import counts_rows
from headways.readers.values.times import is_clock

DETECTOR_CODE = rf"^({OFF}|{ON})(\.0*)?$"


def roles_by_content(table: Table, known: dict[str, int], options: Options, log: ReadLog) -> Roles:
    """Find the gaps or times among the columns whose roles are not `known`."""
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
    if not known and (roles := _event_log(table)):
        return roles
    raise Refusal(
        f"No column has a usual name for gaps or passage times. {list_columns(table)}",
        *_measure_advice(table, free),
    )


def _is_index(table: Table) -> bool:
    if any(table.names) and not table.names[0]:
        return True
    words = words_of(table.names[0])
    is_unnamed = words in ([], ["index"], ["x"], ["unnamed", "0"], ["id"], ["no"], ["vehicle"])
    return is_unnamed and counts_rows(table.cells[0])


def head_of(column: Column) -> Column:
    """Keep the first rows, which are enough to tell what a column holds."""
    return column.first(HEAD_ROWS)


def _has_numbers(column: Column) -> bool:
    text = head_of(column).text().drop_null()
    return not len(text) or bool(matches(text, r"^[+-]?[.,]?\d").mean() >= 0.5)


def _holds_clock_times(column: Column) -> bool:
    """Tell times of day from timedeltas that are gaps, which do not keep rising."""
    if not pa.types.is_duration(column.cells.type):
        return is_clock(column)
    steps = np.diff(head_of(column).cells.drop_null().cast(pa.int64()))
    return bool((steps >= 0).sum() >= 0.8 * steps.size)


def _measure_advice(table: Table, free: list[int]) -> list[Advice]:
    """Suggest each column of numbers or times: as times if it mostly rises, and else as gaps."""
    advice = []
    for index in free[:20]:
        column = table.column(index)
        text = head_of(column).text().drop_null()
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
    codes = head_of(event).text()
    if not matches(codes, DETECTOR_CODE).any() or matches(codes, r"^\d+(\.0*)?$").mean() < 0.9:
        return {}
    front.sort(key=lambda column: (is_clock(column), len(head_of(column).labels()[1])))
    roles = {"time_in": front.pop(), "event": event, "parameter": parameter}
    return roles | ({"device": front[0]} if front else {})


def list_columns(table: Table) -> str:
    """List the columns, for an error message."""
    if not any(table.names):
        return f"The table has no header; its columns are numbered 1 to {len(table.names)}."
    names = (name or f"(column {number})" for number, name in enumerate(table.names, 1))
    return f"The columns are: {listed(names)}."
