"""Rigorous enclosures of integrals, sums and limits whose other symbols have exact values."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import pairwise
from typing import Any

import sympy as sp
from flint import acb, arb, ctx, fmpq

from headways.numerics.certified.balls import disc
from headways.numerics.certified.endpoint import Bound, Near, s
from headways.numerics.certified.expression import OPERATORS, NoEnclosureError, enclose

TOLERANCE_BITS = 136  # 40 digits
MAX_TERMS = 4096
_EVALUATIONS = 6000
_CUTS = (1, 2, 3, 4, 5, 6, 8, 12, 24, 50, 100, 200, 400, 1600, 6400, 25600)
_u = sp.Dummy("u", positive=True)


class DivergenceError(NoEnclosureError):
    """It is proved that there is no finite value. `sign` is that of the infinity, or 0."""

    def __init__(self, sign: int, operator: Any = None) -> None:
        super().__init__(sign)
        self.sign, self.operator = sign, operator


def enclose_integral(f: Any, x: Any, low: Any, high: Any) -> acb:
    """Enclose an integral. Improper ends are cut off where their rest can be bounded."""
    if bool(low > high):
        return enclose_integral(-f, x, high, low)
    total, signs, failed = acb(0), set(), False
    for start, end in pairwise(breakpoints(f, x, low, high)):
        if (ball := _proper(f, x, start, end)) is not None:
            total += ball
            continue
        for half in halves(f, x, start, end):
            try:
                total += _to_infinity(half)
            except DivergenceError as divergence:
                signs.add(divergence.sign)
            except NoEnclosureError:
                failed = True
    if signs:
        raise DivergenceError(signs.pop() if len(signs) == 1 and not failed else 0)
    if failed or not total.is_finite():
        raise NoEnclosureError
    return total


def breakpoints(f: Any, x: Any, low: Any, high: Any) -> list[Any]:
    """Return the ends, and between them the places where f may be singular or have a sharp peak."""
    inner = [
        power.base for power in f.atoms(sp.Pow) if not (power.exp.is_Integer and power.exp > 0)
    ]
    inner += [call.args[0] for call in f.atoms(sp.Abs, sp.sign, sp.log, sp.Heaviside)]
    inner += [call.args[0] - call.args[1] for call in f.atoms(sp.Min, sp.Max, sp.Rel)]
    inner += [call.exp.diff(x) for call in f.atoms(sp.exp) if not call.has(*OPERATORS)]
    points = {sp.S.Zero} if low.is_infinite and high.is_infinite else set()
    for part in inner:
        if part.free_symbols == {x} and part.is_polynomial(x) and sp.degree(part, x) <= 4:
            points |= {
                root for root in sp.roots(part, x, cubics=False, quartics=False) if root.is_real
            }
    return [low, *sorted(point for point in points if low < point < high), high]


def halves(f: Any, x: Any, low: Any, high: Any) -> Iterator[Any]:
    """Write the integral as two over u > 0, each of which nears one end exponentially."""
    middle = high - 1 if low.is_infinite else low + 1 if high.is_infinite else (low + high) / 2
    for end, side in ((low, -1), (high, 1)):
        if end.is_infinite:
            step, path = sp.exp(_u), middle + side * (sp.exp(_u) - 1)
        else:
            step = side * (end - middle) * sp.exp(-_u)
            path = end - side * step
        yield _tidy(f.subs(x, path)).replace(sp.Pow, _without_growth) * step


def _without_growth(base: Any, exponent: Any) -> Any:
    """Write 1/(exp(u) + 1) as exp(−u)/(1 + exp(−u)), whose denominator stays clear of 0."""
    rates = [call.exp / _u for call in base.atoms(sp.exp) if call.has(_u)]
    is_plain = base.is_Add and all(one.is_Rational for one in (exponent, *rates))
    if not (is_plain and exponent < 0 < (rate := max(rates, default=0))):
        return base**exponent
    rest = sp.Add(*(term * sp.exp(-rate * _u) for term in base.args))
    return sp.exp(rate * exponent * _u) * rest**exponent


def enclose_sum(term: Any, n: Any, start: int) -> acb:
    """Enclose an infinite sum. The ball is wide if the terms fall only like a power."""
    ratio = sp.gammasimp(sp.powsimp(term.subs(n, n + 1) / term).rewrite(sp.gamma))
    total, best, done = acb(0), None, start
    for count in (16, 64, 256, 1024, MAX_TERMS):
        last = max(start, 0) + count
        total += finite_sum(term, n, done, last)
        done = last + 1
        for rest in _rests_of_sum(term, ratio, n, last):
            if best is None or (total + rest).rad() < best.rad():
                best = total + rest
        if best is not None and best.rel_accuracy_bits() > TOLERANCE_BITS:
            break
    if best is None:
        raise NoEnclosureError
    return best


def finite_sum(term: Any, n: Any, first: int, last: int) -> acb:
    """Add the terms one by one."""
    if last - first > 4 * MAX_TERMS:
        raise NoEnclosureError
    return sum((enclose(term, {n: fmpq(k)}) for k in range(first, last + 1)), acb(0))


def enclose_limit(f: Any, x: Any, point: Any, side: int) -> acb:
    """Enclose all values that f takes very near a point, on one side. The limit is among them."""
    near = Near(arb(2) ** (-ctx.prec // 2))
    for bound in _bounds(near, approach(f, x, point, side)):
        if bound.power >= 0:
            return acb(0) if bound.power else bound.ball
        _refuse_if_large(bound)
    raise NoEnclosureError


def approach(f: Any, x: Any, point: Any, side: int) -> Any:
    """Write f in the small positive variable `s`."""
    return _tidy(f.subs(x, sp.sign(point) / s if point.is_infinite else point + side * s))


def _proper(f: Any, x: Any, low: Any, high: Any) -> acb | None:
    with suppress(NoEnclosureError):
        for end in (low, high):  # analytic at both ends, or quadrature would only waste time
            enclose(f, {x: enclose(end) + disc(arb(2) ** -60)}, analytic=True)
        ball = _quadrature(f, x, enclose(low), enclose(high), arb(2) ** -TOLERANCE_BITS)
        return ball if ball.is_finite() else None
    return None


def _quadrature(f: Any, x: Any, low: Any, high: Any, tolerance: arb) -> acb:
    def integrand(ball: acb, analytic: bool) -> acb:
        try:
            return enclose(f, {x: ball}, analytic=analytic)
        except NoEnclosureError:
            return acb(arb.nan(), arb.nan())

    relative = arb(2) ** -TOLERANCE_BITS
    return acb.integral(
        integrand, low, high, rel_tol=relative, abs_tol=tolerance, eval_limit=_EVALUATIONS
    )


def _to_infinity(h: Any) -> acb:
    """Integrate over u > 0. The rest is bounded in the scale in which it falls like a power."""
    size = arb(0)
    for at in (0.125, 0.5, 1.0, 2.0, 4.0, 8.0):
        with suppress(NoEnclosureError):
            size = size.max(enclose(h, {_u: arb(at)}).abs_lower())
    tolerance = (size if size > 0 else arb(1)) * arb(2) ** -TOLERANCE_BITS
    scales = [
        (-sp.log(s), lambda cut: (-cut).exp()),
        (sp.log(-sp.log(s)), lambda cut: (-cut.exp()).exp()),
        (1 / s, lambda cut: 1 / cut),
    ]
    best = None
    for path, end_at in scales:
        rest = _tidy(h.subs(_u, path) * -path.diff(s))
        for cut in _CUTS:
            near = Near(end_at(arb(cut)).upper())
            for bound in _bounds(near, rest) if 0 < near.end < 1 else ():
                if (power := bound.power + 1) <= 0:
                    _refuse_if_large(bound)
                    continue
                # A weighted mean of values in a ball lies in that ball.
                tail = bound.ball * end_at(arb(cut)) ** arb(power) / power
                if tail.is_finite() and (best is None or tail.rad() < best[0].rad()):
                    best = tail, cut
            if best and best[0].rad() < tolerance:
                break
        if best is None and (h.is_positive or h.is_negative):  # growth has no bound of its own
            inverse = _bounds(Near(end_at(arb(8)).upper()), _tidy(1 / rest))
            if any(bound.power >= 1 for bound in inverse):
                raise DivergenceError(1 if h.is_positive else -1)
        if best and best[0].rad() < tolerance:
            break
    if best is None:
        raise NoEnclosureError
    ends = [0, *(cut for cut in _CUTS[3::3] if cut < best[1]), best[1]]
    return best[0] + sum(_quadrature(h, _u, a, b, tolerance) for a, b in pairwise(ends))


def _rests_of_sum(term: Any, ratio: Any, n: Any, last: int) -> Iterator[acb]:
    """Bound the terms after `last`: by a geometric series, and by a sum of powers."""
    near = Near((1 / arb(last)).upper())
    final = enclose(term, {n: fmpq(last)})
    for bound in _bounds(near, _tidy(ratio.subs(n, 1 / s))):
        if bound.power < 0 or final.contains(0):
            continue
        ratios = near.values(bound)
        if (most := ratios.abs_upper()) < 1:
            yield disc(abs(final) * most / (1 - most))
        elif ratios.abs_lower() >= 1:
            raise DivergenceError(_sign(final) if ratios.imag.is_zero() and ratios.real > 0 else 0)
    for bound in _bounds(near, _tidy(term.subs(n, 1 / s))):
        if bound.power <= 1:
            _refuse_if_large(bound)
        else:
            yield bound.ball * arb(bound.power).zeta(last + 1)


def _bounds(near: Near, f: Any) -> list[Bound]:
    """Return the bound of f, if one is found."""
    try:
        return [near.bound(f)]
    except (NoEnclosureError, ValueError, TypeError):
        return []


def _refuse_if_large(bound: Bound) -> None:
    if not bound.ball.contains(0):
        raise DivergenceError(_sign(bound.ball))


def _sign(ball: acb) -> int:
    return int(ball.real > 0) - int(ball.real < 0) if ball.imag.is_zero() else 0


def _tidy(f: Any) -> Any:
    """Let the constants of sums cancel exactly, and growing exponentials meet falling ones."""

    def tidied(part: Any) -> Any:
        if isinstance(part, sp.sinh | sp.cosh) and part.has(sp.log):
            return part.rewrite(sp.exp)
        if part.is_Add:
            return sp.Add(*(sp.expand_mul(sp.expand_multinomial(term)) for term in part.args))
        return sp.powsimp(part, combine="exp") if part.is_Mul else part

    return sp.bottom_up(f, tidied)
