"""The tables that the terminal and the page show, with every cell already written out."""

from dataclasses import dataclass
from math import nan

from headways.analysis import number_format
from headways.analysis.number_format import MISSING, number, ranged, title
from headways.analysis.result import LaneResult, LaneSet
from headways.numerics.fitting.coordinates import SCALE
from headways.numerics.fitting.fit import Fit
from headways.report import dataframes

TEXT_COLUMNS = ("", "Law", "Lane", "Shape", "Fails", "Best law", "Dependence")
_MOST_POSITIONS = 30
_STATISTICS = {"slope": "Rigidity slope"}


@dataclass(frozen=True)
class Table:
    """Column headings and rows of text."""

    columns: list[str]
    rows: list[list[str]]

    def only(self, *columns: str) -> "Table":
        """Keep some of the columns."""
        kept = [self.columns.index(column) for column in columns]
        return Table(list(columns), [[row[index] for index in kept] for row in self.rows])


def ranking(analysis: LaneResult) -> Table:
    """Show the likelihood fits, best first."""
    rows = [
        [
            item.title,
            f"{item.delta_aic:.1f}",
            number_format.pvalue(item.goodness.pvalue if item.goodness else None),
            number_format.shape(item.fit, item.intervals) or MISSING,
            ranged(item.fit.scale, *item.intervals.get(SCALE, (nan, nan))),
            f"{item.fit.loglik:.2f}",
            number(item.fit.distance, 3),
            ", ".join(key for key, holds in item.fit.law.criteria().items() if not holds) or "none",
        ]
        for item in analysis.family_fits.values()
    ]
    return Table(["Law", "ΔAIC", "p", "Shape", "Mean", "Log-lik.", "χ", "Fails"], rows)


def plain_fits(fits: list[Fit]) -> Table:
    """Show likelihood fits without intervals or tests, best first."""
    fits = sorted(fits, key=lambda fit: fit.aic)
    rows = [
        [title(fit.family), f"{fit.aic - fits[0].aic:.1f}", *_values(fit), f"{fit.loglik:.3f}"]
        for fit in fits
    ]
    return Table(["Law", "ΔAIC", "Shape", "Mean", "Log-lik."], rows)


def distance_fits(fits: list[Fit]) -> Table:
    """Show fits by the paper's distance, nearest first."""
    fits = sorted(fits, key=lambda fit: fit.distance)
    rows = [[title(fit.family), number(fit.distance, 3), *_values(fit)] for fit in fits]
    return Table(["Law", "χ", "Shape", "Mean"], rows)


def criteria(analysis: LaneResult) -> Table:
    """Show the criteria that each fitted law meets."""
    frame = dataframes.criteria(analysis)
    rows = [
        [title(family), *("yes" if holds else "no" for holds in row)]
        for family, *row in frame.itertuples()
    ]
    return Table(["Law", *frame.columns], rows)


def independence(analysis: LaneResult) -> Table:
    """Show the record's statistics beside those of its shuffles."""
    assert analysis.independence is not None
    frame = analysis.independence.table.dropna(axis=1, how="all")
    headings = {
        "observed": "Observed",
        "shuffled": "Shuffled across the record",
        "within_positions": "Shuffled within positions",
    }
    rows = [
        [
            _STATISTICS.get(name, name.replace("rho_", "Correlation at lag ")),
            *(f"{value:z.3f}".replace("nan", MISSING) for value in row),
        ]
        for name, *row in frame.itertuples()
    ]
    return Table(["", *(headings[column] for column in frame.columns)], rows)


def positions(analysis: LaneResult) -> Table:
    """Show the gross headway at the first places of the queue."""
    assert analysis.positions is not None
    rows = [
        [
            str(place),
            f"{row['count']:,.0f}",
            ranged(*row[["mean", "low", "high"]]),
            number(row.sd, 3),
        ]
        for place, row in analysis.positions.head(_MOST_POSITIONS).iterrows()
    ]
    return Table(["Position", "Cars", "Mean headway", "Standard deviation"], rows)


def capacity(analysis: LaneResult) -> Table:
    """Show saturation flow and lost time."""
    figures = analysis.capacity
    assert figures is not None
    named = (
        ("Saturation flow, vehicles an hour", figures.saturation_flow, 3),
        ("Saturation headway, s", figures.saturation_headway, 4),
        ("Start-up lost time, s", figures.lost_time, 3),
    )
    rows = [[name, number_format.interval(found, digits)] for name, found, digits in named if found]
    return Table(["", "Estimate"], rows)


def served(analysis: LaneResult) -> Table:
    """Show the cars that each green serves."""
    figures = analysis.capacity
    assert figures is not None
    rows = []
    for green, row in figures.served.iterrows():
        at_least = figures.served_distribution.loc[green, "at_least"]
        surely = at_least.index[at_least >= 0.95].max()
        mean = ranged(*row[["estimate", "low", "high"]])
        rows.append([f"{green:g} s", mean, number(row.sd, 2), str(surely)])
    return Table(["Green", "Mean cars", "Standard deviation", "At least, in 95% of greens"], rows)


def junctions(analysis: LaneResult) -> Table:
    """Show this record beside the paper's."""
    rows = [
        [name, f"{n:,}", *map(number, figures)]
        for name, n, *figures in dataframes.junctions(analysis).itertuples()
    ]
    return Table(["", "Gaps", "Mean", "Variance", "Scaled variance", "β by χ", "Slope"], rows)


def lanes(analyses: LaneSet) -> Table:
    """Show the main figures of each lane."""
    rows = [
        [
            row.Index,
            f"{row.n:,}",
            number(row.mean),
            number(row.variance),
            title(row.best),
            number_format.pvalue(row.pvalue),
            number(row.slope, 3),
            row.independence if isinstance(row.independence, str) else MISSING,
            number(row.saturation_flow),
        ]
        for row in dataframes.lanes(analyses).itertuples()
    ]
    columns = ["Lane", "Gaps", "Mean", "Variance", "Best law", "p", "Slope"]
    return Table([*columns, "Dependence", "Sat. flow"], rows)


def _values(fit: Fit) -> list[str]:
    return [number_format.shape(fit, digits=5) or MISSING, number(fit.scale)]
