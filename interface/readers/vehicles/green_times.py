"""What the times of a table's queues count from, and times for a worksheet that has only headways.

All lanes of a dataset share one origin of time, so each decision looks at all of them.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from headways.numerics.base.arrays import Floats, Integers
from headways.numerics.data.schema import LONGEST_USUAL_QUEUE, run_starts
from headways.readers.core.advice import Advice, Refusal
from headways.readers.core.cells import lower_median
from headways.readers.core.log import ReadLog
from headways.readers.core.messages import column_option, switch
from headways.readers.core.options import Options
from headways.readers.core.passages import Passages
from headways.readers.core.table import Column
from headways.readers.core.ticks import MINUTE, UNKNOWN, ZERO, Ticks, seconds
from headways.readers.vehicles.gap_column import FIRST_GAPS, without_gaps

Lanes = dict[str, Passages]

_SHORTEST_RED = 15.0  # seconds; no typical first vehicle takes so long after the green
_LONGEST_HEADWAY = 1e6  # seconds, so that no sum overflows


def with_queue_times(lanes: Lanes, options: Options, log: ReadLog) -> Lanes:
    """Express times from the start of green, in lanes whose runs are signal cycles."""
    filled = [lane for lane in lanes.values() if lane.run.size]
    if not filled:
        return lanes
    first = filled[0]
    change: Callable[[Passages], Passages] | None = None
    if first.green is not None:
        change = _check_first_vehicles(filled, log)
    elif first.time_in is not None:
        _note_restarts(filled, log)
    elif first.stated_kind == "headway" and (options.from_green or _are_queues(filled)):
        change = _plan_sums(filled, options, log)
    elif first.position is not None and _are_queues(filled):
        return {name: _without_first_entries(lane, log) for name, lane in lanes.items()}
    return {
        name: change(lane) if change and lane.run.size else lane for name, lane in lanes.items()
    }


def counted_from_green(lane: Passages, column: Column) -> Passages:
    """Put the start of every green at time 0."""
    if (late := np.abs(lane.moments()) > 10 * MINUTE).mean() > 0.5:
        raise column.fault(
            late,
            "which is too long after any green.",
            Advice("If the times run on from cycle to cycle", from_green=None),
        )
    return replace(lane, green=np.full(lane.run.size, ZERO))


def cycles_of_restarts(lane: Passages, log: ReadLog) -> Integers:
    """Label the rows anew wherever their time from green starts again."""
    moments = pd.Series(seconds(lane.moments())).ffill().to_numpy()
    if not (falls := np.diff(moments, prepend=np.nan) < 0).any():
        return lane.run
    log.note(
        "A cycle was taken to start wherever the time goes back. That misses one whose first "
        f"vehicle is later than the last before it; {column_option('cycle')} is safer."
    )
    return np.where(lane.run < 0, lane.run, np.cumsum(falls | run_starts(lane.run)))


def refuse_untimed(options: Options) -> None:
    """Refuse `from_green` for a table that has nothing to count from the green."""
    if options.from_green:
        raise Refusal(
            f"The option {switch('from_green')} needs passage times, or gross headways with a "
            "column of cycles or positions.",
            Advice("To read the gaps as they are", from_green=None),
        )


def _are_queues(lanes: list[Passages]) -> bool:
    runs = sum(int(run_starts(lane.run).sum()) for lane in lanes)
    is_short = sum(lane.run.size for lane in lanes) <= LONGEST_USUAL_QUEUE * runs
    return is_short and (runs > len(lanes) or lanes[0].position is not None)


def _check_first_vehicles(
    lanes: list[Passages], log: ReadLog
) -> Callable[[Passages], Passages] | None:
    """Do without the greens if the front of the queues is not listed: none could be selected."""
    unlisted = sum(
        int(lane.is_unlisted[run_starts(lane.run)].sum())
        for lane in lanes
        if lane.is_unlisted is not None
    )
    if unlisted <= sum(run_starts(lane.run).sum() for lane in lanes) / 2:
        return None
    log.note(
        "Most cycles lack their first vehicle, so the starts of green were not used: every "
        "vehicle is taken to have queued, and the lost time is unknown."
    )
    return lambda lane: replace(lane, green=None)


def _note_restarts(lanes: list[Passages], log: ReadLog) -> None:
    for lane in lanes:
        times = pd.Series(seconds(lane.moments())).groupby(np.cumsum(run_starts(lane.run)))
        firsts, lasts = times.min().to_numpy(), times.max().to_numpy()
        overlap = firsts[1:] < lasts[:-1]
        # Times that all begin with exactly 0 count from the first vehicle.
        near_zero = (firsts != 0).mean() > 0.5 and (np.abs(firsts) < 60).mean() >= 0.9
        if near_zero and overlap.sum() > overlap.size / 2:
            log.note(
                "The times start again near 0 in each cycle. If they count from the start of "
                f"green, give {switch('from_green')} to have the queues selected and the lost time."
            )


def _plan_sums(
    lanes: list[Passages], options: Options, log: ReadLog
) -> Callable[[Passages], Passages]:
    """Decide what the entry in each cycle's first row is, and return how to sum a lane."""
    gaps = np.concatenate([_stated_gaps(lane) for lane in lanes])
    starts = np.concatenate([run_starts(lane.run) for lane in lanes])
    firsts, others = gaps[starts], gaps[~starts]
    has_positions = lanes[0].position is not None
    said = "Passage times were made by summing each cycle's headways."
    typical, usual = lower_median(firsts), lower_median(others)
    is_entry = (firsts > 0).mean() > 0.5 and typical <= _SHORTEST_RED
    # Without positions, only its length tells the start-up from the headway of a second vehicle.
    is_start_up = is_entry and (has_positions or typical >= 1.5 * usual)
    from_green = bool(options.from_green or (is_start_up and options.split_at is None))
    lacks_leader = is_entry and not is_start_up and not from_green
    if from_green:
        remedy = (
            "empty those cells" if has_positions else "number the vehicles in a column 'position'"
        )
        log.note(
            f"{said} The first entry was taken as the time from the start of green, not as a gap, "
            "and gives the lost time."
            + ("" if options.from_green else f" If it is something else, {remedy}.")
        )
    elif lacks_leader:
        log.note(
            f"{said} The first entry was taken as that of the second vehicle, and every vehicle "
            "to have queued. If that entry is the time from the start of green, "
            f"give {switch('from_green')}."
        )
    else:
        spans_red = f"typically {typical:.3g} s, so it spans the red and is no"
        log.note(
            f"{said} The entry at position 1 is "
            f"{spans_red if typical > _SHORTEST_RED else 'not used as the'} time from the start "
            "of green: every vehicle is taken to have queued, and the lost time is unknown."
        )
    return lambda lane: _sum_headways(
        _with_leaders(lane) if lacks_leader else lane, from_green, log
    )


def _sum_headways(lane: Passages, from_green: bool, log: ReadLog) -> Passages:
    starts, steps = run_starts(lane.run), _stated_gaps(lane).copy()
    steps[np.abs(steps) > _LONGEST_HEADWAY] = np.nan
    run, ahead = np.cumsum(starts), np.zeros(starts.size, bool)
    if from_green:
        lane = replace(lane, gaps=np.where(starts, np.nan, _stated_gaps(lane)))
    else:
        lane = _without_first_entries(lane, log)
        # The clock starts at the vehicle in front of the first known headway.
        steps[starts] = np.nan
        waits = pd.Series(~np.isnan(steps)).groupby(run).cumsum().to_numpy() == 0
        ahead = waits & np.append(waits[1:] & ~starts[1:], False)
        steps[waits] = 0
    is_lost = pd.Series(np.isnan(steps)).groupby(run).cummax().to_numpy()
    if (is_lost & ~np.isnan(steps)).any():
        log.note(
            "Behind an unknown headway the times of its cycle are unknown, so the later headways "
            "of that cycle do not count towards the capacity."
        )
    whole = pd.Series(np.rint(np.nan_to_num(steps) * 1e9).astype(np.int64))
    times: Ticks = whole.groupby(run).cumsum().to_numpy().view(ZERO.dtype)
    green = np.full(run.size, ZERO) if from_green else None
    return replace(lane, time_in=np.where(is_lost | ahead, UNKNOWN, times), green=green)


def _with_leaders(lane: Passages) -> Passages:
    """Add the first vehicle of each cycle, which has no headway and so no row."""
    starts = run_starts(lane.run)
    lane = lane.take(np.repeat(np.arange(starts.size), starts + 1))
    if lane.vehicle_class is not None:
        lane.vehicle_class[run_starts(lane.run)] = ""
    return replace(lane, gaps=np.where(run_starts(lane.run), np.nan, _stated_gaps(lane)))


def _without_first_entries(lane: Passages, log: ReadLog) -> Passages:
    return replace(
        lane, gaps=without_gaps(_stated_gaps(lane), run_starts(lane.run), FIRST_GAPS, log)
    )


def _stated_gaps(lane: Passages) -> Floats:
    assert lane.gaps is not None
    return lane.gaps
