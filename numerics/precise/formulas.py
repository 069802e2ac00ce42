"""The expressions of `theory`, compiled to functions of multiple-precision numbers."""

from collections.abc import Callable, Sequence
from functools import cache, cached_property

import gmpy2
import sympy as sp
from sympy.printing.pycode import MpmathPrinter

from headways.numerics.precise.arithmetic import Number, bessel_k, context
from headways.theory import symbols
from headways.theory.approximations import scaling
from headways.theory.families.registry import family
from headways.theory.renewal import counts
from headways.theory.symbols import D, n, p, z

Formula = Callable[..., Number]

_F, _SLOPE_OF_F = sp.symbols("f f_p")


def _in_context(name: str) -> Formula:
    return lambda *arguments, **options: getattr(context(), name)(*arguments, **options)


def for_mpmath(arguments: Sequence[sp.Symbol], expression: sp.Expr) -> Formula:
    """Compile an expression for the private mpmath context."""
    printer = MpmathPrinter({"fully_qualified_modules": False, "inline": True})
    with_constants = expression.subs(sp.pi, sp.acos(-1, evaluate=False))
    printer.doprint(with_constants)
    names = {name: _in_context(name) for name in printer.module_imports["mpmath"] - {"inf"}}
    modules = [{**names, "besselk": bessel_k}, "mpmath"]
    return sp.lambdify(arguments, with_constants, modules, printer=printer)


def for_gmpy(arguments: Sequence[sp.Symbol], expression: sp.Expr) -> Formula:
    """Compile an expression of elementary functions for gmpy2."""
    names = {"mpf": gmpy2.mpfr, "exp": gmpy2.exp, "log": gmpy2.log, "sqrt": gmpy2.sqrt}
    return sp.lambdify(arguments, expression, [names, "mpmath"], cse=True)


class FamilyFormulas:
    """A family's formulas. Each takes its variable, if it has one, then D and the parameters."""

    def __init__(self, name: str) -> None:
        self._family = family(name)
        self.parameter_names = [str(symbol) for symbol in self._family.parameters]
        self._constants = (D, *self._family.parameters)

    def _compile(self, variable: sp.Symbol, expression: sp.Expr | None) -> Formula | None:
        return None if expression is None else for_mpmath((variable, *self._constants), expression)

    @cached_property
    def explicit_scale(self) -> Formula | None:
        """D from the parameters alone, where it need not be solved for."""
        law = self._family
        return for_mpmath(law.parameters, law.scale) if law.explicit_scale else None

    @cached_property
    def mass(self) -> Formula:
        """The integral of the unnormalized density."""
        return for_mpmath(self._constants, self._family.mass)

    @cached_property
    def moment(self) -> Formula:
        """The moment of an order."""
        return for_mpmath((n, *self._constants), self._family.moment)

    @cached_property
    def tails(self) -> dict[bool, Formula | None]:
        """The cdf, under True, and the sf, where they have a closed form."""
        return {True: self._compile(z, self._family.cdf), False: self._compile(z, self._family.sf)}

    @cached_property
    def real_image(self) -> Formula | None:
        """The Laplace image at real p, if it needs no special function but Macdonald's."""
        image = self._family.laplace
        return self._compile(p, image) if _made_of(image, sp.besselk) else None

    @cached_property
    def elementary_image(self) -> Formula | None:
        """The Laplace image and its derivative in gmpy2, if they need no special function."""
        image = self._family.laplace
        if image is None or not _made_of(image):
            return None
        return for_gmpy((p, *self._constants), sp.Tuple(image, image.diff(p)))

    @cached_property
    def _log_kernel(self) -> tuple[sp.Symbol, sp.Expr]:
        w = sp.Symbol("w", real=True)
        in_w = (z * self._family.kernel).subs(z, sp.exp(w))
        return w, sp.expand_log(sp.log(in_w), force=True)

    @cached_property
    def log_kernel(self) -> Formula:
        """The logarithm of the unnormalized density of w = log z, in gmpy2."""
        w, expression = self._log_kernel
        return for_gmpy((w, *self._constants), expression)

    @cached_property
    def slope_and_curvature(self) -> Formula:
        """The first derivative of `log_kernel`, and minus the second."""
        w, expression = self._log_kernel
        return for_gmpy((w, *self._constants), sp.Tuple(expression.diff(w), -expression.diff(w, 2)))


def _made_of(expression: sp.Expr | None, *special: type) -> bool:
    allowed = (sp.exp, sp.log, *special)
    return expression is not None and all(
        isinstance(call, allowed) for call in expression.atoms(sp.Function)
    )


@cache
def family_formulas(name: str) -> FamilyFormulas:
    """Return the formulas of a family; each is derived and compiled on first use."""
    return FamilyFormulas(name)


@cache
def approximate_constant(method: str) -> Formula:
    """Return one of the paper's approximations of D(β)."""
    return for_mpmath((symbols.beta,), scaling.constant(method))


@cache
def asymptote(origin: str) -> tuple[Formula, ...]:
    """Return the slope and the intercept, in the variance and the third central moment."""
    moments = (symbols.variance, symbols.third)
    return tuple(for_mpmath(moments, part) for part in counts.asymptote(origin))


def _renewal_image(image: sp.Expr) -> Formula:
    """Compile an image, for gaps of mean 1, as a function of p, f(p), f′(p) and a count."""
    f = symbols.f(p)
    plain = image.subs(symbols.mean, 1).subs(f.diff(p), _SLOPE_OF_F).subs(f, _F)
    return for_gmpy((p, _F, _SLOPE_OF_F, symbols.ell), plain)


@cache
def later_cars_image() -> Formula:
    """Return the image of the cluster function less the density of the next car."""
    return _renewal_image(sp.factor(counts.cluster_image() - symbols.f(p)))


@cache
def rigidity_image(origin: str) -> Formula:
    """Return the image of the rigidity."""
    return _renewal_image(counts.rigidity_image(origin))


@cache
def count_image(origin: str, empty: bool) -> Formula:
    """Return the image of the probability of no car, or of a given number of them."""
    no_car, cars = (piece.expr for piece in counts.count_image(origin).args)
    return _renewal_image(no_car if empty else cars)
