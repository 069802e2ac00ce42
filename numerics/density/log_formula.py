"""A sympy formula compiled to float64 logarithms, so that z**400·exp(−400·z) does not overflow.

A compiled formula takes a mapping from symbols to numbers or arrays. Call it with numpy's warnings
off. Where it is not real, its sign is NaN.
"""

import math
import operator
from collections.abc import Callable, Mapping
from functools import reduce
from typing import Any

import numpy as np
import sympy as sp
from scipy import special
from sympy import Expr

from headways.numerics.base.errors import InputError
from headways.numerics.density.special import log_complement
from headways.theory.kernels.kernel import is_smooth, t

Values = Mapping[Any, Any]
Plain = Callable[[Values], Any]
Logarithmic = Callable[[Values], tuple[Any, Any]]  # the sign, and the logarithm of the size

_LOG_2 = math.log(2)
_SERIES_ORDER, _SERIES_OPERATIONS = 16, 500


def _log_cosh(x: Any) -> Any:
    return np.logaddexp(x, -x) - _LOG_2


def _log_sinh(x: Any) -> Any:
    return np.abs(x) + np.log(-np.expm1(-2 * np.abs(x))) - _LOG_2


def _log_bessel(scaled: Any, growth: int) -> Callable[..., tuple[Any, Any]]:
    # scipy gives NaN above 1e9, where only the exponential matters.
    return lambda order, x: (1, np.log(scaled(order, np.minimum(x, 1e9))) + growth * x)


_IN_LOGARITHMS: dict[Any, Callable[..., tuple[Any, Any]]] = {
    sp.exp: lambda x: (1, x),
    sp.cosh: lambda x: (1, _log_cosh(x)),
    sp.sech: lambda x: (1, -_log_cosh(x)),
    sp.sinh: lambda x: (np.sign(x), _log_sinh(x)),
    sp.csch: lambda x: (np.sign(x), -_log_sinh(x)),
    sp.gamma: lambda x: (special.gammasgn(x), special.gammaln(x)),
    sp.factorial: lambda x: (special.gammasgn(x + 1), special.gammaln(x + 1)),
    sp.erfc: lambda x: (1, _LOG_2 + special.log_ndtr(-math.sqrt(2) * x)),
    sp.besselk: _log_bessel(special.kve, -1),
    sp.besseli: _log_bessel(special.ive, 1),
}


def in_logarithms(formula: Expr) -> Logarithmic:
    """Compile a formula to its sign and the logarithm of its size."""
    if formula.is_Rational and formula:
        constant = (1 if formula.p > 0 else -1), float(sp.log(abs(formula)).evalf(20))
        return lambda values: constant
    if formula.func in _IN_LOGARITHMS:
        function, arguments = _IN_LOGARITHMS[formula.func], list(map(plainly, formula.args))
        return lambda values: function(*(argument(values) for argument in arguments))
    if formula.is_Mul:
        return _combined(_product, formula.args)
    if formula.is_Add:
        steady, varying = formula.as_independent(t)
        if varying != 0:
            terms = [*([steady] if steady != 0 else []), *sp.Add.make_args(varying)]
            series = _taylor_series(formula)
            return _cancelling_sum(terms, series) if len(series) > 2 else _combined(_sum, terms)
    if formula.is_Pow:
        base, exponent = in_logarithms(formula.base), plainly(formula.exp)
        return lambda values: _power(*base(values), exponent(values))
    if isinstance(formula, sp.Abs):
        return _combined(lambda part: (np.abs(part[0]), part[1]), formula.args)
    if isinstance(formula, sp.Piecewise):
        return _cases(formula)
    plain = plainly(formula)
    return lambda values: (np.sign(value := plain(values)), np.log(np.abs(value)))


def plainly(formula: Any) -> Plain:
    """Compile a formula, or a condition, to its value."""
    if formula.is_Symbol:
        return operator.itemgetter(formula)
    if not formula.free_symbols:
        constant = _constant(formula)
        return lambda values: constant
    if isinstance(formula, sp.log):
        inner = in_logarithms(formula.args[0])
        return lambda values: np.where((part := inner(values))[0] >= 0, part[1], np.nan)
    if isinstance(formula, sp.Piecewise):
        cases = _cases(formula)
        return lambda values: (part := cases(values))[0] * np.exp(part[1])
    if formula.is_Relational:
        compare, difference = _call(formula.func, 2), plainly(formula.lhs - formula.rhs)
        return lambda values: compare(difference(values), 0)
    # Constants are added first, so that a small t beside them is not lost.
    parts = sorted(formula.args, key=lambda e: e.has(t)) if formula.is_Add else formula.args
    function, arguments = _call(formula.func, len(parts)), list(map(plainly, parts))
    return lambda values: function(*(argument(values) for argument in arguments))


def _constant(formula: Any) -> Any:
    if formula in (sp.true, sp.false) and not formula.is_Number:
        return bool(formula)
    value = complex(formula.evalf(20))
    return np.float64(math.nan if value.imag else value.real)


def _call(function: Any, count: int) -> Callable[..., Any]:
    """Return numpy's or scipy's version of a function of sympy."""
    joined = {sp.Add: np.add, sp.Mul: np.multiply, sp.Pow: np.power, sp.Min: np.minimum}
    joined |= {sp.Max: np.maximum, sp.And: np.logical_and, sp.Or: np.logical_or}
    if function in joined:
        return lambda *parts: reduce(joined[function], parts)
    slots = sp.symbols(f"x:{count}", real=True)
    try:
        compiled = sp.lambdify(slots, function(*slots), ["scipy", "numpy"])
        compiled(*np.full((count, 2), 0.5))
    except Exception:  # lambdify leaves what it does not know to fail in many ways
        raise InputError(f"A kernel cannot hold {function.__name__}.") from None
    return lambda *parts: _real(compiled(*parts))


def _real(values: Any) -> Any:
    return np.where(values.imag == 0, values.real, np.nan) if np.iscomplexobj(values) else values


def _combined(join: Callable[..., tuple[Any, Any]], parts: Any) -> Logarithmic:
    compiled = list(map(in_logarithms, parts))
    return lambda values: join(*(part(values) for part in compiled))


def _product(*factors: tuple[Any, Any]) -> tuple[Any, Any]:
    sign, size = math.prod(sign for sign, _ in factors), sum(size for _, size in factors)
    # A step that is 0 switches off a factor that is not real there.
    vanishes = reduce(np.logical_or, (sign == 0 for sign, _ in factors))
    if np.any(vanishes):
        return np.where(vanishes, 0, sign), np.where(vanishes, -np.inf, size)
    return sign, size


def _sum(*terms: tuple[Any, Any]) -> tuple[Any, Any]:
    if all(np.all(sign > 0) for sign, _ in terms):
        return 1, reduce(np.logaddexp, (size for _, size in terms))
    plus, minus = (
        reduce(np.logaddexp, (np.where(sign * side <= 0, -np.inf, size) for sign, size in terms))
        for side in (1, -1)
    )
    excess = np.where(plus == minus, 0, plus - minus)
    sign = np.sign(excess) + 0 * sum(sign for sign, _ in terms)
    return sign, np.maximum(plus, minus) + log_complement(-np.abs([excess]))[0]


def _taylor_series(formula: Expr) -> dict[int, Plain]:
    """Return the coefficients by power of t, for a sum that is analytic and 0 at t = 0."""
    found: dict[int, Plain] = {}
    if formula.subs(t, 0) != 0 or formula.is_polynomial(t) or not is_smooth(formula):
        return found
    for power in range(1, _SERIES_ORDER + 1):
        formula = formula.diff(t) / power
        if (value := formula.subs(t, 0)).has(sp.nan, sp.zoo, sp.oo, -sp.oo, sp.Subs):
            return {}
        if sp.expand(value) != 0:
            found[power] = plainly(value)
        if sp.count_ops(formula) > _SERIES_OPERATIONS:
            break
    return found


def _cancelling_sum(terms: list[Expr], series: dict[int, Plain]) -> Logarithmic:
    """Take the series where the terms cancel, as those of 1 − cos(t) do, and it has converged."""
    compiled, first = list(map(in_logarithms, terms)), min(series)

    def evaluate(values: Values) -> tuple[Any, Any]:
        sign, size = _sum(*(parts := [part(values) for part in compiled]))
        cancels = ~(size > reduce(np.maximum, (part[1] for part in parts)) - 4)
        x = np.asarray(values[t])
        rising = [factor(values) * x ** (power - first) for power, factor in series.items()]
        total = sum(rising)
        better = cancels & (np.abs(rising[-1]) + np.abs(rising[-2]) < 1e-13 * np.abs(total))
        in_series = first * np.log(x) + np.log(np.abs(total))
        return np.where(better, np.sign(total), sign), np.where(better, in_series, size)

    return evaluate


def _power(sign: Any, size: Any, exponent: Any) -> tuple[Any, Any]:
    sign = np.where(sign == 0, 1, sign) ** exponent
    return sign, np.where(exponent == 0, 0, exponent * size)


def _cases(formula: Expr) -> Logarithmic:
    cases = [(in_logarithms(value), plainly(holds)) for value, holds in reversed(formula.args)]

    def evaluate(values: Values) -> tuple[Any, Any]:
        sign: Any = 0
        size: Any = -np.inf
        for value, condition in cases:
            holds, (new_sign, new_size) = condition(values), value(values)
            sign, size = np.where(holds, new_sign, sign), np.where(holds, new_size, size)
        return sign, size

    return evaluate
