"""The tables that the terminal and the page show, with every cell already written out."""

import re
from math import isnan, nan

from headways.analysis import number_format
from headways.analysis.junctions import junction_table, ordinary_gaps
from headways.analysis.leading_law import leading_law
from headways.analysis.number_format import MISSING, number, ranged
from headways.analysis.result import MOST_FAILURES_EXPLAINED, LaneResult, LaneSet
from headways.numerics.fitting.coordinates import SCALE
from headways.numerics.fitting.fit import Fit
from headways.report import dataframes
from headways.report.table import Table

_MOST_POSITIONS = 30
_STATISTICS = {"slope": "Rigidity slope"}


def main_figures(analysis: LaneResult) -> Table:
    """Show what an engineer looks for first; without cycles, the gaps' number and mean."""
    record, figures = analysis.selection, analysis.capacity
    rows = [["Cycles", f"{record.runs:,}"]] if record.has_cycles else []
    if figures:
        named = (
            ("Saturation flow", figures.saturation_flow, "vehicles an hour of green"),
            ("Saturation headway", figures.saturation_headway, "s"),
            ("Start-up lost time", figures.lost_time, "s"),
            ("Capacity s·g/C", figures.lane_capacity, "vehicles an hour"),
        )
        rows += [[name, f"{number_format.interval(it)} {unit}"] for name, it, unit in named if it]
        if figures.lane_capacity:
            green, cycle = figures.effective_green, figures.cycle_length
            rows.append(["Effective green g", f"{green:.1f} s, in a cycle C of {cycle:.1f} s"])
    spread = record.quantity(analysis.variance**0.5, 3)
    gaps = f"{analysis.n:,}, mean {record.quantity(analysis.mean)}, standard deviation {spread}"
    return Table(["", "Estimate"], [*rows, [f"{record.noun.capitalize()}s", gaps]])


def ranking(analysis: LaneResult) -> Table:
    """Show the likelihood fits, best first."""
    rows = [
        [
            item.title,
            f"{item.delta_aic:.1f}",
            number_format.pvalue(item.pvalue),
            number_format.shape(item.fit.family_spec, item.fit.params, item.intervals) or MISSING,
            ranged(item.fit.scale, *item.intervals.get(SCALE, (nan, nan))),
            f"{item.fit.loglik:.2f}",
            number(item.fit.distance, 3),
        ]
        for item in analysis.family_fits.values()
    ]
    return Table(["Law", "ΔAIC", "p", "Shape", "Mean", "Log-lik.", "χ"], rows)


def plain_fits(fits: list[Fit]) -> Table:
    """Show likelihood fits without intervals or tests, best first."""
    fits = sorted(fits, key=lambda fit: fit.aic)
    rows = [
        [fit.family_spec.title, f"{fit.aic - fits[0].aic:.1f}", *_values(fit), f"{fit.loglik:.3f}"]
        for fit in fits
    ]
    return Table(["Law", "ΔAIC", "Shape", "Mean", "Log-lik."], rows)


def distance_fits(fits: list[Fit]) -> Table:
    """Show fits by the paper's distance, nearest first."""
    fits = sorted(fits, key=lambda fit: fit.distance)
    rows = [[fit.family_spec.title, number(fit.distance, 3), *_values(fit)] for fit in fits]
    return Table(["Law", "χ", "Shape", "Mean"], rows)


def criteria(analysis: LaneResult) -> Table:
    """Show the criteria that each fitted law meets."""
    frame = dataframes.criteria(analysis)
    rows = [
        [analysis.settings.title(family), *("yes" if holds else "no" for holds in row)]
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


def equivalents(analysis: LaneResult) -> Table:
    """Show the passenger-car equivalent of each class."""
    assert analysis.equivalents is not None
    rows = [
        [
            it.Index,
            f"{it.count:,}",
            "too rare" if isnan(it.estimate) else ranged(it.estimate, it.low, it.high),
        ]
        for it in analysis.equivalents.itertuples()
    ]
    rows[0][-1] = "1"  # the class that the others are measured by
    return Table(["Class", "Headways used", "Passenger cars"], rows)


def equivalents_by_lane(analyses: LaneSet) -> Table | None:
    """Show the equivalents of all lanes that have any."""
    own = {name: equivalents(it) for name, it in analyses.items() if it.equivalents is not None}
    rows = [[name, *row] for name, table in own.items() for row in table.rows]
    return Table(["Lane", *next(iter(own.values())).columns], rows) if own else None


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
    """Show this record beside the paper's, first as the discharge model sees it."""
    frame = junction_table(analysis)
    rows = [[name, f"{n:,}", *map(number, rest[:5])] for name, n, *rest in frame.itertuples()]
    if model := ordinary_gaps(analysis):
        scaled, beta = model.scaled_variance, frame["discharge_beta"].iloc[0]
        figures = map(number, (model.mean, model.variance, scaled, beta, scaled))
        rows[0][0] += ", as measured"
        rows.insert(0, ["This record, discharge model", f"{analysis.n:,}", *figures])
    return Table(["", "Gaps", "Mean", "Variance", "Scaled variance", "β", "Slope"], rows)


def lanes(analyses: LaneSet) -> Table:
    """Show the main figures of each lane, leaving out the columns that none has."""
    rows = []
    for row, lane in zip(dataframes.lanes(analyses).itertuples(), analyses.values(), strict=True):
        model, leader = lane.winning_discharge, leading_law(lane)
        rows.append(
            {
                "Lane": row.Index,
                "Cycles": f"{lane.selection.runs:,}" if lane.selection.has_cycles else MISSING,
                "Sat. flow": number(row.saturation_flow),
                "Headway": number(
                    lane.capacity.saturation_headway.estimate if lane.capacity else nan, 3
                ),
                "Lost": number(row.lost_time, 2),
                "Capacity": number(row.capacity, 3),
                "Gaps": f"{row.n:,}",
                "Mean": number(row.mean),
                "Variance": number(row.variance),
                "Best law": leader.family.title + " (tie)" * bool(leader.ties),
                "p": number_format.pvalue(leader.pvalue),
                "Terms": ", ".join(model.terms) if model else MISSING,
                "Slope": number(row.slope, 3),
                "Dependence": lane.independence.verdict if lane.independence else MISSING,
            }
        )
    known = [column for column in rows[0] if any(row[column] != MISSING for row in rows)]
    return Table(known, [[row[column] for column in known] for row in rows])


def failures(analyses: LaneSet) -> Table | None:
    """Show why lanes were not analysed, if they are too many for the warnings."""
    if len(analyses.failures) <= MOST_FAILURES_EXPLAINED:
        return None
    rows = [[name, _first_clause(why)] for name, why in analyses.failures.items()]
    return Table(["Set aside", "Reason"], rows)


def _first_clause(reason: str) -> str:
    """Drop the details and the advice, which would not fit in a cell."""
    return re.split(r"\. |: no | \(left", reason)[0].rstrip(".")


def _values(fit: Fit) -> list[str]:
    shape = number_format.shape(fit.family_spec, fit.params, digits=5)
    return [shape or MISSING, number(fit.scale)]
