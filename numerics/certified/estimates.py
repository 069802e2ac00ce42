"""Estimates of operators that cannot be enclosed. The radius of these balls is no proof."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from itertools import accumulate, pairwise
from typing import Any

import mpmath
import sympy as sp
from flint import acb, arb, fmpq

from headways.numerics.certified.balls import disc
from headways.numerics.certified.expression import OPERATORS, NoEnclosureError, Values, enclose
from headways.numerics.certified.functions import whole
from headways.numerics.certified.operands import operands, series, sides, term_by_term
from headways.numerics.certified.quadrature import breakpoints

_DIGITS, _NESTED_DIGITS = 30, 16
_SAFETY = 1000  # an estimate's own error is itself a guess
_WAVES = (sp.sin, sp.cos, sp.sinc, sp.besselj, sp.bessely)
Function = Callable[[Any], acb]


def estimate(node: Any, values: Values, digits: int = _DIGITS) -> acb:
    """Return a ball that very probably holds the operator's value."""
    if isinstance(node, sp.Derivative):
        x, *others = (x for x, count in node.variable_count for _ in range(whole(enclose(count))))
        body, ends = sp.Derivative(node.expr, *others) if others else node.expr, []
    else:
        body, x, *ends = operands(node, values)
    if body.has(*OPERATORS) and isinstance(node, sp.Integral):
        digits = _NESTED_DIGITS

    def at(point: Any, f: Any = body) -> acb:
        exact = point if isinstance(point, fmpq) else _fraction(point)
        return enclose(f, {**values, x: exact}, operator=partial(estimate, digits=digits))

    with mpmath.workdps(digits):
        if isinstance(node, sp.Derivative):
            step = fmpq(1, 10 ** (digits // 2))
            before, here, after = (at(values[x] + k * step) for k in (-1, 0, 1))
            return ((here - before) / step).union((after - here) / step)
        if isinstance(node, sp.Integral):
            return _estimate_integral(at, body, x, *ends)
        if isinstance(node, sp.Limit):
            return _estimate_limit(at, ends[0], sides(node))
        if all(end.is_finite for end in ends):
            return term_by_term(node, at, *ends)
        total: acb = sum(
            _estimate_sum(partial(at, f=term), k) for term, k in series(body, x, *ends)
        )
        return total if isinstance(node, sp.Sum) else total.exp()


def _estimate_integral(at: Function, f: Any, x: Any, low: Any, high: Any) -> acb:
    if low > high:
        return -_estimate_integral(at, f, x, high, low)
    rates = {abs(call.args[-1].diff(x)) for call in f.atoms(*_WAVES) if call.has(x)}
    total = acb(0)
    for a, b in pairwise(map(_number, breakpoints(f, x, low, high))):
        if mpmath.isinf(b - a) and len(rates) == 1 and min(rates).is_number:
            start, side = (a, 1) if mpmath.isinf(b) else (b, -1)
            step = side * mpmath.pi / _number(min(rates))
            total += side * _estimate_sum(partial(_half_wave, at, start, step), 0)
        else:
            total += _quad(at, a, b)
    return total


def _half_wave(at: Function, start: Any, step: Any, k: fmpq) -> acb:
    ends = start + int(k) * step, start + int(k + 1) * step
    if k == 0:
        return _quad(at, *ends)
    smooth = {"method": "gauss-legendre", "maxdegree": 4, "error": True}
    return _ball(*mpmath.quad(lambda point: _to_mpmath(at(point)), ends, **smooth))


def _quad(at: Function, a: Any, b: Any) -> acb:
    """Integrate whole and in two parts: a divergent integral gives two unrelated numbers."""

    def integrand(point: Any) -> Any:
        return _to_mpmath(at(point)) if point not in (a, b) else 0

    middle = a + 0.7 if mpmath.isinf(b) else b - 0.7 if mpmath.isinf(a) else a + (b - a) * 0.37
    value, error = mpmath.quad(integrand, [a, middle, b], error=True, maxdegree=7)
    if mpmath.mp.dps > _NESTED_DIGITS:
        error += abs(value - mpmath.quad(integrand, [a, b], maxdegree=7))
    return _ball(value, error)


def _estimate_sum(term: Function, first: int) -> acb:
    """Use Levin's transform. It also sums divergent series, so the terms must first fall."""
    _require_decay(term)
    balls = [term(fmpq(k)) for k in range(first, max(first, 0) + 60)]
    terms = [_to_mpmath(ball) for ball in balls if not ball.contains(0)]
    noise = sum(_to_mpmath(acb(ball.rad())) for ball in balls)
    if len(terms) < 25:
        raise NoEnclosureError
    with mpmath.workdps(4 * _DIGITS):
        sums = list(accumulate(terms))
        values = [mpmath.levin().update_psum(sums[:n])[0] for n in range(12, len(sums), 4)]
    old, new = min(pairwise(values), key=lambda pair: abs(pair[0] - pair[1]))
    return _ball(new, abs(new - old) + noise)


def _require_decay(term: Function) -> None:
    for near in (10**9, 10):
        with suppress(NoEnclosureError):
            a, b, c, d = (term(fmpq(k)) for k in (near, near + 1, 1000 * near, 1000 * near + 1))
            alternates = (c * d).real < 0
            if abs(c) + abs(d) < (abs(a) + abs(b)) / (1.4 if alternates else 1200):
                return
            break
    raise NoEnclosureError


def _estimate_limit(at: Function, point: Any, from_sides: list[int]) -> acb:
    with mpmath.workdps(4 * _DIGITS):
        steps = [mpmath.e**-k for k in (45, 55, 65)]
        if point.is_infinite:
            values = [at(int(sp.sign(point)) / step) for step in steps]
        else:
            values = [at(_number(point) + side * step) for side in from_sides for step in steps]
    return values[-1] + disc(_SAFETY * sum(abs(value - values[-1]) for value in values))


def _number(value: Any) -> Any:
    return _to_mpmath(enclose(value)) if value.is_finite else mpmath.mpf(float(value))


def _fraction(number: Any) -> fmpq:
    return fmpq(*map(int, mpmath.libmp.to_rational(number._mpf_)))


def _to_mpmath(ball: acb) -> Any:
    real, imag = (mpmath.mp.make_mpf(part.mid()._mpf_) for part in (ball.real, ball.imag))
    return mpmath.mp.make_mpc((real._mpf_, imag._mpf_)) if imag else real


def _ball(value: Any, error: Any) -> acb:
    radius = arb(0, arb(_SAFETY * (error + abs(value) * mpmath.eps)))
    return acb(arb(value.real) + radius, arb(value.imag) + radius if value.imag else 0)
