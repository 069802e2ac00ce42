"""The analysis of several lanes, on all cores."""

from typing import Any

import xarray as xr
from threadpoolctl import threadpool_limits

from headways.analysis.comparison import LaneComparison, compare_lanes, why_not_comparable
from headways.analysis.pipeline import analyze_lane
from headways.analysis.result import LaneResult
from headways.analysis.settings import Settings
from headways.analysis.skipped_parts import Skipped
from headways.numerics.base.errors import InputError
from headways.numerics.base.processes import in_processes
from headways.numerics.base.progress import Progress, silent


def one_thread() -> Any:
    """Keep linear algebra to one thread, so that no digit depends on the number of cores."""
    return threadpool_limits(1, "blas")


def analyze_lanes(
    lanes: dict[str, xr.Dataset], settings: Settings, workers: int, progress: Progress
) -> tuple[dict[str, LaneResult], dict[str, str]]:
    """Return the result of each lane that has one, and why each other has none."""
    names = list(lanes)

    def attempt(index: int) -> LaneResult | str:
        try:
            return analyze_lane(lanes[names[index]], names[index], settings, silent)
        except InputError as error:
            return str(error)

    found = {}
    progress("Analysing the lanes", 0, len(names))
    for index, result in in_processes(attempt, len(names), workers):
        found[names[index]] = result
        progress("Analysing the lanes", len(found), len(names))
    results = {name: it for name in names if isinstance(it := found[name], LaneResult)}
    failures = {name: it for name in names if isinstance(it := found[name], str)}
    if not results:
        name, reason = next(iter(failures.items()))
        raise InputError(f"None of the {len(lanes)} lanes can be analysed. Lane {name!r}: {reason}")
    return results, failures


def compare_results(
    results: dict[str, LaneResult], settings: Settings
) -> tuple[LaneComparison | None, list[str]]:
    """Compare the lanes that can be compared, and return the warnings too."""
    skipped, lanes, comparison = Skipped(), {}, None
    for name, result in results.items():
        if reason := why_not_comparable(result.selection):
            skipped.add(f"comparison of lane {name}", f"{reason.capitalize()}.")
        else:
            lanes[name] = result.selection
    if len(lanes) > 1:
        comparison = skipped.attempt(
            "comparison", compare_lanes, lanes, settings.replicates, settings.seed
        )
    return comparison, [*(comparison.warnings if comparison else []), *skipped.warnings()]
