"""From the vehicles of each lane to a dataset."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import xarray as xr

from headways.numerics.base.checks import Floats, Integers
from headways.numerics.base.errors import InputError
from headways.numerics.base.text import by_reason, counted
from headways.numerics.data.schema import GapKind, build_dataset, run_starts
from headways.readers.core.messages import Remarks, listed, option
from headways.readers.core.table import Mask
from headways.readers.detectors.pairing import fixed_pulse
from headways.readers.values.times import UNKNOWN, Ticks, seconds
from headways.readers.vehicles.gap_column import FIRST_GAPS, without_gaps


@dataclass(frozen=True)
class Lane:
    """The vehicles of one lane in order, run by run. What the file does not give is None.

    `green` is the start of each vehicle's green. `gaps` are those that the file states, of the
    kind `stated_kind`; without them the gaps follow from the times. `position` is the place in the
    queue that the file states, and `is_unlisted` marks the vehicles known only from skipped places.
    """

    run: Integers
    time_in: Ticks | None = None
    time_out: Ticks | None = None
    green: Ticks | None = None
    gaps: Floats | None = None
    stated_kind: GapKind = "clearance"
    position: Floats | None = None
    is_unlisted: Mask | None = None

    def take(self, which: Any) -> "Lane":
        """Keep the vehicles that an index array or a mask selects."""
        arrays: dict[str, Any] = {
            name: value[which]
            for name, value in vars(self).items()
            if isinstance(value, np.ndarray)
        }
        return replace(self, **arrays)

    def moments(self) -> Ticks:
        """Return each vehicle's front time or, where that is unknown, its rear time."""
        assert self.time_in is not None
        if self.time_out is None:
            return self.time_in
        return np.where(np.isnat(self.time_in), self.time_out, self.time_in)


def within_greens(lane: Lane, starts: Ticks, ends: Ticks, remarks: Remarks) -> Lane:
    """Make a run of each interval from a start up to its end, leaving out other vehicles."""
    moments = lane.moments()
    run = np.searchsorted(starts, moments, side="right") - 1
    inside = (run >= 0) & (moments < ends[run])
    remarks.leave_out("vehicles outside a complete green and yellow", inside.size - inside.sum())
    return replace(lane, run=run, green=starts[run]).take(inside)


def dataset_of(
    lanes: dict[str, Lane], split_at: float | None, remarks: Remarks, provenance: dict[str, str]
) -> xr.Dataset:
    """Compute the gaps and assemble the dataset, with a `lane` coordinate for several lanes."""
    empty = [name for name, lane in lanes.items() if not lane.run.size]
    if len(empty) == len(lanes):
        reasons = by_reason(remarks.left_out)
        raise InputError(f"No vehicle is left: {reasons or 'the file has none'}.")
    if empty:
        remarks.note(f"No vehicle is left in these lanes: {listed(empty)}.")
    has_lanes = len(lanes) > 1
    lanes = {name: lane for name, lane in lanes.items() if name not in empty}
    gap_kind = _gap_kind(lanes, remarks)
    parts = [_variables(lane, split_at, remarks) for lane in lanes.values()]
    joined: dict[str, Any] = {
        key: np.concatenate([part[key] for part in parts]) for key in parts[0]
    }
    _remark_on_gaps(joined["clearance"], sum(part["unknown"].sum() for part in parts), remarks)
    del joined["unknown"]
    sizes = [lane.run.size for lane in lanes.values()]
    return build_dataset(
        **joined,
        lane=np.repeat([name[:40] for name in lanes], sizes) if has_lanes else None,
        gap_kind=gap_kind,
        time_origin="first_vehicle" if next(iter(lanes.values())).green is None else "green",
        notes=remarks.notes,
        left_out=remarks.left_out,
        provenance=provenance,
    )


def _variables(lane: Lane, split_at: float | None, remarks: Remarks) -> dict[str, Any]:
    starts = run_starts(lane.run)
    if lane.gaps is None:
        assert lane.time_in is not None
        ahead = lane.time_in if lane.time_out is None else lane.time_out
        gaps = np.where(starts, np.nan, seconds(lane.time_in - np.roll(ahead, 1)))
    else:
        gaps = lane.gaps.copy()
    if split_at is not None:
        if lane.green is not None:
            raise InputError(f"The greens already give the runs: leave out {option('split_at')}.")
        remarks.leave_out(f"gaps longer than {split_at:g} s", (long := gaps > split_at).sum())
        starts |= long
        gaps[long] = np.nan
    if lane.gaps is not None and _first_gaps_are_void(gaps, starts, lane.time_in is not None):
        gaps = without_gaps(gaps, starts, FIRST_GAPS, remarks)
    run = np.cumsum(starts) - 1
    unknown = np.isnan(gaps) & ~starts
    if lane.is_unlisted is not None:  # these have a note of their own
        unknown &= ~(lane.is_unlisted | np.roll(lane.is_unlisted, 1))
    variables = {"clearance": gaps, "run": run, "unknown": unknown}
    if lane.time_in is not None:
        origin = _first_moments(lane.moments(), starts)[run] if lane.green is None else lane.green
        variables["time_in"] = seconds(lane.time_in - origin)
        if lane.time_out is not None:
            variables["time_out"] = seconds(lane.time_out - origin)
    return variables


def _first_gaps_are_void(gaps: Floats, starts: Any, has_times: bool) -> bool:
    """Say whether the gap stated for each run's first vehicle spans a red, or stands for none."""
    firsts, others = gaps[starts & ~np.isnan(gaps)], gaps[~starts & ~np.isnan(gaps)]
    if starts.sum() == 1:
        return has_times and not firsts.any()
    if has_times or not firsts.size or not others.size:
        return has_times
    # Without times, a list may also begin with the gap between the first two vehicles.
    first, other = (np.quantile(part, 0.5, method="higher") for part in (firsts, others))
    return bool(first / 3 > other > 0 or (other > 0 and not firsts.any()))


def _first_moments(moments: Ticks, starts: Any) -> Ticks:
    """Return the first known time from each run's start on."""
    (known,) = np.nonzero(~np.isnat(moments))
    return np.append(moments[known], UNKNOWN)[np.searchsorted(known, np.flatnonzero(starts))]


def _gap_kind(lanes: dict[str, Lane], remarks: Remarks) -> GapKind:
    first = next(iter(lanes.values()))
    if first.gaps is not None and first.stated_kind == "clearance":
        return "clearance"
    if first.gaps is not None or first.time_out is None:
        reason = "There is one time a vehicle, so the" if first.gaps is None else "The"
        remarks.note(f"{reason} gaps are gross headways (front to front), not clearances.")
        return "headway"
    pulses = {
        name: pulse
        for name, lane in lanes.items()
        if lane.time_in is not None
        and lane.time_out is not None
        and (pulse := fixed_pulse(lane.time_out - lane.time_in)) is not None
    }
    if pulses:
        subject = "detector sends"
        if len(pulses) > 1:
            subject = f"detectors in lanes {listed(pulses)} send"
        elif len(lanes) > 1:
            subject = f"detector in lane {listed(pulses)} sends"
        remarks.note(
            f"The {subject} a fixed pulse of about {max(pulses.values()):.2g} s, so "
            "each clearance is the gross headway less that pulse, not the gap between bumpers."
        )
    return "pulse" if len(pulses) == len(lanes) else "clearance"


def _remark_on_gaps(gaps: Floats, unknown: int, remarks: Remarks) -> None:
    if unknown:
        remarks.note(f"Missing values leave {counted(unknown, 'gap')} unknown; none was imputed.")
    if negative := int((gaps < 0).sum()):
        remarks.note(
            f"The record has {counted(negative, 'negative gap')}, where vehicles overlap or "
            "are out of order."
        )
