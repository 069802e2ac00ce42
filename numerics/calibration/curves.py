"""The record and the fitted models side by side, for plotting."""

import numpy as np
import pandas as pd

from headways.numerics.base.arrays import Floats
from headways.numerics.calibration.record import Record
from headways.numerics.calibration.summary_statistics import SummaryStatistics

_MOST_BINS = 40
_FEWEST_AT_A_POSITION = 5


def density_table(record: Record, simulated: dict[str, Floats]) -> pd.DataFrame:
    """Return histograms of the gaps, in bins that hold whole steps of the resolution."""
    values, step = record.known, record.resolution
    top = np.quantile(values, 0.999, method="lower")
    width = top / min(_MOST_BINS, np.sqrt(values.size))
    width = step * np.ceil(width / step) if step else width
    edges = width * np.arange(top // width + 3) - (step or 0) / 2

    def density(table: Floats) -> Floats:
        known = table[~np.isnan(table)]
        return np.histogram(known, edges)[0] / (known.size * width)

    columns = {name: density(table) for name, table in {"data": record.gaps, **simulated}.items()}
    return pd.DataFrame(columns, pd.Index(np.round(edges[:-1] + width / 2, 12), name="gap"))


def rigidity_table(summary: SummaryStatistics, simulated: dict[str, Floats]) -> pd.DataFrame:
    """Return the rigidity within runs, with the record's standard error."""
    columns = {"data": summary.measured.overall, "stderr": summary.stderr}
    columns |= {name: summary.tally(table).overall for name, table in simulated.items()}
    table = pd.DataFrame(columns).iloc[summary.parts["rigidity"]]
    return table.set_axis(pd.Index(summary.windows, name="window"))


def position_table(record: Record, simulated: dict[str, Floats]) -> pd.DataFrame:
    """Return the mean gap in front of each car of the queue, with the record's standard error."""
    measured = pd.DataFrame(record.gaps)
    columns = {"count": measured.count(), "data": measured.mean(), "stderr": measured.sem()}
    columns |= {name: pd.DataFrame(table).mean() for name, table in simulated.items()}
    table = pd.DataFrame(columns, index=measured.columns)
    table = table[table["count"] >= _FEWEST_AT_A_POSITION]
    return table.set_axis(pd.Index(table.index + 2, name="position"))
