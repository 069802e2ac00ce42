"""The queue selection and the engineering figures, against a lane whose headways are known."""

import numpy as np
from scipy import stats

from headways.numerics.data.schema import build_dataset
from headways.numerics.traffic.capacity import capacity, headway_by_position
from headways.numerics.traffic.queue import select_queue
from headways.numerics.traffic.timing import Timing
from headways.validation.engine.claim import claim
from headways.validation.engine.context import Context
from headways.validation.engine.evidence import Finding, Verdict, numeric
from headways.validation.engine.places import CROSS_CHECK
from headways.validation.engine.sampling import is_zero, mean_of, seed_of

_CYCLES = 200
_MEANS = np.array([3.2, 2.7, 2.3, 2.1, *[1.9] * 8])  # seconds, by position
_START_UP = 4
_FREE_ARRIVALS = (4.3, 1.5)  # a break in the queue, and a car that follows it closely
_OCCUPANCY = 0.4
_GREEN, _YELLOW_USED, _CYCLE = 15.0, 2.0, 70.0
_QUEUES = 100_000
_ROUNDING = 1e-9


@claim(
    "capacity",
    CROSS_CHECK,
    Verdict.CONFIRMED,
    "Saturation flow, lost time, capacity and the cars served follow from the queue's headways.",
)
def lane_capacity(context: Context) -> Finding:
    """Build a lane from a table of headways, and work each figure out from that table."""
    rng = np.random.default_rng(seed_of("lane"))
    table = _MEANS + rng.uniform(-0.7, 0.7, (_CYCLES, _MEANS.size))
    headways = np.column_stack([table, np.tile(_FREE_ARRIVALS, (_CYCLES, 1))])
    times, clearances = np.cumsum(headways, axis=1).ravel(), headways - _OCCUPANCY
    clearances[:, 0] = np.nan
    lane = build_dataset(
        clearances.ravel(),
        np.repeat(np.arange(_CYCLES), headways.shape[1]),
        time_in=times,
        time_out=times + _OCCUPANCY,
        provenance={"source": "a table of headways"},
    )
    selection = select_queue(lane)
    found = capacity(selection.data, [_GREEN], timing=Timing(_GREEN, _CYCLE))

    start_up, saturated = table[:, :_START_UP], table[:, _START_UP:]
    headway, by_cycle = saturated.mean(), mean_of(saturated.mean(axis=1))
    flow, lost = 60 * 60 / headway, np.sum(start_up.mean(axis=0) - headway)
    by_position = headway_by_position(selection.data)
    low, _ = stats.t.interval(0.95, _CYCLES - 1, table.mean(axis=0), stats.sem(table))
    figures = {
        "The queue keeps its cars and no others": (selection.data.sizes["vehicle"], table.size),
        "Each gap is known to be cut at 4 s": (np.nanmean(selection.upper), 4 - _OCCUPANCY),
        "The mean headways by position are right": (by_position["mean"], table.mean(axis=0)),
        "So are their intervals": (by_position["low"], low),
        "The saturation headway is right": (found.saturation_headway.estimate, headway),
        "So is the saturation flow": (found.saturation_flow.estimate, flow),
        "So is the lost time": (found.lost_time and found.lost_time.estimate, lost),
        "So is the capacity s·g/C": (
            found.lane_capacity and found.lane_capacity.estimate,
            flow * (_GREEN - lost + _YELLOW_USED) / _CYCLE,
        ),
    }
    size = context.size(_QUEUES)
    queues = [rng.choice(column, size) for column in start_up.T]
    queues += list(rng.choice(saturated.ravel(), (_MEANS.size, size)))
    served = mean_of(np.sum(np.cumsum(queues, axis=0) <= _GREEN, axis=0))
    return Finding(
        f"{flow:.0f} vehicles an hour of green and {lost:.2f} s lost, by hand.",
        f"{found.saturation_flow.estimate:.0f} vehicles an hour, from {_CYCLES} cycles.",
        [
            *(
                numeric(proposition, np.abs(np.divide(*pair) - 1).max(), _ROUNDING)
                for proposition, pair in figures.items()
            ),
            # 499 resamples leave 3% of noise in a standard error, so this is five times that.
            numeric(
                "The headway's standard error is that of the cycles' means, within 16%",
                abs(found.saturation_headway.stderr / by_cycle.stderr - 1),
                0.16,
            ),
            is_zero(
                f"A green of {_GREEN:g} s serves as many as in queues drawn from those headways",
                served - found.served["estimate"].loc[_GREEN],
            ),
        ],
    )
