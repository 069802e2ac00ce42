"""Reading the two sides of an identity, and the ranges of its symbols."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import islice
from typing import Any

import sympy as sp
from sympy import Expr

from headways.numerics.base.errors import InputError
from headways.symbolic.parser import bounded_symbol, parse
from headways.symbolic.verification.domain import Domain, Point, Range
from headways.symbolic.vocabulary import plain_name

MAX_SYMBOLS = 20
_SYMPY_CONSTANTS = {"I": sp.I, "E": sp.E}


@dataclass(frozen=True)
class Problem:
    """Two expressions on a domain. `assumed` has the assumptions of the user's sympy symbols."""

    left: Expr
    right: Expr
    domain: Domain
    assumed: Mapping[str, Mapping[str, bool]]

    def points(self, extreme: bool, most: int) -> list[Point]:
        """Return the points to try."""
        allowed = filter(self._allows, self.domain.points([self.left, self.right], extreme))
        return list(islice(allowed, most))

    def _allows(self, point: Point) -> bool:
        return all(
            getattr(value, f"is_{fact}") is truth
            for symbol, value in point.items()
            for fact, truth in self.assumed.get(symbol.name, {}).items()
        )


def read_problem(
    left: Any, right: Any, bounds: Mapping[Any, Any] | None, integers: Any, strict: bool = True
) -> Problem:
    """Parse both sides with one symbol a name, which has the sign that its bounds imply.

    Unless `strict` is off, bounds on a name that is in neither side are taken for a misprint.
    """
    if not isinstance(bounds, Mapping | None):
        raise InputError("bounds must map names to (low, high), as in {'beta': (0, None)}.")
    if not isinstance(integers, Iterable):
        raise InputError("integers must be a list of names.")
    ends = {plain_name(str(name)): pair for name, pair in (bounds or {}).items()}
    whole = {plain_name(str(n)) for n in ([integers] if isinstance(integers, str) else integers)}
    own = _sympy_symbols(left, right)
    declared = {name: sp.Symbol(name, real=True) for name in (*ends, *whole, *own)}
    draft = _sides(left, right, declared)
    names = {symbol.name for side in draft for symbol in side.free_symbols} | set(own)
    for name in (*ends, *whole):
        # A name that cancels out is still in the text.
        used = any(name in plain_name(str(part)) for part in (left, right, *ends.values()))
        if strict and not used:
            raise InputError(f"{name} has bounds or is called an integer, but is in neither side.")
    for side in draft:
        for series in side.atoms(sp.Sum, sp.Product):
            loose = [end for _, *pair in series.limits for end in pair if not end.is_integer]
            for name in sorted({x.name for x in sp.Tuple(*loose).free_symbols} & names - whole):
                whole.add(name)
                if name not in own or not own[name].is_integer:
                    ends.setdefault(name, (0, None))
    if len(names) > MAX_SYMBOLS:
        raise InputError(f"An identity has at most {MAX_SYMBOLS} symbols, not {len(names)}.")
    ranges: dict[str, Range] = {}
    for name in [*sorted((names | whole) - set(ends)), *ends]:
        ranges[name] = _range(name, ends.get(name), name in whole, own.get(name), ranges)
    left, right = _sides(left, right, {name: one.symbol for name, one in ranges.items()})
    assumed = {name: symbol.assumptions0 for name, symbol in own.items()}
    return Problem(left, right, Domain(tuple(ranges.values())), assumed)


def _sides(left: Any, right: Any, symbols: Mapping[str, Expr]) -> tuple[Expr, Expr]:
    scope = _SYMPY_CONSTANTS | dict(symbols)
    return parse(left, scope, what="The left side"), parse(right, scope, what="The right side")


def _sympy_symbols(*sides: Any) -> dict[str, sp.Symbol]:
    found: dict[str, sp.Symbol] = {}
    for symbol in (x for side in sides if isinstance(side, sp.Basic) for x in side.free_symbols):
        if found.setdefault(plain_name(symbol.name), symbol) != symbol:
            raise InputError(f"Two different sympy symbols are named {symbol.name}.")
    return found


def _range(name: str, pair: Any, integer: bool, own: Any, earlier: Mapping[str, Range]) -> Range:
    pair = (None, None) if pair is None else pair
    if not isinstance(pair, tuple | list) or len(pair) != 2:
        raise InputError(f"The bounds of {name} must be (low, high), with None for no bound.")
    scope, what = {key: one.symbol for key, one in earlier.items()}, f"A bound of {name}"
    low, high = (
        default if end is None else parse(end, scope, what=what)
        for end, default in zip(pair, (-sp.oo, sp.oo), strict=True)
    )
    for symbol in (low.free_symbols | high.free_symbols) - set(scope.values()):
        raise InputError(f"{what} holds {symbol}: give the bounds of {symbol} first.")
    closed = integer = integer or bool(own is not None and own.is_integer)
    if own is not None and own.is_nonnegative and (low == -sp.oo or low.is_nonpositive):
        low = sp.S.One if integer and own.is_positive else sp.S.Zero
        closed = integer or (not own.is_positive and high == sp.oo)
    if own is not None and own.is_nonpositive and (high == sp.oo or high.is_nonnegative):
        high = sp.S.NegativeOne if integer and own.is_negative else sp.S.Zero
        closed = integer or (not own.is_negative and low == -sp.oo)
    if integer:
        low, high = sp.ceiling(low), sp.floor(high)
    if any(end.is_extended_real is False for end in (low, high)):
        raise InputError(f"{what} is not a real number.")
    width = high - low
    if width is sp.nan or width.is_extended_negative or (width.is_zero and not closed):
        raise InputError(f"No value of {name} lies between its bounds {low} and {high}.")
    if closed and not integer:
        symbol = sp.Symbol(name, **{"nonnegative" if own.is_nonnegative else "nonpositive": True})
    else:
        symbol = bounded_symbol(name, low, high, integer=integer)
    return Range(symbol, low, high, closed)
