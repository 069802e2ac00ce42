"""The values that the symbols may take: what is known about signs there, and points to try."""

import random
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import zip_longest
from typing import Any

import sympy as sp
from sympy import Expr, Rational, Symbol

Point = dict[Symbol, Rational]

_PLAIN = "7/10 -13/10 2 1 0 -1 1/2 37/10 -53/10 3 1/9 -2/7 11 -2"
_NEAR_BOUND = Rational(1, 10**20)
_EXTREME = "1e-3 -1e-3 101 -97 1e-9 10000.3 -10000.7 4 5 6 7 8 -3 -1/2 3/2 23/10 41 -29/4"
_MAX_CASES = 64


@dataclass(frozen=True)
class Range:
    """A symbol between two ends, which may hold earlier symbols. `closed` includes the ends."""

    symbol: Symbol
    low: Expr = -sp.oo
    high: Expr = sp.oo
    closed: bool = False

    def __str__(self) -> str:
        sign, name = "≤" if self.closed else "<", self.symbol.name
        low, high = self.low != -sp.oo, self.high != sp.oo
        kind = "integer " if self.symbol.is_integer else "" if low or high else "real "
        if low and not high:
            return f"{kind}{name} {'≥' if self.closed else '>'} {self.low}"
        return kind + f"{self.low} {sign} " * low + name + f" {sign} {self.high}" * high

    def forms(self) -> list[Expr]:
        """Return expressions in a new symbol of known sign that together cover the range."""
        low, high = self.low, self.high
        sign = {"nonnegative" if self.closed else "positive": True}
        if low != -sp.oo and high != sp.oo:
            t = sp.Dummy(positive=True)
            return [(low + high * t) / (1 + t), *([low, high] if self.closed else [])]
        t = sp.Dummy(integer=self.symbol.is_integer and (low.is_integer or high.is_integer), **sign)
        return [low + t if low != -sp.oo else high - t if high != sp.oo else self.symbol]


@dataclass(frozen=True)
class Domain:
    """The ranges of all symbols. Each method answers for the whole domain, or says False."""

    ranges: tuple[Range, ...] = ()

    def __str__(self) -> str:
        return ", ".join(map(str, self.ranges))

    def including(self, *ranges: Range) -> "Domain":
        """Return the domain with more symbols."""
        return Domain((*self.ranges, *ranges))

    def shows(self, fact: str, expression: Expr) -> bool:
        """Prove that an expression is "positive", "nonnegative", "zero" or "nonzero"."""

        def known(form: Expr) -> bool:
            return form.is_zero is False if fact == "nonzero" else getattr(form, f"is_{fact}")

        if known(expression := sp.S(expression)):
            return True
        if fact == "nonzero" and (expression.is_Mul or expression.is_Pow):
            factors = expression.args if expression.is_Mul else [expression.base]
            return all(self.shows(fact, factor) for factor in factors)
        cases = self._cases(expression)
        return bool(cases) and all(known(case) or known(sp.factor(case)) for case in cases)

    def decide(self, condition: Any) -> Any:
        """Put true or false for each comparison that has one answer on the whole domain."""

        def one(relation: Any) -> Any:
            gap = relation.lhs - relation.rhs
            if isinstance(relation.lhs, sp.Abs) and relation.rhs.is_positive:
                inner = relation.lhs.args[0]
                gap = inner**2 - relation.rhs**2 if inner.is_real else gap
            for fact, sign, signs in (
                ("positive", 1, [1]),
                ("positive", -1, [-1]),
                ("zero", 1, [0]),
                ("nonnegative", 1, [0, 1]),
                ("nonnegative", -1, [0, -1]),
                ("nonzero", 1, [-1, 1]),
            ):
                answers = {relation.func(sp.Integer(value), 0) for value in signs}
                if len(answers) == 1 and self.shows(fact, sign * gap):
                    return answers.pop()
            return relation

        return sp.S(condition).replace(lambda part: part.is_Relational, one)

    def resolve(self, expression: Expr) -> Expr:
        """Choose the branch of each Piecewise, Abs, Max and the like that the domain implies."""

        def one(part: Any) -> Any:
            cases = part
            if isinstance(part, sp.Abs | sp.sign | sp.Heaviside | sp.Min | sp.Max):
                real = all(arg.is_real for arg in part.args)
                cases = part.rewrite(sp.Piecewise, deep=False) if real else part
            elif isinstance(part, sp.arg) and self.shows("positive", part.args[0]):
                return sp.S.Zero
            if not isinstance(cases, sp.Piecewise):
                return part
            chosen = sp.Piecewise(*((value, self.decide(when)) for value, when in cases.args))
            return part if isinstance(chosen, sp.Piecewise) and cases is not part else chosen

        return sp.bottom_up(expression, one)

    def _cases(self, expression: Expr) -> list[Expr]:
        """Rewrite an expression in symbols whose signs say all that is known of them."""
        stand_ins = {}
        for call in expression.atoms(sp.sin, sp.cos, sp.exp):
            name, arg = sp.Dummy(real=True), call.args[0]
            if not isinstance(call, sp.exp) and arg.is_real:
                stand_ins[call] = Range(name, sp.S.NegativeOne, sp.S.One, closed=True)
            elif isinstance(call, sp.exp) and self.shows("positive", arg):
                stand_ins[call] = Range(name, sp.S.One)
            elif isinstance(call, sp.exp) and self.shows("positive", -arg):
                stand_ins[call] = Range(name, sp.S.Zero, sp.S.One)
        cases = [expression.xreplace({call: new.symbol for call, new in stand_ins.items()})]
        for one in reversed((*self.ranges, *stand_ins.values())):
            if any(case.has(one.symbol) for case in cases):
                cases = [case.subs(one.symbol, form) for form in one.forms() for case in cases]
            if len(cases) > _MAX_CASES:
                return []
        return [] if any(case.has(sp.nan, sp.zoo) for case in cases) else cases

    def points(self, formulas: Sequence[Expr], extreme: bool) -> Iterator[Point]:
        """Yield points, plain ones first: of each sign, equal, and where a formula may change."""
        plain = list(map(Rational, _PLAIN.split()))
        special = sorted(_special_values(formulas) - set(plain), key=lambda v: (v.q, abs(v), v))
        values = [v for pair in zip_longest(plain, special) for v in pair if v is not None]
        if extreme:
            values += map(Rational, _EXTREME.split())
            values[6:6] = self._near_bounds()
        draw, seen = random.Random(0), set()
        for value in values:
            # Each symbol in turn takes the value, and then all do.
            for takers in [*([one] for one in self.ranges), self.ranges] * (3 if extreme else 1):
                point: Point = {}
                for one in self.ranges:
                    wanted = value if one in takers else draw.choice(values if extreme else plain)
                    if (placed := _place(one, wanted, point)) is None:
                        break
                    point[one.symbol] = placed
                else:
                    if (key := tuple(point.values())) not in seen:
                        seen.add(key)
                        yield point

    def _near_bounds(self) -> list[Rational]:
        """Return values just inside the bounds, where one that is a little too wide shows."""
        ends = [(one.low, 1) for one in self.ranges] + [(one.high, -1) for one in self.ranges]
        return [
            Rational(str(end.evalf(40))) + side * _NEAR_BOUND * abs(Rational(str(end.evalf(3))))
            for end, side in ends
            if end.is_number and end.is_finite and end != 0
        ]


def _special_values(formulas: Sequence[Expr]) -> set[Rational]:
    """Return the formulas' own numbers and the zeros of their polynomials, with neighbours."""
    found = set()
    for part in (part for formula in formulas for part in sp.preorder_traversal(formula)):
        part = part.lhs - part.rhs if part.is_Relational else part
        if part.is_Rational and 4 < max(abs(part.p), part.q) < 10**12:
            found |= {abs(part), 1 / abs(part), -abs(part)}
        elif part.is_Add and len(part.free_symbols) == 1 and part.is_polynomial():
            polynomial = sp.Poly(part, *part.free_symbols)
            if polynomial.domain in (sp.ZZ, sp.QQ) and 0 < polynomial.degree() <= 6:
                found |= set(polynomial.ground_roots())
    near = (0, Rational(1, 7), Rational(-1, 7))
    return {value + shift * min(abs(value), 1) for value in found for shift in near} | {
        value * 2 + 1 for value in found
    }


def _place(one: Range, value: Rational, point: Point) -> Rational | None:
    """Return the value if it is in range, else one that is, or None if the range is empty."""
    low, high = one.low.subs(point), one.high.subs(point)
    if not (low.is_extended_real and high.is_extended_real):
        return None
    if one.symbol.is_integer:
        value = Rational(value.p if abs(value.p) <= 13 else int(value))
        low, high = sp.ceiling(low), sp.floor(high)
    size = abs(value) if one.closed else abs(value) or Rational(1, 50)
    if low.is_infinite or high.is_infinite:
        moved = low + size if high.is_infinite else high - size
    else:
        share = size / (1 + size)
        moved = low + (high - low) * (share if value > 0 else 1 - share)
    if not moved.is_Rational and moved.is_finite:
        moved = Rational(str(moved.evalf(12)))
    for option in (value, sp.floor(moved) if one.symbol.is_integer else moved):
        if bool(low <= option <= high if one.closed else low < option < high):
            return option
    return None
