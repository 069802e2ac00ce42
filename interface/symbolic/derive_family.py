"""The formulas of a built-in family, which `theory` derives and `validate` checks."""

from functools import cached_property
from typing import Any

import sympy as sp
from sympy import Expr

from headways.numerics.laws.family import Family, family_named
from headways.numerics.laws.law import Law
from headways.symbolic.derive_result import Derived, Line
from headways.theory import criteria, laws
from headways.theory.families.registry import family
from headways.theory.renewal import counts
from headways.theory.steps import Derivation
from headways.theory.symbols import D, T, n, p, rigidity, x, z
from headways.theory.transform import L


class DerivedFamily(Derived):
    """The kernel holds the constant D. The GIG's stays a symbol: see `scaling_equation`."""

    def __init__(self, name: str) -> None:
        self._family = family(name)
        super().__init__(name, self._family.kernel, self._family.parameters)
        self.symbols["D"] = D

    @property
    def scaling_equation(self) -> Expr | None:
        """An expression whose one zero is D; None where `scale` gives D itself."""
        return self._family.scaling_equation

    @property
    def normalization(self) -> Expr:  # noqa: D102
        return self._family.mass

    @property
    def scale(self) -> Expr:  # noqa: D102
        return self._family.scale

    @property
    def density(self) -> Expr:  # noqa: D102
        return self._family.density

    def _moment(self, order: Expr) -> Expr:
        gaps = self._family
        if order.is_Integer and 0 < order < 10:
            return gaps.unit_moment(int(order))
        power = criteria.criteria(self.name)["order"]  # of the density's zero at the origin
        if power.has(sp.oo) or order.is_positive:
            return gaps.moment.subs(n, order)
        return sp.Piecewise((gaps.moment.subs(n, order), order + power > -1), (sp.oo, True))

    @property
    def variance(self) -> Expr:  # noqa: D102
        return self._family.scaled(laws.law(self.name)["variance"])

    @cached_property
    def laplace(self) -> Expr:  # noqa: D102
        if (image := self._family.laplace) is not None:
            return image
        return sp.Integral(sp.exp(-p * x) * self.density.subs(z, x), (x, 0, sp.oo))

    def _asymptote(self, origin: str) -> Line:
        intercept, rising = laws.law(self.name)[origin].as_independent(T, as_Add=True)
        return Line(*map(self._family.scaled, (rising.subs(T, 1), intercept)))

    @property
    def criteria(self) -> dict[str, Any]:  # noqa: D102
        return {key: bool(criteria.criteria(self.name)[key]) for key in criteria.CRITERIA}

    def _derivation(self) -> Derivation:
        steps = Derivation(list(laws.law(self.name).steps))
        for origin, words in counts.ORIGINS.items():
            general = counts.rigidity_image(origin).subs(counts.mean, 1)
            steps.restate(
                f"The rigidity's image, for windows that open {words}", L(rigidity), general
            )
        steps.include(criteria.criteria(self.name).steps)
        return steps

    def _law(self, values: dict[str, Any]) -> Law:
        return self.as_family().build(**values)

    def as_family(self) -> Family:  # noqa: D102
        return family_named(self.name)
