"""Tables with a row for each vehicle: its gap, or the times at which it passed."""

from dataclasses import replace

import numpy as np
import pandas as pd

from headways.numerics.arguments import Floats, Integers
from headways.numerics.dataset import run_starts
from headways.numerics.errors import InputError
from headways.readers.clocks import continuous, elapsed
from headways.readers.grouping import BLANK, cycle_labels, rows_by_lane
from headways.readers.headers import MEASURES, NANOSECONDS
from headways.readers.options import TABLE_OPTIONS, Options
from headways.readers.ordering import in_runs
from headways.readers.quantities import numbers_in, stated_unit
from headways.readers.record import Lane
from headways.readers.remarks import Remarks, column_option, counted, option, quoted
from headways.readers.roles import Roles
from headways.readers.table import Column, rows_at
from headways.readers.times import MINUTE, UNKNOWN, ZERO, Ticks, Times, is_clock, seconds, times_in

_PLAUSIBLE_MEDIAN = (0.02, 200.0)


def read_passage_table(roles: Roles, options: Options, remarks: Remarks) -> dict[str, Lane]:
    """Return the vehicles of each chosen lane."""
    options.allow_only("a table of vehicles", "device", "split_at", *TABLE_OPTIONS)
    roles = _usable(roles, remarks)
    first = next(iter(roles.values()))
    size = len(first.cells)
    by_date = "time_in" not in roles
    names = ["day", "cycle", *(["date", "green_start"] if by_date else [])]
    labels = cycle_labels(roles, names, size, remarks)
    lanes = {}
    for name, rows in rows_by_lane(roles, size, options, remarks).items():
        part = {role: column.take(rows) for role, column in roles.items()}
        lane = _with_gaps(Lane(labels[rows]), part, options, remarks)
        if "time_in" in part and rows.size:
            lane = _with_times(lane, part, options, remarks)
        lane, kept = _placed(lane, remarks)
        lanes[name] = in_runs(lane, rows_at(first.rows, rows[kept]), remarks) if kept.size else lane
    return lanes


def _usable(roles: Roles, remarks: Remarks) -> Roles:
    """Drop empty columns, and choose between stated gaps and times."""
    empty = [
        role for role in (*MEASURES, "green_start") if role in roles and _is_empty(roles[role])
    ]
    measures = [role for role in MEASURES if role in roles]
    if set(measures) <= set(empty):
        raise InputError(f"The column {quoted(roles[measures[0]].name)} has no values.")
    for role in empty:
        remarks.note(f"The column {quoted(roles[role].name)} has no values.")
    roles = {role: column for role, column in roles.items() if role not in empty}
    has_both_times = "time_in" in roles and "time_out" in roles
    if has_both_times and "clearance" in roles:
        remarks.note(
            f"The gaps were computed from the times, not taken from "
            f"{quoted(roles.pop('clearance').name)}; {column_option('clearance')} takes them."
        )
    if "time_out" in roles and "time_in" not in roles:
        rear = roles.pop("time_out")
        if "clearance" not in roles:
            remarks.note(f"The only time of each vehicle is {quoted(rear.name)}, at its rear.")
            roles["time_in"] = rear
    if "clearance" in roles or has_both_times:
        roles.pop("headway", None)
    return roles


def _is_empty(column: Column) -> bool:
    top = replace(column, cells=column.cells[:100])
    return not top.text().drop_null() and not column.text().drop_null()


def _with_gaps(lane: Lane, roles: Roles, options: Options, remarks: Remarks) -> Lane:
    column = roles.get("clearance") or roles.get("headway")
    if column is None:
        return lane
    unit = stated_unit(column, options)
    if is_clock(column):
        gaps = seconds(_durations(column, options))
    else:
        gaps = _in_seconds(numbers_in(column, options.decimal, unit), unit or "s")
        if unit is None and (median := _implausible_median(gaps)):
            remarks.note(
                f"The median gap is {median:.4g} s. If {quoted(column.name)} is not in seconds, "
                f"give {option('unit')}."
            )
    return replace(lane, gaps=gaps, stated_kind="clearance" if "clearance" in roles else "headway")


def _durations(column: Column, options: Options) -> Ticks:
    times = times_in(column, options)
    if times.form == "dated":
        raise column.fault(0, f"a date and no gap. For times, give {column_option('time_in')}.")
    return times.ticks


def _in_seconds(values: Floats, unit: str) -> Floats:
    step, second = NANOSECONDS[unit], NANOSECONDS["s"]
    if step <= second:
        return values / (second // step)
    return np.round(np.clip(values, -1e200, 1e200) * (step // second), 9)


def _implausible_median(gaps: Floats) -> float | None:
    positive = gaps[gaps > 0]
    median = float(np.quantile(positive, 0.5, method="lower")) if positive.size > 1 else 1.0
    return None if _PLAUSIBLE_MEDIAN[0] <= median <= _PLAUSIBLE_MEDIAN[1] else median


def _with_times(lane: Lane, roles: Roles, options: Options, remarks: Remarks) -> Lane:
    """Put the front, rear and green times of the rows on one continuous clock."""
    front = times_in(roles["time_in"], options, roles.get("date"))
    if front.form == "number" and stated_unit(roles["time_in"], options) is None:
        _refuse_other_unit(front.ticks, lane.run, roles["time_in"])
    no_front = np.isnat(front.ticks)
    moments, occupancy = front, None
    if "time_out" in roles:
        rear = times_in(roles["time_out"], options, roles.get("date"))
        if rear.form == front.form:
            moments = replace(front, ticks=np.where(no_front, rear.ticks, front.ticks))
        occupancy = _occupancy(elapsed(moments, rear), roles["time_out"], remarks)
    ticks = continuous(moments, remarks)
    lane = replace(
        lane,
        time_in=np.where(no_front, UNKNOWN, ticks),
        time_out=None if occupancy is None else ticks + occupancy,
    )
    if "green_start" not in roles:
        return lane
    green = _green_of_each_row(times_in(roles["green_start"], options, roles.get("date")), lane.run)
    since_green = _since_green(green, moments, roles, remarks)
    # One label may cover several greens, as when there are no cycle numbers.
    greens, distinct = pd.factorize(green.ticks, use_na_sentinel=False)
    run = np.where(lane.run == BLANK, BLANK, lane.run * distinct.size + greens)
    return replace(lane, run=run, green=ticks - since_green)


def _refuse_other_unit(ticks: Ticks, labels: Integers, column: Column) -> None:
    order = np.lexsort((ticks, labels))
    steps = seconds(np.diff(ticks[order]))[~run_starts(labels[order])[1:]]
    if median := _implausible_median(steps):
        raise InputError(
            f"Read as seconds, the times of {quoted(column.name)} are typically {median:.3g} s "
            f"apart. Give their {option('unit')}: s, ms, us, ns, min, h, or d for a spreadsheet's "
            "serial numbers."
        )


def _occupancy(occupancy: Ticks, column: Column, remarks: Remarks) -> Ticks:
    backward = occupancy < ZERO
    if backward.mean() > 0.5:
        raise column.fault(
            backward,
            f"which is before the vehicle came. Name the rear time with "
            f"{column_option('time_out')}, or do without it: {column_option('time_out', None)}.",
        )
    if backward.any():
        remarks.leave_out("rear times before their front time", backward.sum())
        row = column.rows[int(np.argmax(backward))]
        remarks.note(
            f"In row {row} the vehicle leaves before it comes; such rear times are unknown."
        )
    return np.where(backward, UNKNOWN, occupancy)


def _green_of_each_row(green: Times, labels: Integers) -> Times:
    """Carry a green start to the rows of its cycle that leave it empty."""
    if not np.isnat(green.ticks).any():
        return green
    blocks = np.cumsum(run_starts(labels))
    filled = pd.Series(green.ticks).groupby(blocks).ffill().groupby(blocks).bfill()
    return replace(green, ticks=filled.to_numpy())


def _since_green(green: Times, moments: Times, roles: Roles, remarks: Remarks) -> Ticks:
    column = roles["green_start"]
    if (unknown := np.isnat(green.ticks)).any():
        remarks.note(
            f"The start of green is missing for {counted(unknown.sum(), 'vehicle')}, first in row "
            f"{column.rows[int(np.argmax(unknown))]}; their gaps are known and their times are not."
        )
    early = moments.ticks < green.ticks
    if early.mean() >= 0.5 and not (np.abs(moments.ticks) > 5 * MINUTE).any():
        remarks.note(f"The times were taken to count from {quoted(column.name)} already.")
        return np.where(unknown, UNKNOWN, moments.ticks)
    since_green = elapsed(green, moments)
    if (early := since_green < ZERO).mean() > 0.5:
        raise column.fault(
            early,
            "which is after the vehicle passed, as in most rows. Put both times on one clock, "
            f"or do without the greens: {column_option('green_start', None)}.",
        )
    if early.any():
        row = column.rows[int(np.argmax(early))]
        remarks.note(f"Some vehicles pass before their green starts, first in row {row}.")
    return since_green


def _placed(lane: Lane, remarks: Remarks) -> tuple[Lane, Integers]:
    """Leave out the rows that belong to no cycle, and the cycles in which no time is known."""
    keep = lane.run != BLANK
    remarks.leave_out("rows without a cycle", keep.size - keep.sum())
    if lane.time_in is not None and np.isnat(lane.moments()).any():
        timed = np.isin(lane.run, lane.run[~np.isnat(lane.moments())])
        remarks.leave_out("rows of cycles without any time", (keep & ~timed).sum())
        keep &= timed
    return lane.take(keep), np.flatnonzero(keep)
