"""An estimate with its confidence interval."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

CONFIDENCE = 0.95


@dataclass(frozen=True)
class Interval:
    """An estimate, its standard error and the ends of its 95% confidence interval."""

    estimate: float
    stderr: float
    low: float
    high: float


def student_factor(dof: Any) -> Any:
    """Return the standard errors in half an interval; NaN without degrees of freedom."""
    return special.stdtrit(np.where(np.asarray(dof) > 0, dof, np.nan), (1 + CONFIDENCE) / 2)
