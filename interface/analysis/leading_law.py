"""The law that reports lead with: that of the discharge model if it wins, else of least AIC."""

from dataclasses import dataclass

from headways.analysis.family_fits import LEVEL
from headways.analysis.result import LaneResult
from headways.numerics.discharge.result import DischargeFit
from headways.numerics.fitting.fit import Fit
from headways.numerics.fitting.ranking import TIE
from headways.numerics.fitting.uncertainty import Intervals
from headways.numerics.laws.family import Family


@dataclass(frozen=True)
class LeadingLaw:
    """A fit with the titles of the laws that tie with it. `pvalue` is NaN without a test of fit."""

    fit: Fit | DischargeFit
    family: Family
    intervals: Intervals
    pvalue: float
    ties: list[str]
    has_rivals: bool

    @property
    def rejected(self) -> bool:
        """Whether the test of fit was made and speaks against the law."""
        return self.pvalue <= LEVEL


def leading_law(analysis: LaneResult) -> LeadingLaw:
    """Return the law that the conclusion names."""
    settings = analysis.settings
    if model := analysis.winning_discharge:
        fit, ties = model.best, [settings.title(name) for name in model.ties]
        return LeadingLaw(
            fit, settings.families[fit.family], fit.intervals, fit.pvalue, ties, len(model.fits) > 1
        )
    best, *others = analysis.family_fits.values()
    ties = [other.title for other in others if other.delta_aic < TIE]
    return LeadingLaw(
        best.fit, best.fit.family_spec, best.intervals, best.pvalue, ties, bool(others)
    )
