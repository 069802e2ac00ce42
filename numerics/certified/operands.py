"""Taking apart an integral, sum, product or limit."""

from collections.abc import Callable
from typing import Any

import sympy as sp
from flint import acb, fmpq

from headways.numerics.certified.expression import OPERATORS, NoEnclosureError, Values

MAX_TERMS = 20_000


def split(node: Any) -> tuple[Any, ...]:
    """Return the body, variable and ends of the outermost integral, sum or product."""
    *inner, (variable, low, high) = node.limits
    return node.func(node.function, *inner) if inner else node.function, variable, low, high


def sides(limit: Any) -> list[int]:
    """Return the sides from which a limit is taken."""
    return [1] if limit.args[2].is_infinite else [int(f"{sign}1") for sign in str(limit.args[3])]


def operands(node: Any, values: Values) -> tuple[Any, ...]:
    """Return the body, the variable, and the ends or the point, with the values put in."""
    body, x, *ends = node.args[:3] if isinstance(node, sp.Limit) else split(node)
    ends = [end.subs(_exact(values)) for end in ends]
    if not all(end.is_extended_real and end.is_number for end in ends):
        raise NoEnclosureError
    if isinstance(node, sp.Sum | sp.Product):
        # Conventions differ on a range that runs backwards, so it has no value here.
        if not all(end.is_Integer or end.is_infinite for end in ends) or ends[1] < ends[0] - 1:
            raise NoEnclosureError
        body = sp.log(body) if isinstance(node, sp.Product) and sp.oo in map(abs, ends) else body
    return (body if body.has(*OPERATORS) else body.subs(_exact(values, but=x))), x, *ends


def series(term: Any, n: Any, low: Any, high: Any) -> list[tuple[Any, int]]:
    """Write an infinite sum as sums up to +∞: their terms and first indices."""
    if high.is_finite:
        return [(term.subs(n, -n), -int(high))]
    return [(term, int(low))] if low.is_finite else [(term, 0), (term.subs(n, -n), 1)]


def term_by_term(node: Any, term: Callable[[fmpq], acb], low: Any, high: Any) -> acb:
    """Evaluate a finite sum or product."""
    if high - low > MAX_TERMS:
        raise NoEnclosureError
    is_sum = isinstance(node, sp.Sum)
    total = acb(0 if is_sum else 1)
    for k in range(low, high + 1):
        total = total + term(fmpq(k)) if is_sum else total * term(fmpq(k))
    return total


def _exact(values: Values, but: Any = None) -> dict[Any, Any]:
    return {x: sp.Rational(int(v.p), int(v.q)) for x, v in values.items() if x != but}
