"""The densities, and the weight of the distance between two of them."""

from functools import partial

import sympy as sp

from headways.theory import criteria, elementary
from headways.theory.families.registry import family
from headways.theory.symbols import density, z
from headways.validation.checks.equality import check_equal, check_printed, show_equal
from headways.validation.engine.claim import Claim, claim
from headways.validation.engine.context import Context
from headways.validation.engine.evidence import Finding, Verdict, proof
from headways.validation.engine.places import equation, text_after
from headways.validation.paper import formulas

_EQUATIONS = {"exponential": 12, "erlang": 13, "nakagami": 14, "lognormal": 15}


def _density(name: str, context: Context) -> Finding:
    ours, cells = family(name).density, criteria.criteria(name)
    return Finding(
        show_equal(density, formulas.DENSITIES[name]),
        show_equal(density, ours),
        [
            check_printed(formulas.DENSITIES[name], ours, "density"),
            proof("the derived density has mass 1 and mean 1", cells["T3"] & cells["T4"]),
        ],
    )


CLAIMS = [
    Claim(
        f"{name}-density",
        equation(number),
        Verdict.CONFIRMED,
        f"The {family(name).title} density has mass 1 and mean 1.",
        partial(_density, name),
    )
    for name, number in _EQUATIONS.items()
]


@claim(
    "distance-weight",
    text_after(26),
    Verdict.CONFIRMED,
    "The weight z·exp(1 − z) damps short and long gaps, and has its maximum 1 at z = 1.",
)
def distance_weight(context: Context) -> Finding:
    """Compare the weight with the one that these properties single out."""
    steps, phi = elementary.weight(), sp.Function("phi")
    return Finding(
        [
            show_equal(phi(z), formulas.WEIGHT),
            show_equal(phi(formulas.WEIGHT_PEAK), formulas.WEIGHT_AT_ONE),
        ],
        show_equal(phi(z), steps["weight"]),
        [
            check_printed(formulas.WEIGHT, steps["weight"], "weight"),
            check_printed(formulas.WEIGHT_PEAK, steps["peak"], "place of the maximum"),
            check_printed(formulas.WEIGHT_AT_ONE, steps["weight"].subs(z, 1), "value at 1"),
            check_equal("it vanishes at 0", steps["at 0"], 0, Verdict.ERRATUM),
            check_equal("it vanishes at infinity", steps["at infinity"], 0, Verdict.ERRATUM),
        ],
    )
