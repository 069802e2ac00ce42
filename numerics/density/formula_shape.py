"""The shape that a kernel has at given values of its parameters."""

import math
from collections.abc import Mapping
from functools import lru_cache

import numpy as np
from sympy import S

from headways.numerics.base.arrays import Floats
from headways.numerics.base.errors import InputError
from headways.numerics.density.landmarks import landmarks
from headways.numerics.density.log_formula import Logarithmic, Plain, in_logarithms, plainly
from headways.numerics.density.shape import Shape
from headways.theory.kernels.kernel import Kernel, near, t

_ROUNDING = 1e-7  # this near an edge, 1 − cos(t) and its like may come out below 0
_BLUR = 1e-14  # the relative error of an edge that was found numerically


class FormulaShape(Shape):
    """Build it with numpy's warnings off. A kernel that is no density raises InputError."""

    def __init__(self, kernel: Kernel, parameters: Mapping[str, float]) -> None:
        self._kernel = kernel
        self._values = {one: np.float64(parameters[one.name]) for one in kernel.parameters}
        listed = ", ".join(f"{name} = {value:g}" for name, value in parameters.items())
        self._where = f" for {listed}" if listed else ""
        self._place_edges()
        self._check_poles()
        self._place_atoms()
        if self.log_mass == math.inf:
            self._refuse("is not integrable", "Its integral over the support is infinite.")
        if not self.log_mass > -math.inf:
            self._refuse("is 0 on its whole support")
        # A step in the formula may start the support late, or end it early.
        held = np.flatnonzero(self._log_masses > -math.inf) // 2
        if held[0] > 0 or held[-1] < len(self.edges) - 2:
            self.edges = self.edges[held[0] : held[-1] + 2]
            self.rays = self.rays[2 * held[0] : 2 * held[-1] + 2]
            del self._log_masses

    def _number(self, expression: object) -> float:
        return float(_compiled_number(expression)(self._values))

    def _place_edges(self) -> None:
        low, high = map(self._number, self._kernel.support)
        if not 0 <= low < high:
            self._refuse(f"has the support ({low:g}, {high:g})", "It needs 0 ≤ start < end.")
        self._points = dict(zip((low, high), self._kernel.support, strict=True))
        solved = [(self._number(point), point) for point in self._kernel.breaks]
        found = [(place, None) for place in landmarks(self._kernel, self._values, low, high)]
        for place, point in solved + found:
            within = 1e-9 if point is None else 1e-13
            is_new = not any(math.isclose(place, edge, rel_tol=within) for edge in self._points)
            if is_new and max(low, 1e-60) < place < min(high, 1e60):
                self._points[place] = point
        self.edges = tuple(sorted(self._points))

    def _check_poles(self) -> None:
        """Refuse a pole whose place is not exact: the mass beside it would be a guess."""
        for edge in (edge for edge, point in self._points.items() if point is None):
            for side in (-1, 1):
                nearer, near = self.log_kernel(edge, side, edge * np.array([1e-13, 1e-11]))
                if nearer > near + 0.01:
                    advice = "It is not integrable there, or sympy cannot solve for that place."
                    self._refuse(f"has a pole at z = {edge:.6g}", advice)

    def _place_atoms(self) -> None:
        self.atoms = {}
        for place, mass in (map(self._number, atom) for atom in self._kernel.atoms):
            if not (0 < place < math.inf and mass >= 0):
                advice = "An atom needs a gap above 0 and a probability."
                self._refuse(f"has an atom of {mass:g} at {place:g}", advice)
            if mass:
                self.atoms[place] = self.atoms.get(place, 0) + mass
        if (total := sum(self.atoms.values())) >= 1:
            self._refuse(f"has atoms of probability {total:g}", "They must add up to less than 1.")

    def _refuse(self, fault: str, advice: str = "") -> None:
        raise InputError(f"The kernel {fault}{self._where}. {advice}".strip())

    def log_kernel(self, edge: float, direction: int, distance: Floats) -> Floats:  # noqa: D102
        if (point := self._points[edge]) is None:
            formula = _compiled_near(self._kernel.formula, S.Zero, 1)
            at = edge + direction * np.maximum(distance, _BLUR * edge)
        else:
            formula, at = _compiled_near(self._kernel.formula, point, direction), distance
        sign, size = formula({**self._values, t: at})
        if np.shape(size) != distance.shape:
            size = np.full(distance.shape, size)
        if np.all(sign > 0) and not np.isnan(size).any():
            return size
        sign = np.broadcast_to(sign, distance.shape)
        # Far out, a NaN comes from an overflow within the formula.
        undefined = (np.isnan(sign) | np.isnan(size)) & (distance < 100 * (1 + self.edges[-2]))
        clear = distance > _ROUNDING * (edge or min(self.edges[1], 1))
        for fault, found in (("negative", (sign < 0) & (size > -np.inf)), ("not real", undefined)):
            if (found := found & clear).any():
                gaps = edge + direction * distance[found]
                worst = gaps[np.argmin(np.abs(np.log(distance[found])))]
                self._refuse(
                    f"is {fault} at z = {worst:.6g}", "Give support or bounds to avoid that."
                )
        return np.where((sign > 0) & ~np.isnan(size), size, -np.inf)


@lru_cache(maxsize=1024)
def _compiled_number(expression: object) -> Plain:
    return plainly(expression)


@lru_cache(maxsize=1024)
def _compiled_near(formula: object, edge: object, direction: int) -> Logarithmic:
    return in_logarithms(near(formula, edge, direction))
