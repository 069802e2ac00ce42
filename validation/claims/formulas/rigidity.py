"""The two formulas for the rigidity, and the step from one to the other."""

import sympy as sp
from sympy import Expr

from headways.theory.renewal import convolution, counts, long_windows
from headways.theory.renewal.convolution import RR, R
from headways.theory.steps import is_zero
from headways.theory.symbols import T, mean, p, rigidity, variance, x, z
from headways.validation.checks.equality import (
    check_equal,
    check_printed,
    list_cited,
    show_approximate,
    show_equal,
)
from headways.validation.engine.claim import claim
from headways.validation.engine.context import Context
from headways.validation.engine.evidence import Finding, Verdict, proof
from headways.validation.engine.places import equation, text_after
from headways.validation.paper import formulas
from headways.validation.paper.laplace_images import image_of


def _rigidity(formula: Expr, origin: str) -> Finding:
    return Finding(
        (show_equal if origin == "vehicle" else show_approximate)(rigidity, formula),
        show_equal(rigidity, convolution.formulas()[origin]),
        [
            check_equal(
                f"it is the rigidity of windows that open {counts.ORIGINS[origin]}",
                image_of(formula),
                counts.rigidity_image(origin).subs(mean, 1),
                Verdict.ERRATUM,
            )
        ],
    )


@claim(
    "rigidity-formula",
    equation(34),
    Verdict.CONFIRMED,
    "The rigidity follows from the integrals of R and of its convolution Q with itself.",
    "It is exact for windows that open at a car.",
)
def rigidity_formula(context: Context) -> Finding:
    """Compare the images."""
    return _rigidity(formulas.RIGIDITY, "vehicle")


@claim(
    "mean-count-near-length",
    text_after(34),
    Verdict.APPROXIMATE,
    "The integral of R is about T.",
    "At large T it is T + (v − 1)/2, where v is the variance of a gap.",
)
def mean_count_near_length(context: Context) -> Finding:
    """Read the mean count at large T from the series of the cluster function's image."""
    series, exact = counts.cluster_series(), image_of(formulas.MEAN_COUNT)
    rate, offset = series.coeff(p, -1), series.coeff(p, 0)
    return Finding(
        show_approximate(formulas.MEAN_COUNT, formulas.AVERAGE_COUNT),
        show_approximate(formulas.MEAN_COUNT, rate * T + offset),
        [
            check_equal(
                "it is exactly T", exact, image_of(formulas.AVERAGE_COUNT), Verdict.APPROXIMATE
            ),
            check_equal("it grows like T", rate * T, formulas.AVERAGE_COUNT, Verdict.ERRATUM),
            check_equal("the difference tends to (v − 1)/2", offset, (variance - 1) / 2),
            *list_cited(long_windows.asymptotes()),
        ],
    )


@claim(
    "way-to-closing-formula",
    text_after(34),
    Verdict.CONFIRMED,
    "The integral of Q is R convolved with its own integral; "
    "with T in place of that integral, Eq. (34) becomes Eq. (35).",
)
def way_to_closing_formula(context: Context) -> Finding:
    """Prove the property for any continuous R by Leibniz's rule, and take the paper's step."""
    nested, plain = formulas.INTEGRATED_CONVOLUTION, sp.Integral(RR, (z, 0, T))
    convolution_at_end = sp.Integral(R * R.subs(z, T - z), (z, 0, T))
    reflected = sp.Integral(nested.function.subs(z, T - z), *nested.limits)
    straight = nested.xreplace({sp.Integral(R.subs(z, x), (x, 0, z)): z})
    mirrored = straight.replace(
        sp.Integral, lambda part, ends: sp.Integral(part.subs(z, T - z), ends)
    )
    result = formulas.RIGIDITY.xreplace({plain: mirrored, formulas.MEAN_COUNT: T})
    return Finding(
        [show_equal(plain, nested), show_approximate(rigidity, formulas.CLOSING_FORMULA)],
        show_approximate(rigidity, result),
        [
            check_equal("both sides are 0 at T = 0", nested.subs(T, 0).doit(), 0, Verdict.ERRATUM),
            proof(
                "for any continuous R, both have the derivative Q",
                is_zero(reflected.diff(T).doit() - convolution_at_end),
                otherwise=Verdict.ERRATUM,
            ),
            check_printed(image_of(formulas.CLOSING_FORMULA), image_of(result), "result"),
        ],
    )


@claim(
    "closing-formula",
    equation(35),
    Verdict.CONFIRMED,
    "The closing formula gives the rigidity from R alone.",
    "The paper offers it as an approximation. For windows at a random time, which its estimator "
    "uses, it is exact.",
)
def closing_formula(context: Context) -> Finding:
    """Compare the images."""
    return _rigidity(formulas.CLOSING_FORMULA, "random")


@claim(
    "closing-formula-convolutions",
    text_after(38),
    Verdict.CONFIRMED,
    "The closing formula can be written with two convolutions.",
)
def closing_formula_convolutions(context: Context) -> Finding:
    """Compare the images."""
    return _rigidity(formulas.CLOSING_CONVOLUTIONS, "random")
