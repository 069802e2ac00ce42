"""The float64 routines against `precise`, and `precise` against itself with more digits."""

import math
from collections.abc import Iterator
from functools import partial
from itertools import product

import numpy as np

from headways.numerics.laws.family import Family, families, family_named
from headways.numerics.laws.gig import scaling_constant
from headways.numerics.laws.gig_scaling import BETA, METHODS
from headways.numerics.laws.law import Law
from headways.numerics.renewal.counting import ORIGINS
from headways.validation.checks.accuracy import (
    RELATIVE_BUDGET,
    PointError,
    absolute_miss,
    accuracy_finding,
    relative_budget,
    relative_error,
)
from headways.validation.checks.sample_laws import extreme_laws, law_of_variance
from headways.validation.engine.claim import Claim, claim
from headways.validation.engine.context import Context
from headways.validation.engine.evidence import Finding, Verdict
from headways.validation.engine.places import ACCURACY

_DIGITS = 17
_BROAD, _TYPICAL, _NARROW = 2.0, 0.17, 0.003
_TAILS = (1e-200, 1e-6, 0.4)
_MORE_TAILS = (1e-60, 1e-15, 0.01, 0.1)
_SMALLEST = 1e-300

# A broad law is hardest near 0, and a narrow one still oscillates after dozens of gaps.
_WINDOW_FOR = {_BROAD: 0.3, _TYPICAL: 2.5, _NARROW: 40.25}
# The narrowest laws count like equal gaps, except at a whole T, where a car is on the edge.
_PEAK_WINDOW = 2.0
_LAST_RIPPLE = 250.25  # where the narrow law is still a few 1e-9 off its asymptote
_LONGEST_WINDOW = 1e4
_FEW_DIGITS, _MANY_DIGITS = 30, 100


def _inner_laws(family: Family) -> list[Law]:
    return list(dict.fromkeys(law_of_variance(family, variance) for variance in _WINDOW_FOR))


def _laws(family: Family) -> list[Law]:
    return list(dict.fromkeys([*_inner_laws(family), *extreme_laws(family)]))


def _point(law: Law, **arguments: float) -> dict[str, float]:
    symbols = {shape.name: shape.symbol for shape in family_named(law.family).parameters}
    return {**{symbols[name]: value for name, value in law.params.items()}, **arguments}


def _distribution_misses(law: Law, tails: tuple[float, ...]) -> Iterator[PointError]:
    precise = law.precise(_DIGITS)

    def miss(function: str, label: str, symbol: str, at: float) -> PointError:
        ours = getattr(law, function)
        error = relative_error(float(ours(at)), getattr(precise, function)(at))
        point = _point(law, **{symbol: at})
        return PointError(label, error, relative_budget(ours, at), "relative", point)

    for q, inverse in product(tails, ("ppf", "isf")):
        z = float(getattr(law, inverse)(q))
        if z < _SMALLEST:  # the quantile underflows
            continue
        for function in ("pdf", "cdf", "sf"):
            yield miss(function, "pdf, cdf, sf", "z", z)
            yield miss(f"log{function}", "logpdf, logcdf, logsf", "z", z)
        yield miss(inverse, "ppf, isf", "q", q)
    yield miss("moment", "moment", "n", 2.0)
    yield miss("moment", "moment", "n", 3.0)


def _distribution(family: Family, context: Context) -> Finding:
    tails = _TAILS + _MORE_TAILS * context.full
    return accuracy_finding(
        family.title,
        "A relative error of 1e-12, plus the effect of eight roundings of the argument.",
        (miss for law in _laws(family) for miss in _distribution_misses(law, tails)),
    )


def _counting_miss(law: Law, function: str, T: float, *origin: str) -> PointError:
    arguments = (*([round(T)] if function == "count_pmf" else []), T, *origin)
    value = float(getattr(law, function)(*arguments))
    digits = 13 + max(0, math.ceil(math.log10(abs(value) + _SMALLEST)))
    truth = getattr(law.precise(digits), function)(*arguments)
    return absolute_miss(function, value, truth, _point(law, T=T))


def _line_and_image_misses(law: Law) -> Iterator[PointError]:
    precise = law.precise(_DIGITS)
    for origin in ORIGINS:
        for value, truth in zip(law.asymptote(origin), precise.asymptote(origin), strict=True):
            yield absolute_miss("asymptote", value, truth, _point(law))
    yield absolute_miss("laplace", law.laplace(1.5), precise.laplace(1.5), _point(law, p=1.5))


def _counting_misses(family: Family, full: bool) -> Iterator[PointError]:
    cases = [(law_of_variance(family, variance), T) for variance, T in _WINDOW_FOR.items()]
    extremes = [(law, _PEAK_WINDOW) for law in extreme_laws(family)]
    if full:
        cases = [*product(_inner_laws(family), _WINDOW_FOR.values()), *extremes]
    for law, T in cases:
        for origin, function in product(ORIGINS, ("rigidity", "count_pmf")):
            yield _counting_miss(law, function, T, origin)
        yield _counting_miss(law, "cluster", T)
    for (law, T), function in product([] if full else extremes[:2], ("rigidity", "count_pmf")):
        yield _counting_miss(law, function, T)
    for law in _laws(family) if full else [law_of_variance(family, _NARROW)]:
        yield _counting_miss(law, "rigidity", _LONGEST_WINDOW)
    yield _counting_miss(law_of_variance(family, _NARROW), "rigidity", _LAST_RIPPLE)
    for law in _inner_laws(family):
        yield from _line_and_image_misses(law)


def _counting(family: Family, context: Context) -> Finding:
    expected = "An absolute error of 1e-10, for both origins of a window."
    return accuracy_finding(family.title, expected, _counting_misses(family, context.full))


CLAIMS = [
    Claim(
        f"accuracy-{family.name}-{topic}",
        ACCURACY,
        Verdict.CONFIRMED,
        f"The float64 {subject} are as accurate as promised: {family.title}.",
        partial(check, family),
    )
    for family in families().values()
    for topic, subject, check in (
        ("distribution", "density, probabilities, quantiles and moments", _distribution),
        ("counting", "rigidity, cluster function and count probabilities", _counting),
    )
]


@claim(
    "accuracy-scaling-constant",
    ACCURACY,
    Verdict.CONFIRMED,
    "The float64 scaling constant D(β) is as accurate as promised, by each method.",
)
def accuracy_scaling_constant(context: Context) -> Finding:
    """Compare over the whole range of β."""
    betas = [0.0, *np.geomspace(1e-12, BETA.upper, context.size(19)).tolist()]
    misses = (
        PointError(
            f"D, {method}",
            relative_error(scaling_constant(beta, method), scaling_constant(beta, method, _DIGITS)),
            RELATIVE_BUDGET,
            "relative",
            {BETA.symbol: beta},
        )
        for method, beta in product(METHODS, betas)
    )
    return accuracy_finding(family_named("gig").title, "A relative error of 1e-12.", misses)


@claim(
    "accuracy-precise",
    ACCURACY,
    Verdict.CONFIRMED,
    "Asked for 30 digits, precise gives the first 30 of the 100 that it gives when asked for 100.",
)
def accuracy_precise(context: Context) -> Finding:
    """Compare the two precisions. The rigidity costs most, so by default one law stands for all."""
    laws = [law_of_variance(family, _TYPICAL) for family in families().values()]
    cases = list(product(laws, [("pdf", 0.3), ("cdf", 0.3), ("sf", 20.0), ("ppf", 0.01)]))
    oscillating = law_of_variance(family_named("erlang"), _NARROW)
    cases += product([oscillating, *laws * context.full], [("rigidity", 2.5)])
    misses = (
        PointError(
            f"{function}, {_FEW_DIGITS} digits",
            relative_error(
                *(getattr(law.precise(n), function)(at) for n in (_FEW_DIGITS, _MANY_DIGITS))
            ),
            10.0**-_FEW_DIGITS,
            "relative",
            {"variance": law.var(), "argument": at},
        )
        for law, (function, at) in cases
    )
    return accuracy_finding("precise", "A relative error of 1e-30.", misses)
