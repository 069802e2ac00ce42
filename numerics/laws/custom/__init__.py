"""Laws of any form: from a formula, from scipy.stats, and the optional families."""

from headways.numerics.laws.custom.scipy_law import from_scipy

__all__ = ["from_scipy"]
