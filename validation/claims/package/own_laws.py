"""The general routines for a law of any shape, against the special ones and against scipy."""

from typing import Any

import numpy as np
from scipy import special, stats

from headways.numerics.laws.custom.scipy_law import from_scipy
from headways.numerics.laws.erlang import Erlang
from headways.numerics.laws.family import family_named
from headways.numerics.renewal.counting import ORIGINS
from headways.validation.engine.claim import claim
from headways.validation.engine.context import Context
from headways.validation.engine.evidence import Finding, Verdict, numeric
from headways.validation.engine.places import CROSS_CHECK

_TOLERANCE = 1e-9
_POINTS = np.array([0.45, 1.1, 2.5])
_SHARES = np.array([0.3, 0.6, 0.99])
_IN_SCIPY: dict[str, tuple[dict[str, float], Any]] = {
    "weibull": ({"k": 2.5}, stats.weibull_min(2.5, scale=1 / special.gamma(1.4))),
    "loglogistic": ({"k": 5}, stats.fisk(5, scale=1 / stats.fisk.mean(5))),
    "inverse_gaussian": ({"lam": 6}, stats.invgauss(1 / 6, scale=6)),
    "shifted_exponential": ({"shift": 0.4}, stats.expon(0.4, 0.6)),
}
_SHIFT, _BUNCHED = 0.4, 0.25


@claim(
    "own-laws",
    CROSS_CHECK,
    Verdict.CONFIRMED,
    "A law of any shape has the right density, tails, quantiles, rigidity and counts.",
)
def own_laws(context: Context) -> Finding:
    """Take the Erlang law through the general routines, and each optional law from scipy."""
    general, erlang = from_scipy(stats.gamma(4.5, scale=7)), Erlang(3.5)
    misses = {
        f"The {name} of a gamma law, from the origin “{origin}”, is Erlang's": np.subtract(
            *(getattr(law, name)(*arguments, origin) for law in (general, erlang))
        )
        for origin in ORIGINS
        for name, arguments in (("rigidity", [_POINTS]), ("count_pmf", [2, _POINTS]))
    }
    for name, (parameters, theirs) in _IN_SCIPY.items():
        ours = family_named(name).build(**parameters)
        misses[f"The {family_named(name).title} law is scipy's"] = np.concatenate(
            [
                ours.pdf(_POINTS) - theirs.pdf(_POINTS),
                ours.sf(_POINTS) - theirs.sf(_POINTS),
                ours.ppf(_SHARES) - theirs.ppf(_SHARES),
                [ours.var() - theirs.var()],
            ]
        )
    # Two gaps are twice the shift plus a gamma variable, with a stage for each one not bunched.
    cowan, free = family_named("cowan_m3").build(shift=_SHIFT, bunched=_BUNCHED), 1 - _BUNCHED
    rest = (_POINTS - 2 * _SHIFT) * free / (1 - _SHIFT)
    stages = [rest > 0, stats.gamma.cdf(rest, 1), stats.gamma.cdf(rest, 2)]
    two_cars = stats.binom.pmf([0, 1, 2], 2, free) @ np.array(stages)
    fewer = cowan.count_pmf(0, _POINTS, "vehicle") + cowan.count_pmf(1, _POINTS, "vehicle")
    misses["Cowan's M3, which has an atom, counts as its closed form"] = 1 - fewer - two_cars
    return Finding(
        "The Erlang law's own routines, scipy's distributions, and a closed form.",
        f"The laws of from_scipy and the optional families, at {_POINTS.size} points each.",
        [numeric(words, np.abs(miss).max(), _TOLERANCE) for words, miss in misses.items()],
    )
