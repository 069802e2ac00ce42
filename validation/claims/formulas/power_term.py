"""The GIG with a power term, which extends the paper's law."""

import sympy as sp

from headways.numerics.base.errors import InputError
from headways.numerics.laws.gig import GIG
from headways.theory import laws
from headways.theory.symbols import alpha, beta, density
from headways.validation.checks.equality import check_equal, list_cited_for, show_equal
from headways.validation.engine.claim import claim
from headways.validation.engine.context import Context
from headways.validation.engine.evidence import Finding, Verdict, numeric
from headways.validation.engine.places import ACCURACY
from headways.validation.paper import formulas

_BETAS = (sp.Rational(1, 2), sp.Integer(3), sp.Integer(100))
_MARGINS = (-sp.Rational(1, 10), sp.S.Zero, sp.Rational(1, 10))


def _is_offered(point: dict[sp.Symbol, sp.Rational]) -> bool:
    try:
        GIG(float(point[beta]), alpha=float(point[alpha]))
    except InputError:
        return False
    return True


@claim(
    "gig3-scaling",
    ACCURACY,
    Verdict.CONFIRMED,
    "With a factor z^α and β > 0, the GIG can have mean 1 exactly when α + β + 2 > 0; "
    "other parameters are refused.",
)
def gig3_scaling(context: Context) -> Finding:
    """Ask for the law on both sides of the derived boundary, and on it."""
    steps = laws.law("gig3")
    margin = steps["margin"]
    (edge,) = sp.solve(margin, alpha)
    points = [{beta: at, alpha: edge.subs(beta, at) + step} for at in _BETAS for step in _MARGINS]
    wrong = sum(_is_offered(point) != bool(margin.subs(point) > 0) for point in points)
    return Finding(
        "The paper has α = 0.",
        [show_equal(density, steps["density"]), sp.Gt(margin, 0)],
        [
            check_equal("the derived condition is α + β + 2 > 0", margin, alpha + beta + 2),
            check_equal(
                "at α = 0 the density is that of Eq. (24)",
                steps["density"].subs(alpha, 0),
                formulas.DENSITIES["gig"],
            ),
            numeric(f"the float64 law follows it at {len(points)} points near its edge", wrong, 0),
            *list_cited_for(steps, "margin", "density"),
        ],
    )
