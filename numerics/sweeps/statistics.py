"""The figures reported for one grid point, from the summaries of its pieces."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from headways.numerics.base.arrays import Floats
from headways.numerics.base.errors import AccuracyError, InputError
from headways.numerics.laws.family import family_named
from headways.numerics.sweeps.binned_fit import binned_fit
from headways.numerics.sweeps.plan import Plan
from headways.numerics.sweeps.summary import CELLS, PASSED, POWERS, RUNS, ZEROS, merged


class Figure(NamedTuple):
    """A number reported at every point."""

    name: str
    units: str
    meaning: str
    has_error: bool = True


def figures(plan: Plan) -> list[Figure]:
    """List the figures in the order of `point_statistics`; the rigidity at each T follows them."""
    units = plan.units
    listed = [
        Figure("n", "1", "number of gaps", has_error=False),
        Figure("passed", "1", "cars that pass the line in a run"),
        Figure("mean", units, "mean gap"),
        Figure("variance", units if units == "1" else f"{units}^2", "variance of the gaps"),
        Figure("scaled_variance", "1", "variance of the gaps scaled to mean 1"),
        Figure("skewness", "1", "skewness of the gaps"),
    ]
    for family in map(family_named, plan.families):
        law = f"the fitted {family.title} law"
        listed += [
            *(
                Figure(f"{family.name}_{p.name}", "1", f"{p.name} of {law}")
                for p in family.parameters
            ),
            Figure(f"{family.name}_scale", units, f"mean of {law}"),
            Figure(f"{family.name}_distance", "1", f"distance χ to {law}", has_error=False),
        ]
    return listed


def statistics_size(plan: Plan) -> int:
    """Return the length of a point's vector."""
    return 2 * (len(figures(plan)) + len(plan.T))


def point_statistics(plan: Plan, vectors: Sequence[Floats]) -> tuple[Floats, None]:
    """Return a vector of every estimate and then every standard error; NaN where none exists."""
    summary = merged(plan, vectors)
    total = summary.groups.sum(axis=0)
    # Row 0 holds all runs. Each further row leaves out one group, for the jackknife.
    samples = np.vstack([total, total - summary.groups])
    with np.errstate(divide="ignore", invalid="ignore"):
        columns = [
            samples[:, [POWERS.start]],
            samples[:, [PASSED]] / samples[:, [RUNS]],
            _moments(samples[:, POWERS], summary.scale),
        ]
    columns += [_fitted(plan, name, samples, summary.scale) for name in plan.families]
    replicates = np.hstack(columns)
    errors = np.sqrt((len(summary.groups) - 1) * replicates[1:].var(axis=0))
    curve = np.full((2, len(plan.T)), np.nan)
    if summary.windows is not None:
        curve[:] = summary.windows.estimate(), summary.windows.errors()[0]
    return np.concatenate([replicates[0], curve[0], errors, curve[1]]), None


def _moments(powers: Floats, scale: float) -> Floats:
    count = powers[:, 0]
    shift, second, third = powers[:, 1:].T / count
    spread = np.maximum(second - shift**2, 0)
    variance = spread * count / (count - 1)
    skewness = (third - 3 * shift * second + 2 * shift**3) / np.where(
        spread > 1e-20, spread, np.nan
    ) ** 1.5
    mean = 1 + shift
    moments = np.column_stack([mean * scale, variance * scale**2, variance / mean**2, skewness])
    return np.where(np.isfinite(moments), moments, np.nan)


def _fitted(plan: Plan, name: str, samples: Floats, scale: float) -> Floats:
    family = family_named(name)
    table = np.full((len(samples), len(family.parameters) + 2), np.nan)
    usable = samples[:, POWERS.start] > 0
    if not usable[0] or (plan.method == "likelihood" and samples[0, ZEROS]):
        return table
    count, shifts, squares, _ = samples[usable, POWERS].T
    try:
        rows = binned_fit(
            family, plan.method, samples[usable, CELLS], 1 + shifts / count, squares[0] / count[0]
        )
    except (AccuracyError, InputError):  # the notes report it; other points are not lost
        rows = None
    if rows is not None:
        table[usable] = rows
        table[:, -2] *= scale
    return table
