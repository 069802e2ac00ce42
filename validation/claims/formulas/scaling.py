"""The constant D that scales the GIG to mean 1, and the paper's three forms of it."""

import sympy as sp
from sympy import Expr, Limit

from headways.theory import laws
from headways.theory.approximations import scaling
from headways.theory.families.registry import family
from headways.theory.symbols import D, beta, density, n
from headways.validation.checks.equality import (
    EXACT,
    as_derived,
    exact_gig,
    relative_error,
    rests_on,
    shown,
    shown_near,
    value_of,
    worst_over_beta,
)
from headways.validation.engine.claim import claim
from headways.validation.engine.context import Context
from headways.validation.engine.evidence import Evidence, Finding, Verdict, numeric, quoted
from headways.validation.engine.places import equation
from headways.validation.paper import formulas


def _printed_root() -> Expr:
    return formulas.CUBIC_D.subs(scaling.w, sp.cbrt(formulas.W_CUBED))


def _accuracy(form: Expr, percent: str, near: str) -> list[Evidence]:
    worst, where = worst_over_beta(lambda point: relative_error(form, D, point))
    return [
        numeric("it is the exact D", worst, EXACT, otherwise=Verdict.APPROXIMATE),
        quoted("its worst error, in percent,", 100 * worst, percent),
        quoted("the β of that error", where, near),
    ]


def _exact() -> list[sp.Eq]:
    steps = scaling.limits()
    return [shown(D, steps["D in s"]), shown(beta, steps["beta in s"])]


@claim(
    "scaling-cubic",
    equation(20),
    Verdict.CONFIRMED,
    "With the approximation of K₁, the condition of mean 1 is a cubic in κ = √D, where ν = √β.",
)
def scaling_cubic(context: Context) -> Finding:
    """Compare the cubics."""
    steps = scaling.cubic()
    return Finding(
        shown(formulas.CUBIC, 0),
        shown(steps["cubic"], 0),
        [as_derived(formulas.CUBIC, steps["cubic"], "cubic"), *rests_on(steps)],
    )


@claim(
    "cubic-root",
    equation(21),
    Verdict.CONFIRMED,
    "The real root of the cubic is given by w(β).",
    "Below β = 0.0225 the inner square root is imaginary and the cubic has three real roots. "
    "Principal complex roots still give the positive one.",
)
def cubic_root(context: Context) -> Finding:
    """Compare with Cardano's formula, and put the printed root into the printed cubic."""
    steps, w = scaling.cubic(), scaling.w
    roots = {scaling.kappa: sp.sqrt(_printed_root()), scaling.nu: sp.sqrt(beta)}
    residual = max(
        abs(value_of(formulas.CUBIC.subs(roots), {beta: value})) for value in ("0.001", "0.1", "5")
    )
    (radicand,) = (power.base for power in steps["w cubed"].atoms(sp.Pow) if power.base.is_Add)
    (turn,) = sp.solve(radicand, beta)
    return Finding(
        [shown(D, formulas.CUBIC_D), shown(w**3, formulas.W_CUBED)],
        [shown(D, steps["root in w"] ** 2), shown(w**3, steps["w cubed"])],
        [
            as_derived(formulas.CUBIC_D, steps["root in w"] ** 2, "root"),
            as_derived(sp.factor(formulas.W_CUBED, deep=True), steps["w cubed"], "w³"),
            numeric(
                "it solves the cubic at β = 0.001, 0.1 and 5",
                residual,
                EXACT,
                otherwise=Verdict.ERRATUM,
            ),
            quoted("the β below which w is complex", float(turn), "0.0225"),
            *rests_on(steps),
        ],
    )


@claim(
    "cubic-scaling",
    equation(21),
    Verdict.APPROXIMATE,
    "The root of the cubic is the D which gives the GIG the mean 1.",
    "It misses the exact D by at most 1.5%, near β = 0.12.",
)
def cubic_scaling(context: Context) -> Finding:
    """Measure it against the exact D."""
    return Finding(
        [shown_near(D, formulas.CUBIC_D), shown(scaling.w**3, formulas.W_CUBED)],
        _exact(),
        _accuracy(_printed_root(), "1.5", "0.12") + rests_on(scaling.limits()),
    )


@claim(
    "scaling-limits",
    equation(22),
    Verdict.CONFIRMED,
    "D tends to 1 as β falls to 0, and approaches β + 3/2 as β grows.",
)
def scaling_limits(context: Context) -> Finding:
    """Compare both limits, and see the derived expansion hold at a large beta."""
    steps, weak = scaling.limits(), Limit(D, beta, 0)
    expansion = steps["asymptotic"] + steps["next term"] / beta
    miss = abs(value_of((expansion - D) * beta**2, exact_gig(10_000)))
    return Finding(
        [shown(weak, formulas.D_AT_ZERO), shown_near(D, formulas.ASYMPTOTIC_D)],
        [shown(weak, steps["at 0"]), shown_near(D, expansion)],
        [
            as_derived(formulas.D_AT_ZERO, steps["at 0"], "limit at 0"),
            as_derived(formulas.ASYMPTOTIC_D, steps["asymptotic"], "asymptote"),
            numeric("at β = 10000, β² times the expansion's error is of order 1", miss, 10),
            *rests_on(steps),
        ],
    )


@claim(
    "phenomenological-scaling",
    equation(23),
    Verdict.APPROXIMATE,
    "D = β + (3 − exp(−√β))/2 is a sufficient approximation.",
    "It has both limits right, and misses the exact D by at most 2.0%, near β = 0.02.",
)
def phenomenological_scaling(context: Context) -> Finding:
    """Measure it against the exact D."""
    form = formulas.PHENOMENOLOGICAL_D
    return Finding(
        shown_near(D, form),
        _exact(),
        [
            as_derived(form, scaling.constant("phenomenological"), "bridge between the limits"),
            *_accuracy(form, "2.0", "0.02"),
            *rests_on(scaling.limits()),
        ],
    )


@claim(
    "gig-density",
    equation(24),
    Verdict.APPROXIMATE,
    "With the D of Eq. (23), the GIG density has mass 1 and mean 1.",
    "Its mass is 1 for any D, but its mean misses 1 by up to 1.9%.",
)
def gig_density(context: Context) -> Finding:
    """Compare the densities, and measure the mean."""
    gig = family("gig")
    mean = gig.moment.subs(n, 1).subs(D, formulas.PHENOMENOLOGICAL_D)
    worst, _ = worst_over_beta(lambda point: relative_error(mean, 1, point))
    return Finding(
        [shown(density, formulas.DENSITIES["gig"]), shown(D, formulas.PHENOMENOLOGICAL_D)],
        [shown(density, gig.density), shown(gig.moment.subs(n, 1), 1)],
        [
            as_derived(formulas.DENSITIES["gig"], gig.density, "density"),
            numeric("its mean is 1", worst, EXACT, otherwise=Verdict.APPROXIMATE),
            quoted("the worst error of the mean, in percent,", 100 * worst, "1.9"),
            *rests_on(laws.law("gig")),
        ],
    )
