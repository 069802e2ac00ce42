"""Calibrate on simulated lanes whose parameters are known, and see what comes back.

Run with `python benchmarks/calibration_study.py [CASE ...]`; all cases take about 3 CPU minutes.
"""

import sys
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

import headways as hw
from headways.numerics.data.schema import build_dataset, run_starts

CYCLES, MEAN_GAP, RESOLUTION, FIRST_WAIT = 200, 2.0, 0.1, 3.0


class Case(NamedTuple):
    """A model, the true values of the parameters fitted, the lanes simulated, and any rivals."""

    model: str
    truth: dict[str, float]
    lanes: int
    rivals: tuple[str, ...] = ()


CASES = {
    "gig": Case("gig", {"beta": 3.0}, 100),
    "plcf1": Case("plcf", {"g_mean": 0.6}, 100),
    "ab1": Case("ab", {"gamma": 5.0}, 20),
    "hidden": Case("plcf", {"w_max": 16.0}, 5),
    "gcf": Case("gcf", {"theta": 0.6, "p": 0.3, "a_minus": 9.0}, 20, ("gig",)),
    "plcf": Case("plcf", {"g_mean": 0.6, "a_plus": 4.0, "theta": 0.8}, 20, ("gig",)),
    "ab": Case("ab", {"gamma": 5.0, "w_max": 0.9, "free_gap": 8.0}, 3, ("gig",)),
}


def measured_lane(case: Case, rng: np.random.Generator) -> xr.Dataset:
    """Return queues of 5 to 12 cars, timed to 0.1 s by a clock that runs through all greens."""
    if case.model == "gig":
        gaps = hw.GIG(**case.truth).rvs((CYCLES, 11), rng=rng)
    else:
        longer = {"moves": 12_000} if case.model == "ab" else {}
        data = hw.simulate(case.model, CYCLES, rng, **case.truth, **longer)
        place = data["position"].values
        gaps = data["clearance"].values[(place > 1) & (place <= 12)].reshape(CYCLES, 11)
    present = np.arange(12) < rng.integers(5, 13, (CYCLES, 1))
    gaps *= MEAN_GAP / gaps[present[:, 1:]].mean()
    times = np.cumsum(np.column_stack([FIRST_WAIT + rng.random(CYCLES), gaps]), axis=1)
    time_in, run = np.floor(times[present] / RESOLUTION) * RESOLUTION, np.nonzero(present)[0]
    clearance = np.where(run_starts(run), np.nan, np.diff(time_in, prepend=np.nan))
    return build_dataset(clearance, run, time_in=time_in, provenance={"source": "study"})


def study(case: Case) -> None:
    """Print one row for each parameter."""
    rng, results = np.random.default_rng(1), []
    names = [f"{case.model}.{name}" for name in case.truth]
    for _ in range(case.lanes):
        lane = measured_lane(case, rng)
        results.append(hw.calibrate(lane, [case.model, *case.rivals], names, folds=2, seed=rng))
    ranks = pd.DataFrame([result.ranking.loc[case.model] for result in results])
    about_model = [
        np.sum(ranks["pvalue"] <= 0.05),
        *([np.sum(ranks["behind"] == 0), np.sum(ranks["low"] > 0)] if case.rivals else ["", ""]),
    ]
    for name, truth in case.truth.items():
        found = pd.DataFrame([result.parameters.loc[case.model, name] for result in results])
        cells = [
            *(case.model, case.lanes, f"`{name}`", f"{truth:g}"),
            f"{found['estimate'].mean():.3g} ± {found['estimate'].std():.2g}",
            np.sum((found["low"] <= truth) & (truth <= found["high"])),
            found["identified"].sum(),
            *about_model,
        ]
        print(f"| {' | '.join(map(str, cells))} |", flush=True)
        about_model = [""] * 3


if __name__ == "__main__":
    print(
        "| Model | Lanes | Fitted | True | Estimates | Covered | Identified | Rejected "
        "| Beats GIG | Clearly behind |\n|---|--:|---|--:|--:|--:|--:|--:|--:|--:|"
    )
    for chosen in sys.argv[1:] or CASES:
        study(CASES[chosen])
