"""The figures of an analysis as pandas frames."""

from math import nan

import pandas as pd

from headways.analysis.result import LaneResult, LaneSet
from headways.numerics.data.paper_junctions import JUNCTIONS
from headways.numerics.fitting.fit import Fit


def ranking(analysis: LaneResult) -> pd.DataFrame:
    """Tabulate the fits, best first."""
    rows = {
        name: {
            "loglik": item.fit.loglik,
            "aic": item.fit.aic,
            "delta_aic": item.delta_aic,
            "distance": item.fit.distance,
            "pvalue": item.goodness.pvalue if item.goodness else nan,
        }
        for name, item in analysis.family_fits.items()
    }
    return _frame(rows, "family")


def parameters(analysis: LaneResult) -> pd.DataFrame:
    """Tabulate every parameter and scale."""
    rows = {
        (name, parameter): {
            "estimate": value,
            "stderr": item.fit.stderr[parameter] if item.intervals else nan,
            **dict(zip(("low", "high"), item.intervals.get(parameter, (nan, nan)), strict=True)),
            "unrounded": _value(item.unrounded, parameter),
            "by_distance": _value(item.by_distance, parameter),
        }
        for name, item in analysis.family_fits.items()
        for parameter, value in item.fit.estimates.items()
    }
    return _frame(rows, ["family", "parameter"])


def criteria(analysis: LaneResult) -> pd.DataFrame:
    """Tabulate the criteria that each fitted law meets."""
    return _frame({name: fit.law.criteria() for name, fit in analysis.fits.items()}, "family")


def junctions(analysis: LaneResult) -> pd.DataFrame:
    """Tabulate this record above the paper's."""
    gig = analysis.family_fits.get("gig")
    beta = _value(gig.by_distance if gig else None, "beta")
    own = [analysis.n, analysis.mean, analysis.variance, beta]
    rows = {"This record": [*own, _slope(analysis)]} | {
        j.name: [j.size, j.mean, j.variance, j.params["gig"]["beta"], j.measured_slope]
        for j in JUNCTIONS
    }
    table = _frame(rows, "junction").set_axis(["n", "mean", "variance", "beta", "slope"], axis=1)
    table.insert(3, "scaled_variance", table["variance"] / table["mean"] ** 2)
    return table


def lanes(analyses: LaneSet) -> pd.DataFrame:
    """Tabulate the main figures of each lane."""
    rows = {
        name: {
            "n": lane.n,
            "mean": lane.mean,
            "variance": lane.variance,
            "best": lane.best.family,
            "pvalue": ranking(lane)["pvalue"].iloc[0],
            "slope": _slope(lane),
            "independence": lane.independence.verdict if lane.independence else None,
            "saturation_flow": lane.capacity.saturation_flow.estimate if lane.capacity else nan,
        }
        for name, lane in analyses.items()
    }
    return _frame(rows, "lane")


def _frame(rows: dict, index: str | list[str]) -> pd.DataFrame:
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis(index)


def _value(fit: Fit | None, parameter: str) -> float:
    return fit.estimates[parameter] if fit else nan


def _slope(analysis: LaneResult) -> float:
    return analysis.rigidity_line.slope.estimate if analysis.rigidity_line else nan
