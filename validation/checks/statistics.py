"""The statistics by which the paper compares gaps with a law or a junction."""

from dataclasses import replace
from functools import partial

import numpy as np

from headways.numerics.base.arrays import Floats
from headways.numerics.data.gaps import Gaps
from headways.numerics.data.paper_junctions import HRADEC_KRALOVE, Junction
from headways.numerics.estimators.rigidity import rigidity
from headways.numerics.fitting.distance import MIDPOINTS, chi, closest_law, histogram_density
from headways.numerics.laws.family import Family, family_named
from headways.numerics.laws.gig import GIG
from headways.numerics.laws.law import Law

WINDOWS = np.arange(2, 21) / 2


def paper_family(name: str) -> Family:
    """Return a family as the paper fits it: its GIG law takes D from Eq. (23)."""
    family = family_named(name)
    return (
        replace(family, build=partial(GIG, scaling="phenomenological")) if name == "gig" else family
    )


def fitted_law(junction: Junction, name: str) -> Law:
    """Return the law of one family that the paper fits to a junction."""
    return paper_family(name).build(**junction.params[name])


def exact_law(junction: Junction, name: str) -> Law:
    """Return the law with the same parameters and a mean of exactly 1."""
    return family_named(name).build(**junction.params[name])


def density(gaps: Gaps) -> Floats:
    """Return the histogram of the scaled gaps, as a density at `MIDPOINTS`."""
    return histogram_density(gaps.values / gaps.values.mean())


def scaled_variance(gaps: Gaps) -> float:
    """Return the variance of the gaps once scaled to mean 1."""
    return float(gaps.values.var(ddof=1) / gaps.values.mean() ** 2)


def nearest_beta(gaps: Gaps) -> float:
    """Fit the GIG law as the paper does."""
    return closest_law(paper_family("gig"), density(gaps))[0].params["beta"]


def nearest_sigma(gaps: Gaps) -> float:
    """Fit the log-normal law as the paper does."""
    return closest_law(paper_family("lognormal"), density(gaps))[0].params["sigma"]


def distance_from_junction(gaps: Gaps) -> float:
    """Return χ from the GIG law of Hradec Králové, which stands in for its unpublished data."""
    return chi(fitted_law(HRADEC_KRALOVE, "gig").pdf(MIDPOINTS), density(gaps))


def curve(gaps: Gaps, windows: Floats = WINDOWS, **options: str) -> Floats:
    """Return the empirical rigidity; `options` are those of the estimator."""
    return rigidity(gaps, windows, **options)["rigidity"].values


def curve_from_cars(gaps: Gaps, windows: Floats) -> Floats:
    """Return the rigidity of windows that open at each car, which is itself not counted."""
    times = np.cumsum(gaps.values) / gaps.values.mean()
    starts = times[times + windows.max() < times[-1]]
    passed = np.arange(1, starts.size + 1)
    counts = (np.searchsorted(times, starts + T, side="right") - passed - T for T in windows)
    return np.array([np.mean(excess**2) for excess in counts])


def slope(gaps: Gaps, shortest: int = 2, longest: int = 10, **options: str) -> float:
    """Return the least-squares slope of the rigidity over whole T."""
    windows = np.arange(float(shortest), longest + 1)
    return float(np.polyfit(windows, curve(gaps, windows, **options), 1)[0])
