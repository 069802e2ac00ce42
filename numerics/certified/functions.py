"""Sympy's functions in ball arithmetic, and where each is analytic."""

from collections.abc import Callable
from enum import Enum
from typing import Any, NamedTuple

import sympy as sp
from flint import acb, arb, fmpz


class Region(Enum):
    """Where a function is analytic in its last argument, apart from poles."""

    PLANE = "the whole plane"
    RIGHT = "a positive real part"
    UNIT = "a real part between −1 and 1"
    BELOW_ONE = "a real part below 1"
    STRIP = "near the real axis"
    OFF_ZERO = "a real argument that is not 0"
    NOWHERE = "not relied on"


class Function(NamedTuple):
    """How to enclose a function, whose arguments come in sympy's order."""

    enclose: Callable[..., Any]
    region: Region


def real(x: acb) -> arb:
    """Return x if it is certainly real, else NaN."""
    return x.real if x.imag.is_zero() else arb.nan()


def whole(x: acb) -> int:
    """Return x as an integer, or raise ValueError."""
    if not (x.is_exact() and (number := x.unique_fmpz()) is not None and abs(number) <= 10**5):
        raise ValueError("not a small integer")
    return int(number)


def _binomial(n: acb, k: acb) -> acb:
    if k.is_exact() and k.contains_integer():
        return (n - k + 1).rising(k) * (k + 1).rgamma() if k.real >= 0 else acb(0)
    return (n + 1).gamma() * (k + 1).rgamma() * (n - k + 1).rgamma()


def _double_factorial(x: acb) -> acb:
    half, odd = divmod(whole(x) + 1, 2)  # x = 2·half − 1 + odd
    return acb(2) ** half * acb(1 if odd else 0.5).rising(half)


def _harmonic(n: acb, order: acb | None = None) -> acb:
    if order is None or order == 1:
        return (n + 1).digamma() + arb.const_euler()
    return order.zeta() - order.zeta(n + 1)


def _bernoulli(n: acb, x: acb | None = None) -> acb:
    return (acb(1) if x is None else x).bernoulli_poly(whole(n))


def _heaviside(x: acb, at_zero: acb) -> Any:
    return at_zero if x.is_zero() else (real(x).sgn() + 1) / 2


def _extreme(pick: Callable[[arb, arb], arb]) -> Callable[..., arb]:
    def of(first: acb, *others: acb) -> arb:
        return pick(real(first), of(*others)) if others else real(first)

    return of


def _named(names: str) -> dict[str, Callable[..., Any]]:
    """Take acb's methods, given as `name` or `name:method`. The last argument is the ball's own."""

    def method(name: str) -> Callable[..., Any]:
        return lambda *args: getattr(args[-1], name)(*args[:-1])

    return {word.split(":")[0]: method(word.split(":")[-1]) for word in names.split()}


_ENTIRE = _named(
    """exp sin cos sinc sinh cosh erf erfc erfi Si:si Shi:shi fresnels:fresnel_s fresnelc:fresnel_c
    airyai:airy_ai airybi:airy_bi"""
)
_BY_REGION: dict[Region, dict[str, Any]] = {
    Region.PLANE: {
        **_ENTIRE,
        **_named("tan cot sec csc tanh coth sech csch gamma digamma"),
        "factorial": lambda x: (x + 1).gamma(),
        "airyaiprime": lambda x: x.airy_ai(derivative=1),
        "airybiprime": lambda x: x.airy_bi(derivative=1),
    },
    Region.RIGHT: {
        **_named(
            """log loggamma:lgamma Ei:ei Ci:ci Chi:chi expint besselj:bessel_j bessely:bessel_y
            besseli:bessel_i besselk:bessel_k lowergamma:gamma_lower uppergamma:gamma_upper"""
        ),
        "polygamma": lambda n, x: x.polygamma(whole(n)) if n.real >= 0 else arb.nan(),
        "trigamma": lambda x: x.polygamma(1),
        "acot": lambda x: arb.pi() / 2 if x.is_zero() else (1 / x).atan(),
        "beta": lambda a, b: a.gamma() * b.gamma() * (a + b).rgamma(),
    },
    Region.UNIT: _named("asin acos atanh"),
    Region.BELOW_ONE: _named("polylog elliptic_k"),
    Region.STRIP: _named("atan asinh"),
    Region.OFF_ZERO: {"Abs": abs, "sign": acb.sgn},
    Region.NOWHERE: {
        **_named("acosh li arg conjugate"),
        **_named("legendre:legendre_p hermite:hermite_h laguerre:laguerre_l"),
        **_named("chebyshevt:chebyshev_t chebyshevu:chebyshev_u"),
        "acoth": lambda x: (1 / x).atanh(),
        "re": lambda x: x.real,
        "im": lambda x: x.imag,
        "atan2": lambda y, x: arb.nan() if x == y == 0 else acb(real(x), real(y)).arg(),
        "floor": lambda x: real(x).floor(),
        "ceiling": lambda x: real(x).ceil(),
        "frac": lambda x: x - real(x).floor(),
        "Heaviside": _heaviside,
        "Min": _extreme(arb.min),
        "Max": _extreme(arb.max),
        "KroneckerDelta": lambda i, j: 1 if i == j else 0 if i != j else arb.nan(),
        "erfinv": lambda x: real(x).erfinv(),
        "LambertW": lambda x, branch=None: x.lambertw(0 if branch is None else whole(branch)),
        "elliptic_e": lambda x, m=None: x.elliptic_e() if m is None else acb.elliptic_e_inc(x, m),
        "zeta": lambda s, a=None: s.zeta(a),
        "binomial": _binomial,
        "factorial2": _double_factorial,
        "RisingFactorial": acb.rising,
        "FallingFactorial": lambda x, k: (x - k + 1).rising(k),
        "harmonic": _harmonic,
        "bernoulli": _bernoulli,
        "fibonacci": lambda n: fmpz.fib_ui(whole(n)),
    },
}
FUNCTIONS = {
    getattr(sp, name): Function(enclose, region)
    for region, members in _BY_REGION.items()
    for name, enclose in members.items()
}
ENTIRE = tuple(getattr(sp, name) for name in _ENTIRE)
CONSTANTS: dict[Any, Callable[[], Any]] = {
    sp.pi: arb.pi,
    sp.E: arb.const_e,
    sp.I: lambda: acb(0, 1),
    sp.EulerGamma: arb.const_euler,
    sp.Catalan: arb.const_catalan,
    sp.GoldenRatio: lambda: (1 + arb(5).sqrt()) / 2,
}


def within(region: Region, x: acb) -> bool:
    """Say whether a function of this region is certainly analytic on the whole ball."""
    off_axis = not x.imag.contains(0)
    match region:
        case Region.RIGHT:
            return x.real > 0
        case Region.UNIT:
            return abs(x.real) < 1 or off_axis
        case Region.BELOW_ONE:
            return x.real < 1 or off_axis
        case Region.STRIP:
            return abs(x.imag) < 1 or not x.real.contains(0)
    return region is Region.PLANE
