"""Enclosing a sympy expression in a ball. Functions take their principal values."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import sympy as sp
from flint import acb, fmpq

from headways.numerics.certified.functions import CONSTANTS, FUNCTIONS, Region, real, within

OPERATORS = (sp.Integral, sp.Sum, sp.Product, sp.Limit, sp.Derivative)
Values = Mapping[Any, Any]
_EXACT_BITS = 20_000
_EXACT = {sp.floor: fmpq.floor, sp.KroneckerDelta: lambda i, j: int(i == j)}


class NoEnclosureError(ArithmeticError):
    """There is no finite ball: the value is undefined, or beyond the methods here."""


def enclose(expression: Any, values: Values | None = None, **options: Any) -> acb:
    """Return a ball that holds the expression's value, for all `values` (balls or `fmpq`).

    The options are the other fields of `Evaluator`.
    """
    return acb(Evaluator(values or {}, **options).value(sp.S(expression)))


@dataclass
class Evaluator:
    """Walks an expression. Fractions stay exact, so that a condition is decided at its boundary.

    Attributes
    ----------
    values : mapping
        Of the symbols.
    analytic : bool
        Whether to refuse unless the expression, as a function on the real axis, continues
        analytically to the complex balls in `values`. Rigorous quadrature needs this.
    operator : callable, optional
        Gives the value of an integral, sum, product, limit or derivative.
    """

    values: Values
    analytic: bool = False
    operator: Callable[[Any, Values], Any] | None = None

    def value(self, node: Any) -> Any:
        """Return a fraction or a finite ball."""
        if node.is_Rational:
            return fmpq(int(node.p), int(node.q))
        if node.is_Symbol:
            return self.values[node]
        try:
            result = self._compound(node)
        except (ZeroDivisionError, ValueError, TypeError, OverflowError) as error:
            raise NoEnclosureError from error
        if not isinstance(result, fmpq) and not (result := acb(result)).is_finite():
            raise NoEnclosureError
        return result

    def holds(self, condition: Any) -> bool:
        """Decide a condition for all the values, or refuse."""
        if condition in (sp.true, sp.false):
            return bool(condition)
        if isinstance(condition, sp.And | sp.Or | sp.Not):
            parts = (self.holds(part) for part in condition.args)
            return {sp.And: all, sp.Or: any, sp.Not: lambda one: not any(one)}[condition.func](
                parts
            )
        if not condition.is_Relational:
            raise NoEnclosureError
        sign = self._sign(condition.lhs - condition.rhs)
        return bool(condition.func(sp.Integer(sign), 0))

    def _sign(self, node: Any) -> int:
        if node.is_infinite and node.is_extended_real:
            return 1 if node.is_extended_positive else -1
        ball = acb(self.value(node))
        x = ball.real if self.analytic and node.is_extended_real else real(ball)
        if not (x > 0 or x < 0 or ball.is_zero()):
            raise NoEnclosureError
        return int(x > 0) - int(x < 0)

    def _compound(self, node: Any) -> Any:
        if node.is_Add:
            return sum(map(self.value, node.args))
        if node.is_Mul:
            return math.prod(map(self.value, node.args))
        if node.is_Pow:
            return self._power(
                self.value(node.base), self.value(node.exp), node.base.is_extended_real
            )
        if node.func in FUNCTIONS:
            return self._function(node)
        if node in CONSTANTS:
            return CONSTANTS[node]()
        if isinstance(node, sp.Piecewise):
            for branch, condition in node.args:
                if self.holds(condition):
                    return self.value(branch)
        if isinstance(node, sp.hyper) and not self.analytic:
            upper, lower = ([acb(self.value(a)) for a in row] for row in (node.ap, node.bq))
            z = acb(self.value(node.argument))
            two_one = (len(upper), len(lower)) == (2, 1)
            return z.hypgeom_2f1(*upper, *lower) if two_one else z.hypgeom(upper, lower)
        if isinstance(node, OPERATORS) and self.operator:
            return self.operator(node, self.values)
        raise NoEnclosureError

    def _power(self, base: Any, exponent: Any, is_real: bool) -> Any:
        if isinstance(exponent, fmpq) and exponent.q == 1:
            small = isinstance(base, fmpq) and base.height_bits() * abs(exponent.p) < _EXACT_BITS
            return base ** int(exponent.p) if small else acb(base) ** acb(exponent)
        base = acb(base)
        if self._moves(base) and is_real and base.real < 0:  # the path runs along the cut
            return (-base) ** acb(exponent) * acb(exponent).exp_pi_i()
        if self._moves(base) and not base.real > 0 and base.imag.contains(0):
            raise NoEnclosureError
        return base.sqrt() if exponent == fmpq(1, 2) else base ** acb(exponent)

    def _function(self, node: Any) -> Any:
        function, exact = FUNCTIONS[node.func], [self.value(arg) for arg in node.args]
        if node.func in _EXACT and all(isinstance(x, fmpq) for x in exact):
            return fmpq(_EXACT[node.func](*exact))
        *orders, last = args = [acb(x) for x in exact]
        if any(map(self._moves, args)):
            if function.region is Region.OFF_ZERO:
                return self._sign(node.args[0]) * (last if node.func is sp.Abs else 1)
            if any(map(self._moves, orders)) or not within(function.region, last):
                raise NoEnclosureError
        return function.enclose(*args)

    def _moves(self, ball: acb) -> bool:
        """Tell a value that varies over the complex ball from a real one, which is constant."""
        return self.analytic and not ball.imag.is_zero()
