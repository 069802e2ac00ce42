"""Independent draws from each law, against its exact rigidity for both origins of a window."""

from functools import partial

import numpy as np

from headways.numerics.arguments import Floats
from headways.numerics.gaps import Gaps
from headways.numerics.laws.family import Family, families
from headways.validation import statistics
from headways.validation.claim import Claim
from headways.validation.context import Context
from headways.validation.evidence import Finding, Table, Verdict
from headways.validation.junctions import HRADEC_KRALOVE
from headways.validation.places import CROSS_CHECK
from headways.validation.sample_laws import law_of_variance
from headways.validation.sampling import in_runs, is_zero, mean_of, measure, seed_of

# Not T = 1/2: no car and one car then score the same, and a t test has nothing to work on.
_WINDOWS = np.array([0.25, 0.75, 1, 1.5, 2.5, 4, 6, 10])
_DRAWS = 500_000
_SPARE_CARS = 100  # no window of the lengths above holds as many


def _from_each_car(gaps: Gaps) -> Floats:
    """Open a window at every car, and count the later ones."""
    times = np.cumsum(gaps.values)
    starts = times[:-_SPARE_CARS]
    passed = np.arange(1, starts.size + 1)
    counts = (np.searchsorted(times, starts + T, side="right") - passed - T for T in _WINDOWS)
    return np.array([np.mean(excess**2) for excess in counts])


def _draws(family: Family, context: Context) -> Finding:
    law = law_of_variance(family, HRADEC_KRALOVE.scaled_variance)
    gaps = in_runs(law.rvs(context.size(_DRAWS), seed_of(family.name)), 1)
    disjoint, sliding = (
        measure(partial(statistics.curve, windows=_WINDOWS, method=method), gaps)
        for method in ("disjoint", "sliding")
    )
    at_cars = measure(_from_each_car, gaps)
    random, vehicle = law.rigidity(_WINDOWS), law.rigidity(_WINDOWS, "vehicle")
    rows = [
        [f"{T:g}", f"{random[i]:.4f}", str(disjoint[i]), f"{vehicle[i]:.4f}", str(at_cars[i])]
        for i, T in enumerate(_WINDOWS)
        if T in (1, 10)
    ]
    return Finding(
        f"The exact curves of {law!r}.",
        f"Counts among {gaps.values.size:,} draws, at {_WINDOWS.size} lengths from 0.25 to 10.",
        [
            is_zero("The draws have mean 1", mean_of(gaps.values) - 1),
            is_zero("Disjoint windows follow the curve for a random origin", disjoint - random),
            is_zero("So do sliding windows", sliding - random),
            is_zero("Windows that open at a car follow their own curve", at_cars - vehicle),
        ],
        [Table(["T", "Random origin", "Counted", "From a car", "Counted"], rows)],
    )


CLAIMS = [
    Claim(
        f"draws-{family.name}",
        CROSS_CHECK,
        Verdict.CONFIRMED,
        f"Independent draws follow the exact rigidity: {family.title}.",
        partial(_draws, family),
    )
    for family in families().values()
]
