"""The steps that `headways derive` prints for a law, against quadrature of its kernel.

What sympy computed is compared with nothing while it is derived. Here the left side of each such
step is evaluated from its meaning, and must equal the right side.
"""

from functools import partial
from typing import Any

import mpmath
import numpy as np
import sympy as sp
from scipy import optimize
from sympy import Expr

from headways.theory import laws
from headways.theory.families.family import Family
from headways.theory.families.gig import gap_mean, m
from headways.theory.families.registry import families
from headways.theory.renewal.counts import CLUSTER_NOTATION
from headways.theory.steps import Basis, Step
from headways.theory.symbols import D, E, P, density, f, kernel, n, p, third, variance, x, z
from headways.validation.engine.claim import Claim
from headways.validation.engine.context import Context
from headways.validation.engine.evidence import Finding, Verdict, numeric
from headways.validation.engine.places import ACCURACY

# The power is below −2, where the mean of the three-parameter GIG has a bound.
_SHAPES = {"omega": 2.5, "m": 1.75, "sigma": 0.4, "beta": 4.5, "alpha": -4.25}
_OTHER_SHAPE = 1.5
_POINT = {n: 2.5, x: 0.8, z: 1.3, p: 0.7}
_TOLERANCE = 1e-9
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(20)
_REACH, _PANELS = 60.0, 480  # in log z


class _Quadrature:
    """A family's kernel at one point of its parameters, scaled to mean 1 by a search."""

    def __init__(self, gaps: Family) -> None:
        self.values = {key: _SHAPES.get(key.name, _OTHER_SHAPE) for key in gaps.parameters}
        self.kernel = sp.lambdify((z, D), gaps.kernel.subs(self.values), "numpy")
        self.scale = optimize.brentq(lambda at: self.mean_at(at) - 1, 0.01, 100, xtol=1e-14)

    def integral(self, scale: float, order: float = 0, rate: float = 0, end: float = 0) -> float:
        """Integrate z**order exp(-rate z) times the kernel, up to `end` if that is given."""
        edges, width = np.linspace(-_REACH, np.log(end) if end else _REACH, _PANELS, retstep=True)
        gaps = np.exp(edges[:-1, None] + width * (_NODES + 1) / 2)
        terms = gaps ** (order + 1) * np.exp(-rate * gaps) * self.kernel(gaps, scale)
        return float(np.sum(terms @ _WEIGHTS) * width / 2)

    def mean_at(self, scale: float) -> float:
        """Return the mean for any D."""
        return self.integral(scale, 1) / self.integral(scale)

    def meanings(self) -> dict[Expr, float]:
        """Return the value of each notation that a step may use."""
        integral = partial(self.integral, self.scale)
        mass = integral()
        moments = [integral(order) / mass for order in range(len(m))]
        below, image = integral(end=_POINT[x]) / mass, integral(rate=_POINT[p]) / mass
        nudge = self.scale * 1e-3
        rise = [self.mean_at(self.scale + k * nudge) for k in (-2, -1, 1, 2)]
        known = {
            sp.Integral(z**n * kernel, (z, 0, sp.oo)): integral(_POINT[n]),
            sp.Integral(kernel, (z, 0, sp.oo)): mass,
            density: self.kernel(_POINT[z], self.scale) / mass,
            E(z): moments[1],
            E(z**n): integral(_POINT[n]) / mass,
            P(z <= x): below,
            P(z > x): 1 - below,
            variance: moments[2] - 1,
            third: moments[3] - 3 * moments[2] + 2,
            f(p): image,
            CLUSTER_NOTATION: image / (1 - image),
            gap_mean.diff(D): np.dot(rise, [1, -8, 8, -1]) / (12 * nudge),
            D: self.scale,
        }
        if self.values.get(sp.Symbol("alpha", real=True), 0) < -2:
            known[sp.Limit(gap_mean, D, 0)] = self.mean_at(0)
        return known | dict(zip(m, moments, strict=True)) | self.values | _POINT


def _sides(step: Step, meanings: dict[Expr, float]) -> list[Any] | None:
    """Evaluate both sides; None for a limit or a series, which no single point can test."""
    if step.basis not in (Basis.COMPUTED, Basis.PROOF) or step.relation != "=" or step.identity:
        return None
    unknown = (limit not in meanings for limit in step.left.atoms(sp.Limit))
    if any(unknown) or step.right.is_infinite:
        return None
    numbers = {key: sp.Float(value) for key, value in meanings.items()}
    sides = (side.xreplace(numbers) for side in (step.left, step.right))
    return [mpmath.mpmathify(sp.lambdify((), side, "mpmath")()) for side in sides]


def _steps(gaps: Family, context: Context) -> Finding:
    law, steps = _Quadrature(gaps), laws.law(gaps.name).steps
    meanings, evidence = law.meanings(), []
    for number, step in enumerate(steps, 1):
        if sides := _sides(step, meanings):
            left, right = sides
            miss = abs(left - right) / (abs(right) or 1)
            evidence.append(
                numeric(f"Step {number}: {step.name.replace('$', '')}", miss, _TOLERANCE)
            )
    point = ", ".join(f"{key} = {value}" for key, value in (law.values | _POINT).items())
    return Finding(
        f"The steps of: headways derive {gaps.name}",
        f"{len(evidence)} of its {len(steps)} steps, by quadrature at {point}. "
        "The others are definitions, textbook results, limits and series.",
        evidence,
    )


CLAIMS = [
    Claim(
        f"steps-{gaps.name}",
        ACCURACY,
        Verdict.CONFIRMED,
        f"The two sides of each derived step agree: {gaps.title}.",
        partial(_steps, gaps),
    )
    for gaps in families().values()
]
