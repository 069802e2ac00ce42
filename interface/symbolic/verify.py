"""`verify`: proving or refuting an identity."""

from collections.abc import Iterable, Mapping
from typing import Any

from headways.symbolic.verification.decide import SECONDS, Verification, decide, time_limit
from headways.symbolic.verification.problem import read_problem


def verify(
    left: Any,
    right: Any,
    bounds: Mapping[Any, Any] | None = None,
    *,
    integers: Iterable[Any] | str = (),
    seconds: float = SECONDS,
) -> Verification:
    """Decide whether left = right for all values of the symbols at which both are defined.

    Roots, powers and logarithms take their principal values. An integral, sum or limit must
    converge wherever the other side is finite.

    Parameters
    ----------
    left, right : str, number or sympy.Expr
        Text is read as mathematics and never run. It may hold ``Integral(f, (x, a, b))``,
        ``Sum``, ``Product``, ``Limit(f, x, a)`` and ``Derivative(f, x)``. Decimals are exact.
    bounds : mapping, optional
        ``{"beta": (0, None)}`` means β > 0. A bound may hold symbols that are listed before it.
        Other symbols take all real values.
    integers : list of str, optional
        The symbols that are integers, which may equal their bounds. A symbol in the range of a sum
        is one anyway, by default from 0 up.
    seconds : float
        The limit on processor time.

    Returns
    -------
    Verification
        Its `verdict` is "proved" (by computer algebra, for the whole domain), "refuted" (by
        enclosures at its `counterexample`), "numerical" (no proof, but the sides agree at every
        point tried) or "undecided".

    See Also
    --------
    derive : The formulas of a density, to compare with your own.

    References
    ----------
    F. Johansson, "Arb: efficient arbitrary-precision midpoint-radius interval arithmetic",
    IEEE Transactions on Computers 66 (2017).

    Examples
    --------
    >>> verify("Integral(z*exp(-b*z), (z, 0, oo))", "1/b**2", {"b": (0, None)}).verdict
    'proved'
    >>> verify("sqrt(x**2)", "x").counterexample
    {'x': -13/10}
    """
    limit = time_limit(seconds)
    return decide(read_problem(left, right, bounds, integers), limit)
