"""What follows from an unnormalized density. Everything is derived on first use."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import sympy as sp
from sympy import Expr, Symbol, oo
from sympy.codegen.cfunctions import expm1
from sympy.codegen.rewriting import expm1_opt, optimize

from headways.theory.identities import Identity
from headways.theory.steps import Derivation, DerivationError
from headways.theory.symbols import D, n, p, x, z


@dataclass(eq=False)
class Family:
    """A family of gap laws. Each module of this package may define one as ``FAMILY``.

    Where sympy needs help, a subclass overrides `integral` or `integral_below`.

    Attributes
    ----------
    name, title : str
        The name in arguments and the name in prose.
    rank : int
        Its place in tables.
    kernel : Expr
        The unnormalized density in z, with the constant D that is to bring the mean to 1.
    lower_bounds : mapping
        Each shape parameter with the number it must exceed, which may be -oo.
    identities, image_identities : tuple of Identity
        What its moments rest on besides sympy, and what its Laplace image needs in addition.
    explicit_scale : bool
        Whether D can be solved for. If not, it stays in all results as a free symbol.
    """

    name: str
    title: str
    rank: int
    kernel: Expr
    lower_bounds: Mapping[Symbol, Expr | int]
    identities: ClassVar[tuple[Identity, ...]] = ()
    image_identities: ClassVar[tuple[Identity, ...]] = ()
    explicit_scale: ClassVar[bool] = True

    @property
    def parameters(self) -> tuple[Symbol, ...]:
        """The symbols of the shape parameters."""
        return tuple(self.lower_bounds)

    @property
    def heading(self) -> str:
        """The title at the start of a line."""
        return self.title[0].upper() + self.title[1:]

    def integral(self, integrand: Expr) -> Expr | None:
        """Integrate over all gaps; None if there is no closed form."""
        return _closed(sp.integrate(sp.powsimp(integrand), (z, 0, oo), meijerg=True))

    def integral_below(self, integrand: Expr) -> Expr | None:
        """Integrate over the gaps below x; None if there is no closed form."""
        return _closed(sp.integrate(sp.powsimp(integrand), (z, 0, x), meijerg=True))

    def show_scalable(self, steps: Derivation) -> None:
        """Add the steps which show that some D gives the mean 1."""
        if not self.in_range(self.scale).is_positive:
            raise DerivationError(f"sympy could not show that D = {self.scale} is positive.")
        steps.derive("One positive $D$ makes the mean 1", D, self.scale, key="D")

    def shortened(self, expression: Expr) -> Expr:
        """Return a result as it is shown. A family whose D is long puts the symbol back here."""
        return expression

    def in_range(self, expression: Expr) -> Expr:
        """Rewrite bounded parameters as bound + positive, the only range that sympy knows."""
        return expression.subs({key: bound + excess for key, bound, excess in self._shifts})

    def restored(self, expression: Expr) -> Expr:
        """Undo `in_range`."""
        return expression.subs({excess: key - bound for key, bound, excess in self._shifts})

    def scaled(self, expression: Expr) -> Expr:
        """Put in the D that makes the mean 1, if it is explicit."""
        if not self.explicit_scale:
            return expression
        expanded = sp.expand_power_base(self.in_range(expression.subs(D, self.scale)))
        return self.restored(sp.powsimp(expanded, combine="exp"))

    @cached_property
    def kernel_moment(self) -> Expr:
        """The integral of z**n times the kernel."""
        order = sp.Dummy(positive=True)
        found = self.integral(self.in_range(z**order * self.kernel))
        if found is None:
            raise DerivationError(f"sympy could not integrate the {self.title} kernel.")
        return self.restored(found).subs(order, n)

    @cached_property
    def mass(self) -> Expr:
        """The integral of the kernel."""
        return self.kernel_moment.subs(n, 0)

    @cached_property
    def unscaled_moment(self) -> Expr:
        """The moment of order n for any D."""
        return sp.powsimp(sp.expand_power_base(self.kernel_moment / self.mass), combine="exp")

    @cached_property
    def scale(self) -> Expr:
        """The D that makes the mean 1; the symbol itself where it is not explicit."""
        if not self.explicit_scale:
            return D
        (root,) = sp.solve(self.in_range(self.unscaled_moment.subs(n, 1)) - 1, D)
        return self.restored(sp.gammasimp(root))

    @cached_property
    def scaling_equation(self) -> Expr | None:
        """The mean less 1, whose zero fixes D; None where D is explicit."""
        return None if self.explicit_scale else self.moment.subs(n, 1) - 1

    @cached_property
    def density(self) -> Expr:
        """The density in z > 0, of mass 1."""
        return self.scaled(self.kernel / self.mass)

    @cached_property
    def moment(self) -> Expr:
        """The moment of order n, wherever its integral converges."""
        return self.scaled(self.unscaled_moment)

    @cached_property
    def cdf(self) -> Expr | None:
        """The probability of a gap below z, in a form that keeps its digits in the tail."""
        below = self.integral_below(self.in_range(self.kernel))
        if below is None:
            return None
        share = sp.gammasimp(below / self.in_range(self.mass))
        share = self.scaled(self.restored(share)).subs(x, z)
        share = share.replace(sp.erf, lambda argument: _mirrored_erfc(argument) - 1)
        return optimize(sp.expand_mul(share, deep=False), [expm1_opt])

    @cached_property
    def sf(self) -> Expr | None:
        """The probability of a gap above z, in a form that keeps its digits in the tail."""
        if self.cdf is None:
            return None
        rest = (1 - self.cdf).replace(expm1, lambda argument: sp.exp(argument) - 1)
        rest = rest.replace(sp.erfc, lambda argument: 2 - _mirrored_erfc(argument))
        rest = rest.replace(sp.lowergamma, lambda k, end: sp.gamma(k) - sp.uppergamma(k, end))
        return sp.Add(*(sp.expand_mul(term, deep=False) for term in sp.Add.make_args(rest)))

    @cached_property
    def laplace(self) -> Expr | None:
        """The Laplace image of the density, in p."""
        image = self.integral(self.in_range(self.kernel) * sp.exp(-p * z))
        if image is None:
            return None
        return self.scaled(self.restored(image) / self.mass)

    def unit_moment(self, order: int) -> Expr:
        """Return a moment of whole order, in its simplest form when the mean is 1."""
        return self.restored(sp.gammasimp(self.in_range(self.moment.subs(n, order))))

    @cached_property
    def _shifts(self) -> list[tuple[Symbol, Expr | int, Symbol]]:
        return [
            (key, bound, sp.Dummy(positive=True))
            for key, bound in self.lower_bounds.items()
            if bound != -oo and not (bound == 0 and key.is_positive)
        ]


def _closed(result: Expr) -> Expr | None:
    if result.has(sp.Integral, sp.meijerg, sp.hyper, sp.Piecewise):
        return None
    return sp.powsimp(sp.factor(result), combine="exp")


def _mirrored_erfc(argument: Expr) -> Expr:
    """Return erfc(-argument), the sign inside the sum: in front, sympy would reflect it back."""
    outer, inner = sp.factor(argument).as_independent(z)
    return sp.erfc(abs(outer) * sp.expand(-sp.sign(outer) * inner))
