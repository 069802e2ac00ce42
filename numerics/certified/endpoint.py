"""Bounds near an end: a ball B and a power p such that f(s) lies in B·s**p for all 0 < s ≤ S.

They bound the tails of integrals and sums, show that one diverges, and enclose limits.
"""

import math
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, NamedTuple

import sympy as sp
from flint import acb, arb, fmpq

from headways.numerics.certified.balls import disc
from headways.numerics.certified.expression import NoEnclosureError, enclose
from headways.numerics.certified.functions import FUNCTIONS

s = sp.Dummy("s", positive=True)
_MAX_POWER = 1024
_TAYLOR_TERMS = 8
# Monotone for large real arguments, with finite limits.
_LEVELLING = (sp.atan, sp.acot, sp.tanh, sp.erf, sp.erfc, sp.sign, sp.Heaviside)


class Bound(NamedTuple):
    """The function lies in ball·s**power."""

    ball: acb
    power: fmpq


@dataclass(frozen=True)
class Near:
    """The range 0 < s ≤ `end`, for an exact `end` below 1."""

    end: arb

    def bound(self, f: Any, terms: int = _TAYLOR_TERMS) -> Bound:
        """Bound an expression in `s`, or raise `NoEnclosureError`."""
        if not f.has(s) or f == s:
            return Bound(acb(1), fmpq(1)) if f == s else Bound(enclose(f), fmpq(0))
        found = self._by_parts(f)
        if terms and found.ball.contains(0) and (f.is_Add or f.is_Function):
            with suppress(NoEnclosureError):
                found = self._vanishing(f, terms)
        if not found.ball.is_finite():
            raise NoEnclosureError
        return found

    def values(self, bound: Bound, power: Any = 0) -> acb:
        """Enclose f(s)/s**power, which must be bounded."""
        if (excess := bound.power - power) < 0:
            raise NoEnclosureError
        return bound.ball * (arb(0).union(self.end ** arb(excess)) if excess else 1)

    def _by_parts(self, f: Any) -> Bound:
        if f.is_Add:
            parts = [self.bound(term) for term in f.args]
            least = min(part.power for part in parts)
            return Bound(sum(self.values(part, least) for part in parts), least)
        if f.is_Mul:
            balls, powers = zip(*map(self.bound, f.args), strict=True)
            return Bound(math.prod(balls), sum(powers))
        if f.is_Pow and not f.exp.has(s):
            return self._power(f.base, f.exp)
        if f.is_Pow and f.base == 0 and self.bound(f.exp).ball.real > 0:
            return Bound(acb(0), fmpq(_MAX_POWER))
        if f.is_Pow or isinstance(f, sp.exp):
            return self._exp(self.bound(f.exp * sp.log(f.base)))
        if isinstance(f, sp.log):
            return self._log(self.bound(f.args[0]))
        if isinstance(f, sp.Piecewise):
            for branch, condition in f.args:
                if condition.replace(lambda part: part.is_Relational, self._decided):
                    return self.bound(branch)
        if f.func not in FUNCTIONS:
            raise NoEnclosureError
        first, *others = map(self.bound, f.args)
        if isinstance(f, sp.Abs):
            return Bound(acb(abs(first.ball)), first.power)
        if first.power < 0 and first.ball.imag.is_zero():
            return Bound(self._far_out(f, first), fmpq(0))
        return Bound(FUNCTIONS[f.func].enclose(*map(self.values, (first, *others))), fmpq(0))

    def _vanishing(self, f: Any, terms: int) -> Bound:
        """Integrate the derivative's bound, where f is analytic and 0 at s = 0."""
        enclose(f, {s: disc(self.end)}, analytic=True)
        if f.subs(s, 0) != 0:
            raise NoEnclosureError
        ball, power = self.bound(f.diff(s), terms - 1)
        if power < 0:
            raise NoEnclosureError
        return Bound(ball / (power + 1), power + 1)

    def _power(self, base: Any, exponent: Any) -> Bound:
        (ball, power), e = self.bound(base), enclose(exponent)
        if base in (sp.log(s), -sp.log(s)) and e.real < 0:
            return Bound(disc(enclose(base, {s: self.end}) ** e), fmpq(0))
        vanishes = ball.contains(0) and e.imag.is_zero() and e.real > 0 and not exponent.is_Integer
        ball = disc(ball.abs_upper() ** e.real) if vanishes else ball**e
        if exponent.is_Rational or not power:
            return Bound(ball, power * fmpq(exponent.p, exponent.q) if power else power)
        below = (e.real * power * _MAX_POWER).lower().floor().unique_fmpz()
        return Bound(ball * disc(arb(1)), fmpq(below, _MAX_POWER))

    def _exp(self, inner: Bound) -> Bound:
        if inner.power >= 0:
            return Bound(self.values(inner).exp(), fmpq(0))
        if not (rate := inner.ball.real.upper()) <= 0:
            raise NoEnclosureError
        # exp(rate·s**p)/s**n rises up to the end as long as n ≤ rate·p·end**p.
        largest = rate * self.end ** arb(inner.power)
        n = max(int(float((largest * inner.power).min(_MAX_POWER).lower()) - 1e-9), 0)
        return Bound(disc(largest.exp() / self.end**n), fmpq(n))

    def _log(self, inner: Bound) -> Bound:
        if not inner.power:
            return Bound(inner.ball.log(), fmpq(0))
        # |log s|·s**(1/n) rises up to the end as long as n ≤ |log end|.
        size = -self.end.log()
        if (n := int(float(size.min(_MAX_POWER).lower()) - 1e-9)) < 1:
            raise NoEnclosureError
        shrink = arb(0).union(self.end ** (1 / arb(n)))
        return Bound(shrink * (inner.ball.log() - inner.power * size.union(0)), fmpq(-1, n))

    def _far_out(self, f: Any, inner: Bound) -> acb:
        if isinstance(f, sp.sin | sp.cos):
            return acb(arb(0, 1))
        if not isinstance(f, _LEVELLING) or inner.ball.contains(0):
            raise NoEnclosureError
        x, sign = sp.Dummy(), 1 if inner.ball.real > 0 else -1
        nearest = sign * inner.ball.abs_lower() * self.end ** arb(inner.power)
        return enclose(f.func(x), {x: nearest}).union(enclose(f.func(sign * sp.oo)))

    def _decided(self, relation: Any) -> Any:
        ball = self.bound(sp.expand_mul(relation.lhs - relation.rhs)).ball
        if not ball.imag.is_zero() or ball.contains(0):
            raise NoEnclosureError
        return relation.func(sp.Integer(1 if ball.real > 0 else -1), 0)
