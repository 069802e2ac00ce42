"""Ways to integrate a kernel. sympy errs at times, so the caller confirms each result."""

from collections.abc import Callable

import sympy as sp
from sympy import Expr, oo

from headways.theory.kernels.kernel import Kernel, Piece, t
from headways.theory.symbols import z

Method = Callable[[Expr, Expr, Expr], Expr]


def closed_form(kernel: Kernel, weight: Expr, method: Method) -> Expr | None:
    """Integrate the kernel times a weight, where that converges; None if the method fails."""
    total = sp.S.Zero
    for piece in kernel.pieces() or [Piece(*kernel.support, kernel.formula)]:
        low, high, formula = kernel.in_range(sp.Tuple(*piece))
        for term in sp.Add.make_args(formula):
            constant, varying = sp.powsimp(term * weight).as_independent(z, as_Add=False)
            total += constant * method(varying, low, high).replace(sp.Piecewise, _convergent_case)
    if total.has(sp.Integral, sp.LaplaceTransform, sp.meijerg, sp.nan, sp.zoo, sp.Limit):
        return None
    return kernel.restored(total.replace(sp.exp_polar, sp.exp))


def shortest(expression: Expr) -> Expr:
    """Return the shortest of several forms, without cosh − sinh or 1 − erf: they lose digits."""
    expression = expression.rewrite([sp.cosh, sp.sinh], sp.exp).rewrite([sp.erf], sp.erfc)
    simple = sp.simplify(expression)
    forms = (simple, sp.gammasimp(simple), sp.factor(simple), sp.powsimp(expression), expression)
    kept = [form for form in forms if not form.has(sp.cosh, sp.sinh, sp.erf)]
    return min(kept, key=sp.count_ops)


def _convergent_case(*cases: tuple[Expr, Expr]) -> Expr:
    return cases[0][0] if cases[-1][0].has(sp.Integral) else sp.Piecewise(*cases)


def _from_start(integrand: Expr, low: Expr, high: Expr) -> Expr:
    """Move the range to (0, 1) or (0, ∞), where Meijer's G-functions apply."""
    width, end = (1, oo) if high == oo else (high - low, 1)
    moved = sp.expand(integrand.subs(z, low + width * t), multinomial=low != 0, power_exp=False)
    terms = (_split_exponents(term) for term in sp.Add.make_args(moved))
    return width * sp.Add(*(c * sp.integrate(f, (t, 0, end), meijerg=True) for c, f in terms))


def _split_exponents(term: Expr) -> tuple[Expr, Expr]:
    """Return the constant factor, and the rest with one exponential for each power of t."""

    def split(exponent: Expr) -> Expr:
        powers = sp.collect(sp.expand(exponent), t, evaluate=False)
        return sp.Mul(*(sp.exp(sp.factor(factor) * power) for power, factor in powers.items()))

    return sp.powsimp(term).replace(sp.exp, split).as_independent(t, as_Add=False)


def _from_table(integrand: Expr, low: Expr, high: Expr) -> Expr:
    """Look the integral up as a Laplace transform, which finds the Bessel functions."""
    constant, varying = _split_exponents(integrand.subs(z, low + t))
    rates = (-call.args[0] / t for call in varying.atoms(sp.exp))
    rate = next(one for one in rates if high == oo and not one.has(t))
    s = sp.Dummy(positive=True)
    image = sp.laplace_transform(varying / sp.exp(-rate * t), t, s, noconds=True)
    return constant * image.subs(s, rate)


def _in_logarithm(integrand: Expr, low: Expr, high: Expr) -> Expr:
    """Complete the square of a Gaussian in log z."""
    y = sp.Dummy(real=True)
    exponent = sp.expand(sp.expand_log(sp.log((z * integrand).subs(z, sp.exp(y))), force=True))
    a, b, c = sp.Poly(exponent, y).all_coeffs()
    ends = (sp.log(low) if low != 0 else -oo, sp.log(high))
    below, above = (sp.erf(sp.sqrt(-a) * (e + b / (2 * a)) if e.is_finite else e) for e in ends)
    return sp.sqrt(-sp.pi / a) * sp.exp(sp.expand(c - b**2 / (4 * a))) * (above - below) / 2


def _in_power(integrand: Expr, low: Expr, high: Expr) -> Expr:
    """Substitute t = z**k, where a sum holds that power."""
    sums = (one for one in integrand.atoms(sp.Add) if one.has(z))
    (k,) = {power.exp for one in sums for power in one.atoms(sp.Pow) if power.base == z}
    moved = sp.expand_power_base((integrand * z).subs(z, t ** (1 / k))) / (k * t)
    return sp.integrate(sp.powsimp(moved), (t, low**k, high**k), meijerg=True)


def _about_peak(integrand: Expr, low: Expr, high: Expr) -> Expr:
    """Integrate a polynomial times a Gaussian, after moving the peak to 0."""
    (bell,) = (call for call in integrand.atoms(sp.exp) if call.has(z))
    a, b, c = sp.Poly(bell.args[0], z).all_coeffs()
    y, peak, rate = sp.Dummy(real=True), -b / (2 * a), sp.Dummy(positive=True)
    terms = sp.Poly(sp.cancel(integrand / bell).subs(z, y + peak), y).terms()
    area = sp.Add(*(k * sp.integrate(y**n * sp.exp(-rate * y**2), y) for (n,), k in terms))
    between = sp.limit(area, y, oo) if high == oo else area.subs(y, high - peak)
    between -= area.subs(y, low - peak)
    return sp.exp(sp.factor(c - b**2 / (4 * a))) * between.subs(rate, -a)


def _directly(integrand: Expr, low: Expr, high: Expr) -> Expr:
    return sp.integrate(integrand, (z, low, high))


METHODS: tuple[Method, ...] = (
    _in_logarithm,
    _about_peak,
    _in_power,
    _from_table,
    _from_start,
    _directly,
)
"""Those that give up quickly come first."""
