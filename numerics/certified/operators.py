"""The value of an integral, sum, product, limit or derivative: enclosed, or else estimated."""

from contextlib import suppress
from typing import Any

import sympy as sp
from flint import acb, arb

from headways.numerics.certified import quadrature
from headways.numerics.certified.balls import disc
from headways.numerics.certified.estimates import estimate
from headways.numerics.certified.expression import OPERATORS, NoEnclosureError, Values, enclose
from headways.numerics.certified.operands import operands, series, sides, term_by_term
from headways.numerics.certified.quadrature import DivergenceError

_TIGHT_BITS = 100


class Operators:
    """Evaluates the operators for `enclose`, where the symbols' values are fractions.

    An operator without a tight enclosure gets a ball from mpmath, whose radius is no proof.
    `rigorous` then turns false. With `estimate` off, the wide enclosure is returned instead.
    """

    def __init__(self) -> None:
        self.estimate = self.rigorous = True
        self._enclosures: dict[Any, acb | None] = {}

    def __call__(self, node: Any, values: Values) -> acb:
        """Return the operator's ball."""
        key = node, *values.items()
        if key not in self._enclosures:
            self._enclosures[key] = _enclosure(node, values)
        ball = self._enclosures[key]
        if ball is not None and (not self.estimate or _is_tight(ball)):
            return ball
        if self.estimate:
            with suppress(NoEnclosureError):
                guess = estimate(node, values)
                if ball is None or (guess.overlaps(ball) and guess.rad() < ball.rad()):
                    self.rigorous = False
                    return guess
        if ball is None:
            raise NoEnclosureError
        return ball


def _is_tight(ball: acb) -> bool:
    return ball.rel_accuracy_bits() > _TIGHT_BITS or (ball.contains(0) and ball.rad() < 1e-35)


def _enclosure(node: Any, values: Values) -> acb | None:
    try:
        if node.args[0].has(*OPERATORS) or len(getattr(node, "limits", ())) > 1:
            return None
        if isinstance(node, sp.Derivative):  # it exists where the function is analytic
            near = {x: acb(values[x]) + disc(arb(2) ** -100) for x in node.variables}
            enclose(node.expr, {**values, **near}, analytic=True)
            return enclose(node.doit(), values)
        body, x, *ends = operands(node, values)
        if isinstance(node, sp.Integral):
            return quadrature.enclose_integral(body, x, *ends)
        if isinstance(node, sp.Limit):
            return _two_sided(body, x, ends[0], sides(node))
        if all(end.is_finite for end in ends):
            return term_by_term(node, lambda k: enclose(body, {x: k}), *ends)
        total: acb = sum(quadrature.enclose_sum(term, x, k) for term, k in series(body, x, *ends))
        return total if isinstance(node, sp.Sum) else total.exp()
    except DivergenceError as divergence:
        if isinstance(node, sp.Product):
            return None
        two_tails = isinstance(node, sp.Sum) and all(end.is_infinite for end in ends)
        raise DivergenceError(0 if two_tails else divergence.sign, node) from None
    except NoEnclosureError:
        return None


def _two_sided(body: Any, x: Any, point: Any, from_sides: list[int]) -> acb:
    balls, signs = [], set()
    for side in from_sides:
        try:
            balls.append(quadrature.enclose_limit(body, x, point, side))
        except DivergenceError as divergence:
            signs.add(divergence.sign)
    if signs or not balls[0].overlaps(balls[-1]):
        raise DivergenceError(signs.pop() if len(signs) == 1 and not balls else 0)
    return balls[0].union(balls[-1])
