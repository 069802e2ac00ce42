"""The measured cycles, and simulated runs made to look as if they had been recorded with them."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from headways.numerics.arguments import Floats, Integers, positive_number
from headways.numerics.dataset import as_dataset, left_out_of, notes_of, run_starts
from headways.numerics.errors import InputError
from headways.numerics.estimators.layout import mean_gap
from headways.numerics.estimators.resolution import detect_resolution
from headways.numerics.gaps import gaps_of, one_lane
from headways.numerics.traffic.queue import TIME_SLACK, select_queue

FEWEST_CYCLES, MOST_CYCLES = 20, 10_000
MOST_CARS = 36
"""The cars on AB's ring, each of which passes the line once."""

_SCALING_PASSES = 4


@dataclass(frozen=True, eq=False)
class Record:
    """The cycles of one lane, longest first.

    Attributes
    ----------
    gaps : ndarray
        By cycle and place in the queue; NaN where a gap is unknown or the cycle has ended.
    limits : ndarray or None
        Likewise, the longest gap that queue selection would have kept.
    lengths : ndarray
        By cycle, the places up to its last known gap.
    resolution : float or None
    rounds_times : bool
        Whether the passage times were rounded, or the gaps themselves.
    data : xarray.Dataset
        The vehicles selected.
    left_out : dict
        What the source held and `gaps` does not, by reason.
    """

    gaps: Floats
    limits: Floats | None
    lengths: Integers
    resolution: float | None
    rounds_times: bool
    data: xr.Dataset
    left_out: dict[str, int]

    @property
    def known(self) -> Floats:
        """The known gaps in one row."""
        return self.gaps[~np.isnan(self.gaps)]

    @property
    def notes(self) -> list[str]:
        """What the reader had to say about the record."""
        return notes_of(self.data)


def record_of(data: Any, queue: tuple[float, float] | None, resolution: Any) -> Record:
    """Select the queue discharge within the limits `queue`, if greens were timed, and tabulate."""
    data, upper = one_lane(as_dataset(data)), None
    timed = "time_in" in data and data.attrs.get("time_origin") == "green"
    if queue is not None and timed and "model" not in data.attrs:
        selection = select_queue(data, *queue)
        data, upper = selection.data, selection.upper[~np.isnan(selection.data["clearance"].values)]
    gaps = gaps_of(data)
    starts = run_starts(gaps.run)
    cycle = np.cumsum(starts) - 1
    # The first car has no gap, except in a table of gaps alone.
    place = gaps.position - np.minimum(gaps.position[starts], 2)[cycle]
    kept = (place >= 0) & (place < MOST_CARS - 1)
    lengths = np.zeros(cycle[-1] + 1, np.int64)
    np.maximum.at(lengths, cycle[kept], place[kept] + 1)
    order = np.argsort(-lengths, kind="stable")[: _checked_count(np.count_nonzero(lengths))]

    def tabulated(values: Floats) -> Floats:
        table = np.full((lengths.size, lengths.max()), np.nan)
        table[cycle[kept], place[kept]] = values[kept]
        return table[order]

    mean_gap(gaps.values[kept])
    late = {f"gaps behind car {MOST_CARS} of a cycle": int(np.count_nonzero(~kept))}
    return Record(
        tabulated(gaps.values),
        None if upper is None else tabulated(upper),
        lengths[order],
        _resolution(resolution, gaps.values),
        "time_in" in data,
        data,
        left_out_of(data) | (late if not kept.all() else {}),
    )


def _checked_count(cycles: int) -> int:
    if cycles < FEWEST_CYCLES:
        raise InputError(
            f"Calibration needs {FEWEST_CYCLES} cycles with a known gap, and the record has "
            f"{cycles}. If the file does not mark its cycles, name their column "
            "(--column cycle=NAME) or split it at long gaps (--split-at SECONDS)."
        )
    if cycles > MOST_CYCLES:
        raise InputError(
            f"Calibration takes at most {MOST_CYCLES:,} cycles, and the record has {cycles:,}. "
            "Choose a shorter period."
        )
    return cycles


def _resolution(given: Any, values: Floats) -> float | None:
    if isinstance(given, str) and given == "auto":
        return detect_resolution(values)
    if given is None:
        return None
    step = positive_number("resolution (--resolution)", given)
    if not 1 <= values.max() / step < 1e10:
        raise InputError(f"A resolution of {step:g} does not suit gaps of up to {values.max():g}.")
    return step


class Recorder:
    """Treats simulated runs as the measurement treated the cycles; `copies` runs copy each."""

    def __init__(self, record: Record, copies: int, rng: np.random.Generator) -> None:
        self.record, self.copies = record, copies
        self.lengths = np.repeat(record.lengths, copies)
        self._unknown = np.repeat(np.isnan(record.gaps), copies, axis=0)
        self._limits = None if record.limits is None else np.repeat(record.limits, copies, axis=0)
        self._phases = rng.random((self.lengths.size, 1))

    def time_scale(self, raw: Floats) -> float:
        """Return the factor that gives the simulated gaps, once cut, the measured mean."""
        raw, target = np.where(self._unknown, np.nan, raw), self.record.known.mean()
        scale = target / _mean_of_known(raw)
        if self._limits is not None:
            half_step = (self.record.resolution or 0) / 2
            for _ in range(_SCALING_PASSES):
                scale *= target / _mean_of_known(_cut(raw * scale, self._limits + half_step))
        return float(scale)

    def recorded(self, gaps: Floats) -> Floats:
        """Round gaps, hide those that the cycle lacks, and end a run at one above its limit."""
        step, unknown = self.record.resolution, self._unknown | np.isnan(gaps)
        if step and self.record.rounds_times:
            ticks = np.floor(np.cumsum(np.nan_to_num(gaps / step), axis=1) + self._phases)
            gaps = np.diff(ticks, axis=1, prepend=0) * step
        elif step:
            gaps = np.rint(gaps / step) * step
        gaps = np.where(unknown, np.nan, gaps)
        return gaps if self._limits is None else _cut(gaps, self._limits + TIME_SLACK)


def _cut(gaps: Floats, limits: Floats) -> Floats:
    return np.where(np.logical_or.accumulate(gaps > limits, axis=1), np.nan, gaps)


def _mean_of_known(gaps: Floats) -> float:
    known = gaps[~np.isnan(gaps)]
    if not known.size:
        raise InputError("No simulated gap is left once the runs are cut like the data.")
    return mean_gap(known)
