"""The constant D that scales the GIG to mean 1, and the paper's three forms of it."""

import sympy as sp
from sympy import Expr, Limit

from headways.theory import laws
from headways.theory.approximations import scaling
from headways.theory.families.registry import family
from headways.theory.symbols import D, beta, density, n
from headways.validation.checks.certificates import certificate, error_of_constant, error_of_mean
from headways.validation.checks.equality import (
    EXACT,
    check_printed,
    exact_gig,
    list_cited,
    relative_error,
    show_approximate,
    show_equal,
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
        certificate("its error", form, error_of_constant, percent),
    ]


def _exact() -> list[sp.Eq]:
    steps = scaling.limits()
    return [show_equal(D, steps["D in s"]), show_equal(beta, steps["beta in s"])]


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
        show_equal(formulas.CUBIC, 0),
        show_equal(steps["cubic"], 0),
        [check_printed(formulas.CUBIC, steps["cubic"], "cubic"), *list_cited(steps)],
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
        [show_equal(D, formulas.CUBIC_D), show_equal(w**3, formulas.W_CUBED)],
        [show_equal(D, steps["root in w"] ** 2), show_equal(w**3, steps["w cubed"])],
        [
            check_printed(formulas.CUBIC_D, steps["root in w"] ** 2, "root"),
            check_printed(sp.factor(formulas.W_CUBED, deep=True), steps["w cubed"], "w³"),
            numeric(
                "it solves the cubic at β = 0.001, 0.1 and 5",
                residual,
                EXACT,
                otherwise=Verdict.ERRATUM,
            ),
            quoted("the β below which w is complex", float(turn), "0.0225"),
            *list_cited(steps),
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
        [show_approximate(D, formulas.CUBIC_D), show_equal(scaling.w**3, formulas.W_CUBED)],
        _exact(),
        _accuracy(_printed_root(), "1.5", "0.12") + list_cited(scaling.limits()),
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
        [show_equal(weak, formulas.D_AT_ZERO), show_approximate(D, formulas.ASYMPTOTIC_D)],
        [show_equal(weak, steps["at 0"]), show_approximate(D, expansion)],
        [
            check_printed(formulas.D_AT_ZERO, steps["at 0"], "limit at 0"),
            check_printed(formulas.ASYMPTOTIC_D, steps["asymptotic"], "asymptote"),
            numeric("at β = 10000, β² times the expansion's error is of order 1", miss, 10),
            certificate(
                "the error of β + 3/2", formulas.ASYMPTOTIC_D, error_of_constant, "1.5", "4"
            ),
            *list_cited(steps),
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
        show_approximate(D, form),
        _exact(),
        [
            check_printed(form, scaling.constant("phenomenological"), "bridge between the limits"),
            *_accuracy(form, "2.0", "0.02"),
            *list_cited(scaling.limits()),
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
        [
            show_equal(density, formulas.DENSITIES["gig"]),
            show_equal(D, formulas.PHENOMENOLOGICAL_D),
        ],
        [show_equal(density, gig.density), show_equal(gig.moment.subs(n, 1), 1)],
        [
            check_printed(formulas.DENSITIES["gig"], gig.density, "density"),
            numeric("its mean is 1", worst, EXACT, otherwise=Verdict.APPROXIMATE),
            quoted("the worst error of the mean, in percent,", 100 * worst, "1.9"),
            certificate("that error", formulas.PHENOMENOLOGICAL_D, error_of_mean, "1.9"),
            *list_cited(laws.law("gig")),
        ],
    )
