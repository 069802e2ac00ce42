"""An unnormalized density in z, with its support, its atoms and the ranges of its parameters."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property, cmp_to_key
from itertools import combinations, pairwise
from typing import Any, NamedTuple

import sympy as sp
from sympy import Expr, Symbol, oo
from sympy.core.relational import Relational

from headways.theory.symbols import z

t = sp.Dummy("t", positive=True)  # the distance from a break point

_SWITCHES = (sp.Heaviside, sp.Abs, sp.sign, sp.Min, sp.Max, Relational)
_STAIRS = (sp.floor, sp.ceiling, sp.frac)
_POLES = {sp.tan: sp.cos, sp.sec: sp.cos, sp.cot: sp.sin, sp.csc: sp.sin}
_PERIODIC = (sp.sin, sp.cos, *_POLES, *_STAIRS)


class Piece(NamedTuple):
    """A range of gaps, and a formula without cases that holds on it."""

    low: Expr
    high: Expr
    formula: Expr


@dataclass(frozen=True)
class Kernel:
    """A law before it is normalized and rescaled.

    Attributes
    ----------
    formula : Expr
        The density in z, up to a constant factor.
    bounds : tuple
        Each parameter, with the two numbers that it lies strictly between.
    support : tuple of Expr
    atoms : tuple
        Pairs of a gap and its probability. The density has the rest.
    breaks : tuple of Expr
        Where the formula may have a kink, a pole or a narrow peak; see `with_breaks`.
    unsolved : tuple of Expr
        Formulas whose zeros are such places too, but must be found numerically.
    """

    formula: Expr
    bounds: tuple[tuple[Symbol, Expr, Expr], ...] = ()
    support: tuple[Expr, Expr] = (sp.S.Zero, oo)
    atoms: tuple[tuple[Expr, Expr], ...] = ()
    breaks: tuple[Expr, ...] = ()
    unsolved: tuple[Expr, ...] = ()

    @property
    def parameters(self) -> tuple[Symbol, ...]:
        """The symbols of the parameters."""
        return tuple(symbol for symbol, _, _ in self.bounds)

    @property
    def share(self) -> Expr:
        """The probability that the atoms leave to the density."""
        return 1 - sp.Add(*(mass for _, mass in self.atoms))

    @cached_property
    def humps(self) -> list[Expr]:
        """The terms of sums that may have a peak of their own, at which no sum is 0."""
        terms = {term for one in self.formula.atoms(sp.Add) for term in one.args}
        return [one for one in sp.ordered(terms) if one.count(z) > 1 and not _is_periodic(one)]

    def at(self, values: Mapping[str, Any]) -> "Kernel":
        """Put in exact values for all parameters."""
        exact = {symbol: sp.Rational(values[symbol.name]) for symbol in self.parameters}
        parts = sp.Tuple(self.formula, self.support, self.atoms, self.breaks, self.unsolved)
        formula, support, atoms, *places = parts.subs(exact)
        return Kernel(formula, (), tuple(support), tuple(map(tuple, atoms)), *map(tuple, places))

    def in_range(self, expression: Any) -> Any:
        """Write bounded parameters in positive symbols, the only range that sympy knows."""
        for symbol, (inside, _, _) in reversed(self._changes.items()):
            expression = expression.subs(symbol, inside)
        return expression

    def restored(self, expression: Any) -> Any:
        """Undo `in_range`."""
        return expression.subs({new: back for _, new, back in self._changes.values()})

    @cached_property
    def _changes(self) -> dict[Symbol, tuple[Expr, Symbol, Expr]]:
        changes, (start, end) = {}, self.support
        for symbol, low, high in sorted(self.bounds, key=lambda bound: bound[0] == end):
            u = sp.Dummy(positive=True)
            if symbol == end and start != 0 and not start.has(end):
                changes[symbol] = start + u, u, symbol - start
            elif low.is_finite and high.is_finite:
                changes[symbol] = low + (high - low) / (1 + u), u, (high - symbol) / (symbol - low)
            elif high.is_finite:
                changes[symbol] = high - u, u, high - symbol
            elif low.is_finite and low != 0:
                changes[symbol] = low + u, u, symbol - low
        return changes

    def sign(self, expression: Expr) -> int:
        """Return the sign for all parameters in range, or raise ValueError if it is not known."""
        inside = self.in_range(expression)
        for form in (inside, sp.factor(inside)):
            if form.is_extended_positive or form.is_extended_negative or form.is_zero:
                return int(sp.sign(form))
        raise ValueError(f"The sign of {expression} is not known.")

    def pieces(self) -> list[Piece] | None:
        """Split the support where the formula changes; None if sympy cannot say where that is."""
        if self.formula.has(*_STAIRS):
            return None
        low, high = self.support
        try:
            roots = {root for one in _switching(self.formula) for root in _roots(one)}
            inside = [x for x in roots if self.sign(x - low) > 0 and self.sign(high - x) > 0]
            inside.sort(key=cmp_to_key(lambda a, b: self.sign(a - b)))  # type: ignore[operator]
            pieces = [
                Piece(a, b, self._without_cases(a + 1 if b == oo else (a + b) / 2))
                for a, b in pairwise([low, *inside, high])
            ]
        except (ValueError, NotImplementedError):
            return None
        return [piece for piece in pieces if piece.formula != 0]

    def _without_cases(self, point: Expr) -> Expr:
        def sign(expression: Expr) -> int:
            return self.sign(expression.subs(z, point))

        def compare(a: Expr, b: Expr) -> int:
            return sign(a - b)

        def resolved(call: Any) -> Any:
            first = call.args[0]
            if isinstance(call, Relational):
                return call.func(sign(call.lhs - call.rhs), 0)
            if isinstance(call, sp.Min | sp.Max):
                ordered = sorted(call.args, key=cmp_to_key(compare))
                return ordered[0 if isinstance(call, sp.Min) else -1]
            return sign(first) * first if isinstance(call, sp.Abs) else call.func(sign(first))

        return self.formula.replace(lambda e: isinstance(e, _SWITCHES) and e.has(z), resolved)

    def with_breaks(self) -> "Kernel":
        """Find where a switch, a sum or a denominator in the formula passes through 0."""
        parts = self.formula.atoms
        denominators = {power.base for power in parts(sp.Pow) if not power.exp.is_nonnegative}
        candidates = {
            *_switching(self.formula),
            *parts(sp.Add),
            *(call.args[0] - 1 for call in parts(sp.log)),
            *denominators,
            *(_POLES[call.func](*call.args) for call in parts(*_POLES)),
            *(sp.sin(sp.pi * call.args[0]) for call in parts(*_STAIRS)),
        }
        found: set[Expr] = set()
        unsolved = []
        for one in sp.ordered(one for one in candidates if one.has(z)):
            try:
                found.update(_roots(one))
                if one.is_polynomial(z):  # the top of a peak whose square was multiplied out
                    found.update(_roots(one.diff(z)))
            except NotImplementedError:
                # A denominator may touch 0 without a change of sign.
                touches = one in denominators and one.is_Add and is_smooth(one)
                unsolved += [one, one.diff(z)] if touches else [one]
        breaks = tuple(sp.ordered(found - set(self.support)))
        return replace(self, breaks=breaks, unsolved=tuple(unsolved))


def near(formula: Expr, edge: Expr, direction: int) -> Expr:
    """Write a formula in the distance t from an edge, so that 1 − z**2 keeps its digits near 1."""

    def vanishes(part: Expr) -> bool:
        is_short = part.is_Add and part.is_polynomial(t) and part.has(t) and _degree(part, t) <= 12
        return bool(is_short and sp.expand(part.subs(t, 0)) == 0)

    return formula.subs(z, edge + direction * t).replace(vanishes, sp.expand)


def is_smooth(formula: Expr) -> bool:
    """Say whether a formula is without cases and stairs."""
    return not formula.has(*_SWITCHES, *_STAIRS)


def _degree(polynomial: Expr, variable: Symbol) -> int:
    """Bound a degree without multiplying anything out."""
    if polynomial.is_Pow and polynomial.has(variable):
        return int(polynomial.exp) * _degree(polynomial.base, variable)
    parts = [_degree(part, variable) for part in polynomial.args]
    return sum(parts) if polynomial.is_Mul else max(parts, default=int(polynomial == variable))


def _switching(formula: Expr) -> list[Expr]:
    """Return the expressions whose signs choose among a formula's cases."""
    found = []
    for call in formula.atoms(*_SWITCHES):
        compares = isinstance(call, sp.Min | sp.Max | Relational)
        found += [a - b for a, b in combinations(call.args, 2)] if compares else [call.args[0]]
    return [one for one in found if one.has(z)]


def _is_periodic(expression: Expr) -> bool:
    return any(call.has(z) for call in expression.atoms(*_PERIODIC))


def _roots(expression: Expr) -> list[Expr]:
    """Return all zeros that may be positive, or raise NotImplementedError."""
    if expression.is_positive or expression.is_negative:
        return []
    is_quadratic = expression.is_polynomial(z) and _degree(expression, z) <= 2
    if _is_periodic(expression) or not (is_quadratic or expression.count(z) == 1):
        raise NotImplementedError
    roots = sp.solve(expression, z, simplify=False, check=False)
    return [x for x in roots if x.is_positive is not False and not x.has(sp.I)]
