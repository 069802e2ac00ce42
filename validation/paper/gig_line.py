"""The paper's straight line for the GIG rigidity, in numbers."""

from headways.theory import symbols
from headways.validation.paper import formulas


def printed_gig_line(beta: float) -> tuple[float, float]:
    """Return the slope and intercept of Eq. (41) as printed, with D from Eq. (23)."""
    slope, intercept = (
        float(term.subs(symbols.D, formulas.PHENOMENOLOGICAL_D).subs(symbols.beta, beta))
        for term in (formulas.GIG_SLOPE, formulas.GIG_INTERCEPT)
    )
    return slope, intercept
