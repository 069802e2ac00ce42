"""The criteria T1-T5, E1 and E2 of a gap law, decided by integrals and limits."""

from functools import cache

import sympy as sp
from sympy import Expr, Integral, Limit, log, oo
from sympy.calculus.util import continuous_domain

from headways.theory.families.family import Family
from headways.theory.families.registry import families, family
from headways.theory.laws import law
from headways.theory.steps import Derivation, DerivationError
from headways.theory.symbols import density, z

CRITERIA = {
    "T1": "positivity",
    "T2": "support on all positive gaps",
    "T3": "normalization",
    "T4": "mean 1",
    "T5": "continuity",
    "E1": "a plateau at the origin",
    "E2": "a balanced tail",
}


@cache
def criteria(name: str) -> Derivation:
    """Decide each criterion for all parameters in range.

    The results hold a sympy truth value under each criterion, the "order" of the density's zero at
    the origin, and the rate of its tail: the balancing "index", if that is positive and finite.
    """
    steps, gaps = Derivation(), family(name)
    shape = gaps.in_range(gaps.scaled(gaps.kernel))
    steps.prove_positive(
        "T1 and T2 hold: the kernel is positive at every $z > 0$", gaps.kernel, shape
    )
    steps.results["T1"] = steps.results["T2"] = sp.S(shape.is_positive)
    _integrals(steps, gaps)
    gaps_allowed = sp.Interval.open(0, oo)
    breaks = gaps_allowed - continuous_domain(shape, z, gaps_allowed)
    _decide(
        steps, "T5", breaks.is_empty, "the set $J$ of its discontinuities", sp.Symbol("J"), breaks
    )
    _tails(steps, gaps, sp.expand_log(log(shape)))
    return steps


def all_criteria() -> Derivation:
    """Return the steps of every family in turn, and their table."""
    steps = Derivation(summary=[["Law", *CRITERIA]])
    for gaps in families().values():
        own = criteria(gaps.name)
        steps.include(own.steps, prefix=f"{gaps.heading}: ")
        steps.summary.append([gaps.heading, *("yes" if own[key] else "no" for key in CRITERIA)])
    return steps


def _integrals(steps: Derivation, gaps: Family) -> None:
    for identity in gaps.identities:
        steps.cite(identity)
    mass, mean = (_expectation(gaps, weight) for weight in (sp.S.One, z))
    _decide(steps, "T3", _is_one(mass), "the mass", Integral(density, (z, 0, oo)), mass)
    what = "the mean"
    existence = []
    if gaps.scaling_equation is not None:
        existence = [step.identity for step in law(gaps.name).identities if step.identity]
        mean = sp.simplify(mean - gaps.scaling_equation)
        what += ", at the one $D$ that solves the law's scaling equation"
    with steps.citing(*existence):
        _decide(steps, "T4", _is_one(mean), what, Integral(z * density, (z, 0, oo)), mean)


def _expectation(gaps: Family, weight: Expr) -> Expr:
    constant, varying = gaps.in_range(weight * gaps.density).as_independent(z, as_Add=False)
    found = gaps.integral(varying)
    if found is None:
        raise DerivationError(f"sympy could not integrate the {gaps.title} density.")
    return sp.gammasimp(sp.powsimp(sp.expand_power_base(constant * found)))


def _is_one(value: Expr) -> bool | None:
    return (value - 1).is_zero


def _tails(steps: Derivation, gaps: Family, logarithm: Expr) -> None:
    order = sp.expand(sp.limit(logarithm / log(z), z, 0))
    what = "a plateau needs a zero of infinite order"
    left = Limit(log(density) / log(z), z, 0)
    _decide(steps, "E1", order.is_infinite and order > 0, what, left, gaps.restored(order))
    rate = sp.limit(-logarithm / z, z, oo)
    what = "a balanced tail needs a positive, finite rate of decay, its balancing index"
    left = Limit(-log(density) / z, z, oo)
    _decide(steps, "E2", rate.is_positive, what, left, gaps.restored(rate))  # oo is not "positive"
    steps.results.update(order=gaps.restored(order), index=gaps.restored(rate))


def _decide(steps: Derivation, key: str, holds: object, what: str, left: Expr, value: Expr) -> None:
    if holds not in (True, False):
        raise DerivationError(f"sympy could not decide {key} from {left} = {value}.")
    steps.derive(f"{key} {'holds' if holds else 'fails'}: {what}", left, value)
    steps.results[key] = sp.S(bool(holds))
