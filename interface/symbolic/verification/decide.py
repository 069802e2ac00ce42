"""Reaching a verdict on an identity within a time limit."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, Literal

import sympy as sp
from sympy import Expr

from headways.numerics.base.checks import positive_number
from headways.numerics.base.errors import InputError
from headways.numerics.base.text import counted
from headways.numerics.certified.expression import OPERATORS
from headways.symbolic.verification.domain import Domain, Point
from headways.symbolic.verification.problem import Problem
from headways.symbolic.verification.proof import closed_form, is_zero
from headways.symbolic.verification.trial import BITS, Found, Trial, compare
from headways.theory.time_limit import attempt

SECONDS = 30
MAX_SECONDS = 3600
_POINTS, _POINTS_WITH_OPERATORS = 400, 24
_LAST_BITS = 4000


@dataclass(frozen=True)
class Verification:
    """What `verify` found. It is true only if the identity was proved.

    Attributes
    ----------
    verdict : {"proved", "refuted", "numerical", "undecided"}
    reason : str
        The grounds for the verdict, in a sentence or two.
    left, right : sympy.Expr
        The sides as they were read.
    domain : str
        The values of the symbols for which the verdict was sought.
    counterexample : dict or None
        For "refuted": the symbols' exact values, by name.
    points : int
        The number of points at which the sides agreed.

    See Also
    --------
    headways.verify : Makes one.

    Examples
    --------
    >>> import headways as hw
    >>> hw.verify("(x + 1)**2", "x**2 + 2*x + 1")
    proved: The sides are equal for real x.
    """

    verdict: Literal["proved", "refuted", "numerical", "undecided"]
    reason: str
    left: Expr
    right: Expr
    domain: str
    counterexample: dict[str, sp.Rational] | None = None
    points: int = 0

    def __bool__(self) -> bool:
        return self.verdict == "proved"

    def __repr__(self) -> str:
        return f"{self.verdict}: {self.reason}"


def time_limit(seconds: Any) -> float:
    """Return a time limit that is in range."""
    if (limit := positive_number("seconds", seconds)) > MAX_SECONDS:
        raise InputError(f"seconds must be at most {MAX_SECONDS}, not {seconds}.")
    return limit


def decide(problem: Problem, seconds: float) -> Verification:
    """Look for a counterexample, then for a proof, then for a counterexample that is very small."""
    clock = _Clock(seconds)
    sides, domain = (problem.left, problem.right), problem.domain
    plain = not any(side.has(*OPERATORS) for side in sides)
    most = _POINTS if plain else _POINTS_WITH_OPERATORS
    points = attempt(clock.left() / 4, problem.points, plain, most) or []
    trials = _try_points(*sides, points, clock.share(0.4), plain)
    if plain and (agreed := _first(trials, Found.AGREE)):  # sympy is slow with tiny terms
        closer = attempt(min(clock.left(), 0.2), compare, *sides, agreed.point, _LAST_BITS)
        trials += [closer] if closer and closer.found is Found.DIFFER else []
    answer = partial(_answer, problem, trials)
    if wrong := _first(trials, Found.DIFFER):
        return answer("refuted", _values(wrong), wrong)
    doubt, agreed = _first(trials, Found.SEEM_TO_DIFFER), _first(trials, Found.AGREE)
    closed = sides if plain else attempt(clock.left() * 0.6, _closed_forms, sides, domain)
    if closed and agreed and not doubt and attempt(clock.left() * 0.6, _equal, *closed, domain):
        return answer("proved", f"The sides are equal{f' for {domain}' if domain.ranges else ''}.")
    if wrong := _refute_closed_forms(sides, closed, trials, clock):
        note = "" if plain else " This uses closed forms, which agree with quadrature."
        return answer("refuted", _values(wrong) + note, wrong)
    if doubt:
        return answer("undecided", f"Probably false, but only by estimates. {_values(doubt)}")
    if unknown := _first(trials, Found.UNKNOWN):
        where = f" at {_place(unknown.point)}" if unknown.point else ""
        return answer("undecided", f"No proof was found, and no accurate value{where}.")
    if not agreed:
        return answer("undecided", "No point was found at which both sides have a value.")
    good = [trial.digits for trial in trials if trial.found is Found.AGREE]
    where = f" at {counted(len(good), 'point')}" if domain.ranges else ""
    digits = min(*good, 100)
    return answer("numerical", f"No proof was found. The sides agree to {digits} digits{where}.")


class _Clock:
    """Counts down the processor time of this process and its children."""

    def __init__(self, seconds: float) -> None:
        self._end = sum(os.times()[:4]) + seconds

    def left(self) -> float:
        return self._end - sum(os.times()[:4])

    def share(self, part: float) -> "_Clock":
        return _Clock(self.left() * part)


def _try_points(
    left: Expr, right: Expr, points: Sequence[Point], clock: _Clock, plain: bool, bits: int = BITS
) -> list[Trial]:
    """Compare until the time is up or the sides differ. Closed forms go in batches."""
    trials: list[Trial] = []

    def run(batch: Sequence[Point]) -> list[Trial]:
        return [compare(left, right, point, bits) for point in batch]

    while len(trials) < len(points) and clock.left() > 0 and not _first(trials, Found.DIFFER):
        batch = points[len(trials) :][: len(trials) // 2 + 1 if plain else 1]
        found = attempt(clock.left() / (2 if trials else 1), run, batch)
        if found is None and (plain or trials) and clock.left() < 1:
            break  # cut short by the clock, which says nothing about the point
        trials += found or [Trial(p, Found.UNDEFINED if plain else Found.UNKNOWN) for p in batch]
    return trials


def _closed_forms(sides: Sequence[Expr], domain: Domain) -> list[Expr]:
    return [closed_form(side, domain) for side in sides]


def _equal(left: Expr, right: Expr, domain: Domain) -> bool:
    return left == right or is_zero(left - right, domain)


def _refute_closed_forms(
    sides: Sequence[Expr], closed: Sequence[Expr] | None, trials: list[Trial], clock: _Clock
) -> Trial | None:
    """Enclose closed forms to many digits. Each must first agree with the operator it replaces."""
    usable = [
        t.point for found in (Found.SEEM_TO_DIFFER, Found.AGREE) for t in trials if t.found is found
    ]
    candidates: list[tuple[Any, list[Point]]]
    if closed:
        candidates = [(closed, usable[:12])]
    else:  # at a single point, conditions are decided that the whole domain leaves open
        candidates = [
            (attempt(clock.left() / 3, _closed_forms, [f.subs(p) for f in sides], Domain()), [p])
            for p in usable[:2]
            if p
        ]
    for forms, points in candidates:
        for bits in (BITS, _LAST_BITS) if forms else ():
            found = _try_points(forms[0], forms[1], points, clock.share(0.5), True, bits)
            if (wrong := _first(found, Found.DIFFER)) and all(
                side == form or _agree(side, form, wrong.point, clock)
                for side, form in zip(sides, forms, strict=True)
            ):
                return wrong
    return None


def _agree(side: Expr, form: Expr, point: Point, clock: _Clock) -> bool:
    trial = attempt(clock.left(), compare, side, form, point)
    return trial is not None and trial.found is Found.AGREE


def _first(trials: Sequence[Trial], found: Found) -> Trial | None:
    return next((trial for trial in trials if trial.found is found), None)


def _answer(
    problem: Problem, trials: list[Trial], verdict: Any, reason: str, wrong: Trial | None = None
) -> Verification:
    values = {symbol.name: value for symbol, value in wrong.point.items()} if wrong else None
    agreed = sum(trial.found is Found.AGREE for trial in trials)
    left, right, domain = problem.left, problem.right, str(problem.domain)
    return Verification(verdict, reason, left, right, domain, values, agreed)


def _values(trial: Trial) -> str:
    start = f"At {_place(trial.point)} the" if trial.point else "The"
    by = f": they differ by {trial.difference}" if trial.difference else ""
    return f"{start} left side gives {trial.left} and the right side {trial.right}{by}."


def _place(point: Point) -> str:
    return ", ".join(f"{symbol} = {value}" for symbol, value in point.items())
