"""The analysis of one lane, stage by stage."""

import numpy as np
import xarray as xr

from headways.analysis.diagnostics import cautions
from headways.analysis.family_fits import fit_families
from headways.analysis.result import LaneResult
from headways.analysis.rigidity_curves import rigidity_curves
from headways.analysis.selection import SelectedGaps, select_gaps
from headways.analysis.settings import Settings
from headways.analysis.skipped_parts import Skipped
from headways.numerics.base.progress import Progress
from headways.numerics.data.schema import LONGEST_USUAL_QUEUE, notes_of, run_starts
from headways.numerics.estimators.independence import independence_test
from headways.numerics.estimators.slope import rigidity_line
from headways.numerics.fitting.ranking import deciding_values
from headways.numerics.traffic.capacity import GREENS, capacity, headway_by_position
from headways.numerics.traffic.queue import knows_greens


def analyze_lane(
    lane: xr.Dataset, name: str | None, settings: Settings, progress: Progress
) -> LaneResult:
    """Do every part of the analysis that the record supports, and warn of the others."""
    record, skipped, seed = select_gaps(lane, settings), Skipped(), settings.seed
    candidates = fit_families(record.sample, settings, skipped, progress)
    fits = {family: candidate.fit for family, candidate in candidates.items()}
    progress("Refitting without extreme gaps", 0, 1)
    influence = deciding_values(record.sample, fits)
    progress("Estimating the rigidity", 0, 1)
    curves = skipped.attempt("rigidity curve", rigidity_curves, record, fits, seed, skipped)
    line = skipped.attempt("rigidity slope", rigidity_line, record.data)
    independence = skipped.attempt(
        "test of independence",
        independence_test,
        record.data,
        shuffles=settings.replicates,
        seed=seed,
        clock=record.clock,
        progress=progress,
    )
    positions = figures = None
    if _has_cycles(record):
        progress("Estimating the capacity", 0, 1)
        positions = skipped.attempt("headways by position", headway_by_position, record.data)
        if record.data["time_in"].attrs.get("units", "s") == "s":
            figures = skipped.attempt("capacity", capacity, record.data, settings.greens, seed=seed)
    elif _has_short_runs(record) or settings.greens != tuple(GREENS):
        skipped.add("capacity", "It needs the cycles, and passage times or gross headways.")
    analysis = LaneResult(
        name,
        record,
        settings,
        candidates,
        influence,
        curves,
        line,
        independence,
        positions,
        figures,
    )
    analysis.warnings.extend([*notes_of(lane), *cautions(analysis), *skipped.warnings()])
    return analysis


def _has_cycles(record: SelectedGaps) -> bool:
    return "time_in" in record.data and (knows_greens(record.data) or _has_short_runs(record))


def _has_short_runs(record: SelectedGaps) -> bool:
    """Tell greens from the other things that runs can be, such as days, by their length."""
    runs = np.count_nonzero(run_starts(record.data["run"].values))
    return bool(runs > 1 and record.data.sizes["vehicle"] <= LONGEST_USUAL_QUEUE * runs)
