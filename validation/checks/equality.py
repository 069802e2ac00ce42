"""Evidence about formulas: equal or not, what a derivation rests on, and how large an error is."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cache
from typing import Any

import mpmath
import numpy as np
import scipy.optimize
import sympy as sp
from sympy import Expr

from headways.theory.approximations import scaling
from headways.theory.identities import CHECKED_DIGITS, Identity
from headways.theory.notation import Approximately
from headways.theory.steps import Derivation, is_zero
from headways.theory.symbols import D, beta, s
from headways.validation.engine.evidence import Evidence, Method, Verdict, numeric, proof

EXACT = 10.0**-CHECKED_DIGITS
"""The relative error below which a numeric check counts two numbers as equal."""
WORKING_DIGITS = CHECKED_DIGITS + 10


def show_equal(left: Any, right: Any) -> sp.Eq:
    """Return an equation to be displayed as it is."""
    return sp.Eq(sp.Symbol(left) if isinstance(left, str) else left, right, evaluate=False)


def show_approximate(left: Any, right: Any) -> Approximately:
    """Return an approximate equation to be displayed as it is."""
    return Approximately(*show_equal(left, right).args, evaluate=False)


def check_equal(
    proposition: str, left: Any, right: Any, otherwise: Verdict | None = None
) -> Evidence:
    """Prove two formulas equal, or refute it by a point where they differ. Undecided raises.

    A refutation counts as a proof only if the difference there is an exact fraction.
    """
    difference = sp.S(left - right)
    sample = _at_a_point(difference)
    value = sample.evalf(WORKING_DIGITS)
    if not (value.is_number and value.is_finite and abs(value) > EXACT):
        return proof(proposition, is_zero(difference) or None, otherwise=otherwise)
    if sample.is_Rational:
        return proof(proposition, False, otherwise=otherwise)
    return numeric(proposition, abs(value), EXACT, otherwise=otherwise)


def check_printed(left: Any, right: Any, what: str = "formula") -> Evidence:
    """Compare a printed formula with the derived one; a difference is an erratum."""
    return check_equal(f"the printed {what} equals the derived one", left, right, Verdict.ERRATUM)


def list_cited(*derivations: Derivation) -> list[Evidence]:
    """List the unproved results that these derivations use."""
    used = (item for steps in derivations for step in steps.steps for item in step.rests_on)
    return [_as_cited(identity) for identity in dict.fromkeys(used)]


def list_cited_for(steps: Derivation, *keys: str) -> list[Evidence]:
    """List the unproved results on which some results of a derivation rest."""
    results = [steps[key] for key in keys]
    return list_cited(Derivation([step for step in steps.steps if step.right in results]))


def _as_cited(identity: Identity) -> Evidence:
    """Name a result that is not proved here, with its spot check if it has one."""
    if not identity.points:
        return Evidence(Method.CITED, f"{identity.source}, which is not proved here", True)
    proposition = f"{identity.name}, spot-checked at {len(identity.points)} points"
    return replace(numeric(proposition, identity.error, EXACT), method=Method.CITED)


def value_of(formula: Any, values: Mapping[Any, Any]) -> Any:
    """Evaluate a formula in mpmath, with digits to spare for a check against `EXACT`."""
    with mpmath.workdps(WORKING_DIGITS):
        return _compiled(sp.S(formula), tuple(values))(*map(mpmath.mpmathify, values.values()))


def relative_error(formula: Any, truth: Any, values: Mapping[Any, Any]) -> float:
    """Return |formula / truth - 1| at a point."""
    return float(abs(value_of(formula / truth - 1, values)))


def exact_gig(repulsion: float) -> dict[Expr, Any]:
    """Return beta and its exact D."""
    curve = scaling.limits()["beta in s"]
    with mpmath.workdps(WORKING_DIGITS):
        target = mpmath.mpf(str(repulsion))
        root = mpmath.findroot(lambda at: value_of(curve, {s: at}) / target - 1, target + 1)
        return {beta: target, D: root**2 / target}


def worst_over_beta(error: Callable[[dict[Expr, Any]], float]) -> tuple[float, float]:
    """Return the largest error of a GIG approximation for beta from 1e-4 to 1e3, and its beta."""

    def negative(logarithm: float) -> float:
        return -error(_gig_at(scaling.limits()["D in s"], logarithm))

    grid = np.linspace(-2, 3, 21)
    best = int(np.argmin([negative(point) for point in grid]))
    bounds = grid[max(best - 1, 0)], grid[min(best + 1, len(grid) - 1)]
    found = scipy.optimize.minimize_scalar(negative, bounds=bounds, options={"xatol": 1e-3})
    return -found.fun, float(_gig_at(scaling.limits()["D in s"], found.x)[beta])


@cache
def _gig_at(curve: Expr, log_s: float) -> dict[Expr, Any]:
    """Return a point of the exact D(beta). Along s = sqrt(beta D) no equation has to be solved."""
    root = 10.0**log_s
    constant = _compiled(curve, (s,))(mpmath.mpf(root))
    return {beta: root**2 / constant, D: constant}


@cache
def _compiled(formula: Expr, symbols: tuple[Expr, ...]) -> Callable[..., Any]:
    return sp.lambdify(symbols, formula, "mpmath")


def _at_a_point(difference: Expr) -> Expr:
    """Give each symbol, unknown function and derivative its own exact value."""
    unknowns = difference.atoms(sp.Symbol, sp.Derivative, sp.core.function.AppliedUndef)
    point = {
        unknown: sp.Integer(k + 2) if unknown.is_integer else sp.Rational(2 * k + 3, 2 * k + 7)
        for k, unknown in enumerate(sp.ordered(unknowns))
    }
    return difference.xreplace(point)
