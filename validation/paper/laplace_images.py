"""Laplace images of the paper's sums and integrals, through which they are compared."""

import sympy as sp
from sympy import Expr

from headways.theory.renewal import convolution, counts
from headways.theory.renewal.convolution import S
from headways.theory.symbols import ell, z
from headways.theory.transform import transform
from headways.validation.paper.formulas import wp


def _span(index: Expr) -> Expr:
    return counts.cluster()["span"].subs(ell, index)


def sum_image(series: sp.Sum) -> Expr:
    """Return the image of a sum over the spans, which may have a factor in front."""
    factor, series = series.as_coeff_Mul()
    term = series.function.subs(wp(ell, z), _span(ell))
    return factor * counts.geometric_sum(term, ell, series.limits[0][1])


def image_of(formula: Expr, weighted_sum: sp.Sum | None = None) -> Expr:
    """Return the image of a formula in T, where `weighted_sum` says what S means."""
    images = convolution.known_images()
    images |= {span: _span(span.args[0]) for span in formula.atoms(wp)}
    if weighted_sum is not None:
        images[S] = sum_image(weighted_sum)
    return transform(formula, images)
