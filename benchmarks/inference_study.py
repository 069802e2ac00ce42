"""Level, power and coverage of the fits and their test, by simulation.

    python benchmarks/inference_study.py [SAMPLES [paper | others]]

Gaps come from scipy's generators and are rounded and cut here, apart from the code under study.
"""

import sys
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import stats

import headways as hw
from headways.numerics.data.schema import build_dataset

SIZE = 500
REPLICATES = 99
SAMPLES = 200

Record = tuple[Any, dict[str, Any]]


class _Bunched:
    """Cowan's M3 law: 30% of the gaps are 0.42, and the others longer by an exponential time."""

    def mean(self) -> float:
        return 1.0

    def rvs(self, size: tuple[int, int], random_state: np.random.Generator) -> np.ndarray:
        return 0.42 + random_state.exponential(0.58 / 0.7, size) * (random_state.random(size) > 0.3)


_GIG = stats.geninvgauss(1, 5.9)
TRUTHS = {
    "erlang": (stats.gamma(6), "omega", 5.0),
    "nakagami": (stats.nakagami(1.8), "m", 1.8),
    "lognormal": (stats.lognorm(0.4), "sigma", 0.4),
    "gig": (_GIG, "beta", 5.9 / 2 / _GIG.mean()),
    "weibull": (stats.weibull_min(2.5), "k", 2.5),
    "shifted_exponential": (stats.expon(0.42, 0.58), "shift", 0.42),
    "cowan_m3": (_Bunched(), "bunched", 0.3),
    "gengamma": (stats.gengamma(3, 1.5), "c", 1.5),
    "uniform": (stats.uniform(1, 2), "loc", 0.5),
}
FROM_SCIPY = ("gengamma", "uniform")
MEAN = 1.6


def _exact(gaps: np.ndarray, rng: np.random.Generator) -> Record:
    return gaps, {}


def _rounded(gaps: np.ndarray, rng: np.random.Generator) -> Record:
    return np.round(gaps, 1), {"resolution": 0.1}


def _whole_second_times(gaps: np.ndarray, rng: np.random.Generator) -> Record:
    times = np.floor(np.cumsum(np.append(rng.random(), gaps)))
    return np.diff(times), {"resolution": 1, "rounding": "times"}


def _cut(gaps: np.ndarray, rng: np.random.Generator) -> Record:
    limits = rng.uniform(2.2, 3.0, gaps.size)
    return gaps[gaps <= limits], {"limit": limits[gaps <= limits]}


def _rounded_and_cut(gaps: np.ndarray, rng: np.random.Generator) -> Record:
    gaps = np.diff(np.floor(np.cumsum(np.append(rng.random(), gaps * 10)))) / 10
    return gaps[gaps <= 2.6], {"resolution": 0.1, "rounding": "times", "limit": 2.6}


def _in_classes(gaps: np.ndarray, rng: np.random.Generator) -> Record:
    low = np.minimum(np.floor(gaps * 2) / 2, 3)
    high = np.where(low < 3, low + 0.5, np.inf)
    return build_dataset(low + 0.25, 0 * low, gap_low=low, gap_high=high, provenance={}), {}


def _capped(gaps: np.ndarray, rng: np.random.Generator) -> Record:
    return stats.CensoredData.right_censored(np.minimum(gaps, 2.2), gaps >= 2.2), {}


def _cut_below(gaps: np.ndarray, rng: np.random.Generator) -> Record:
    return gaps[gaps >= 1], {"lower_limit": 1}


RECORDINGS: dict[str, Callable[[np.ndarray, np.random.Generator], Record]] = {
    "exact": _exact,
    "gaps to 0.1 s": _rounded,
    "times to 1 s": _whole_second_times,
    "cut at 2.2 to 3 s": _cut,
    "cut below 1 s": _cut_below,
    "capped at 2.2 s": _capped,
    "classes of 0.5 s": _in_classes,
    "times to 0.1 s, cut at 2.6 s": _rounded_and_cut,
}


def fits(truth: str, family: str, recording: str, samples: int, size: int = SIZE) -> list[Any]:
    """Fit a family to many recorded samples of a true law."""
    rng, law = np.random.default_rng(1), TRUTHS[truth][0]
    draws = law.rvs((samples, size), random_state=rng) * MEAN / law.mean()
    records = (RECORDINGS[recording](gaps, rng) for gaps in draws)
    fitted = hw.from_scipy(TRUTHS[family][0]) if family in FROM_SCIPY else family
    return [hw.fit(gaps, fitted, **options) for gaps, options in records]


def rejections(fitted: list[Any], replicates: int = REPLICATES) -> int:
    """Count the fits that a 5% test rejects, and report any that cannot be tested."""
    rejected = 0
    for seed, fit in enumerate(fitted):
        try:
            rejected += hw.goodness_of_fit(fit, replicates, seed).pvalue <= 0.05
        except hw.AccuracyError as error:
            print(f"No test of {fit.law}: {error}", file=sys.stderr)
    return rejected


def covered(fitted: list[Any], name: str, value: float) -> int:
    """Count the fits whose 95% interval holds a value."""
    return sum(fit.intervals[name][0] <= value <= fit.intervals[name][1] for fit in fitted)


_PLAIN = ("exact", "gaps to 0.1 s", "times to 1 s", "cut at 2.2 to 3 s")
_QUEUE = "times to 0.1 s, cut at 2.6 s"
TABLES = {
    "paper": [
        *(("erlang", recording) for recording in (*_PLAIN, _QUEUE)),
        *((law, how) for law in ("nakagami", "lognormal", "gig") for how in ("exact", _QUEUE)),
    ],
    "others": [
        *(("erlang", how) for how in ("cut below 1 s", "capped at 2.2 s", "classes of 0.5 s")),
        ("weibull", _QUEUE),
        *((law, "exact") for law in ("shifted_exponential", "cowan_m3", "uniform", "gengamma")),
        ("cowan_m3", _QUEUE),
    ],
}


def main(samples: int, table: str) -> None:
    """Print a Markdown table."""
    print(f"{samples} samples of {SIZE} gaps; 5% is known to ±{(0.0475 / samples) ** 0.5:.1%}.\n")
    print("| True law | Recording | Rejected | Shape covered | Scale covered | Power |")
    print("|---|---|--:|--:|--:|--:|")
    for truth, recording in TABLES[table]:
        _, name, value = TRUTHS[truth]
        wrong = "lognormal" if truth == "nakagami" else "nakagami"
        fitted = fits(truth, truth, recording, samples)
        counts = (
            rejections(fitted),
            covered(fitted, name, value),
            covered(fitted, "scale", MEAN),
            rejections(fits(truth, wrong, recording, samples)),
        )
        shares = " | ".join(f"{count / samples:.1%}" for count in counts)
        print(f"| {truth} | {recording} | {shares} ({wrong}) |", flush=True)


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else SAMPLES, (*sys.argv[2:], "paper")[0])
