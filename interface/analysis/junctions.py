"""A lane beside the paper's four Czech junctions."""

from math import nan

import pandas as pd

from headways.analysis.result import LaneResult
from headways.analysis.selection import Moments
from headways.numerics.data.paper_junctions import JUNCTIONS


def junction_table(analysis: LaneResult) -> pd.DataFrame:
    """Tabulate this record above the paper's, with the discharge model's figures if it wins."""
    gig, line = analysis.family_fits.get("gig"), analysis.rigidity_line
    beta = gig.by_distance.params["beta"] if gig and gig.by_distance else nan
    own = [analysis.n, analysis.mean, analysis.variance, beta, line.slope.estimate if line else nan]
    rows = {"This record": own} | {
        j.name: [j.size, j.mean, j.variance, j.params["gig"]["beta"], j.measured_slope]
        for j in JUNCTIONS
    }
    table = pd.DataFrame.from_dict(
        rows, "index", columns=["n", "mean", "variance", "beta", "slope"]
    )
    table.insert(3, "scaled_variance", table["variance"] / table["mean"] ** 2)
    table[["discharge_scaled_variance", "discharge_beta"]] = nan
    if model := analysis.winning_discharge:
        beta = model.fits["gig"].params["beta"] if "gig" in model.fits else nan
        table.iloc[0, -2:] = [model.best.law.var(), beta]
    return table.rename_axis("junction")


def ordinary_gaps(analysis: LaneResult) -> Moments | None:
    """Describe the winning discharge model's gaps late in the queue, without outliers or cut."""
    if (model := analysis.winning_discharge) is None:
        return None
    return Moments(analysis.n, model.best.scale, model.best.law.var() * model.best.scale**2)
