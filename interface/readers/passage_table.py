"""Tables with a row for each vehicle: its gap, or the times at which it passed."""

from dataclasses import replace
from typing import cast

import numpy as np
import pandas as pd

from headways.numerics.arguments import Integers
from headways.numerics.dataset import GapKind
from headways.numerics.errors import InputError
from headways.numerics.wording import counted
from headways.readers.clocks import continuous, elapsed
from headways.readers.doubts import check_unused, note_long_gap, refuse_other_unit, without_codes
from headways.readers.grouping import BLANK, cycle_labels, rows_by_lane
from headways.readers.headers import MEASURES
from headways.readers.options import TABLE_OPTIONS, Options
from headways.readers.ordering import filled_within_blocks, in_runs
from headways.readers.quantities import stated_unit
from headways.readers.record import Lane
from headways.readers.remarks import Remarks, column_option, quoted
from headways.readers.roles import Roles
from headways.readers.stated_gaps import gaps_in, rows_above_summary
from headways.readers.table import Column, rows_at
from headways.readers.times import MINUTE, UNKNOWN, ZERO, Ticks, Times, times_in


def read_passage_table(
    roles: Roles, unused: list[Column], options: Options, remarks: Remarks
) -> dict[str, Lane]:
    """Return the vehicles of each chosen lane. `unused` are the columns without a role."""
    options.allow_only("a table of vehicles", "device", "split_at", *TABLE_OPTIONS)
    roles = _usable(roles, remarks)
    for role in filter(roles.__contains__, (*MEASURES, "green_start")):
        roles[role] = without_codes(roles[role], options, remarks)
    gap_role = next((role for role in ("clearance", "headway") if role in roles), None)
    if gap_role:
        size = rows_above_summary(roles[gap_role], options, remarks)
        roles = {role: column.first(size) for role, column in roles.items()}
    first = next(iter(roles.values()))
    size = len(first.cells)
    by_date = "time_in" not in roles
    names = ["day", "cycle", *(["date", "green_start"] if by_date else [])]
    labels = cycle_labels(roles, names, size, remarks)
    lanes = {}
    for name, rows in rows_by_lane(roles, size, options, remarks).items():
        part = {role: column.take(rows) for role, column in roles.items()}
        lane = Lane(_bridged(labels[rows]))
        if gap_role:
            gaps = gaps_in(part[gap_role], options, remarks)
            lane = replace(lane, gaps=gaps, stated_kind=cast(GapKind, gap_role))
        if "time_in" in part and rows.size:
            lane = _with_times(lane, part, options, remarks)
        lane, kept = _placed(lane, remarks)
        if kept.size:
            check_unused(lane, (column.take(rows[kept]) for column in unused), options, remarks)
            numbers = rows_at(first.rows, rows[kept])
            lane, order = in_runs(lane, numbers, remarks)
            if options.split_at is None and lane.green is None and np.ptp(lane.run) == 0:
                note_long_gap(lane, numbers[order], remarks)
        lanes[name] = lane
    return lanes


def _bridged(labels: Integers) -> Integers:
    """Keep a row without a label between two of one cycle: dropping it would join two gaps."""
    if not (labels == BLANK).any():
        return labels
    known = pd.Series(labels).where(labels != BLANK)
    return known.ffill().where(known.ffill() == known.bfill(), BLANK).to_numpy(np.int64)


def _usable(roles: Roles, remarks: Remarks) -> Roles:
    """Drop empty columns, and choose between stated gaps and times."""
    empty = [role for role, column in roles.items() if _is_empty(column)]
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
    return not column.first(100).text().drop_null() and not column.text().drop_null()


def _with_times(lane: Lane, roles: Roles, options: Options, remarks: Remarks) -> Lane:
    """Put the front, rear and green times of the rows on one continuous clock."""
    front = times_in(roles["time_in"], options, roles.get("date"))
    if front.form == "number" and stated_unit(roles["time_in"], options) is None:
        refuse_other_unit(front.ticks, lane.run, roles["time_in"])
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
    return replace(green, ticks=filled_within_blocks(green.ticks, labels))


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
