"""The short summary that the terminal shows."""

import textwrap

from headways.analysis import number_format
from headways.analysis.comparison import LaneComparison
from headways.analysis.result import LaneResult, LaneSet
from headways.numerics.base.text import aligned, printable
from headways.report import comparison, conclusion, discharge, notes, text_tables
from headways.report.table import Table

_WIDTH = 80
_MOST_PAIRS = 10
_BRACKETS = "Brackets hold 95% intervals."


def summary(result: LaneResult | LaneSet | LaneComparison, *, with_warnings: bool) -> str:
    """Return the main figures, the conclusion and the account of the data."""
    if isinstance(result, LaneComparison):
        blocks = [_aligned(comparison.figures(result)), _wrapped(*comparison.paragraphs(result))]
        blocks += _differences(result)
    else:
        blocks = _of_lanes(result) if isinstance(result, LaneSet) else _of_lane(result)
    if with_warnings:
        blocks.append(_wrapped(*(f"Warning: {warning}" for warning in result.warnings)))
    return "\n\n".join(filter(None, blocks))


def _of_lane(analysis: LaneResult) -> list[str]:
    figures = text_tables.main_figures(analysis)
    alone = _aligned(text_tables.ranking(analysis).only("Law", "Shape", "Log-lik.", "ΔAIC", "p"))
    blocks = [
        _wrapped(analysis.source, *notes.read_as(analysis), notes.first_in_short(analysis.reading)),
        aligned(figures.rows),
        _wrapped(conclusion.law(analysis)),
        _wrapped(conclusion.law_details(analysis), conclusion.independence(analysis)),
    ]
    if analysis.winning_discharge:
        with_terms = _aligned(discharge.ranking(analysis).only("Law", "Shape", "Gain", "Rank", "p"))
        blocks += [f"With those terms:\n{with_terms}", f"As independent gaps:\n{alone}"]
    else:
        blocks.append(alone)
    if analysis.equivalents is not None:
        blocks.append(_aligned(text_tables.equivalents(analysis)))
    legend = [f"{_BRACKETS} p is from the test of fit; 0.05 or less rejects."]
    if line := analysis.rigidity_line:
        legend.append(
            f"Rigidity: slope {number_format.interval(line.slope)}, where 0 is clockwork and 1 is "
            f"random; intercept {number_format.interval(line.intercept, 2)}."
        )
    return [*blocks, _wrapped(*legend, *notes.of_lane(analysis))]


def _of_lanes(lanes: LaneSet) -> list[str]:
    table = text_tables.lanes(lanes)
    engineering = table.only("Lane", "Cycles", "Sat. flow", "Headway", "Lost", "Capacity")
    heading = f"{lanes.source}: {len(lanes)} of {len(lanes) + len(lanes.failures)} lanes analysed"
    return [
        _wrapped(heading, *notes.read_as(lanes)),
        _aligned(engineering) if "Sat. flow" in table.columns else "",
        _aligned(table.only("Lane", "Gaps", "Mean", "Best law", "p", "Terms")),
        *(
            _aligned(it)
            for it in (text_tables.equivalents_by_lane(lanes), text_tables.failures(lanes))
            if it
        ),
        _wrapped(
            "Flows are in vehicles an hour, and times in seconds." * ("Sat. flow" in table.columns),
            "p is from the test of fit of the best law; 0.05 or less rejects.",
            *conclusion.of_all_lanes(lanes),
        ),
        *(_differences(lanes.comparison) if lanes.comparison else []),
    ]


def _differences(found: LaneComparison) -> list[str]:
    if len(found.pairs) > _MOST_PAIRS:
        return []
    table = comparison.differences(found)
    halves = [("Saturation flow", "Lost time"), ("Mean gap", "Scaled variance", "p")]
    parts = [table.only("Pair", *half) for half in halves]
    legend = f"{_BRACKETS} p tests for equal distributions, allowing for the number of pairs."
    return [*(_aligned(part) for part in parts if len(part.columns) > 1), _wrapped(legend)]


def _wrapped(*paragraphs: str) -> str:
    return "\n".join(
        textwrap.fill(printable(text), _WIDTH, subsequent_indent="  ", break_on_hyphens=False)
        for text in paragraphs
        if text
    )


def _aligned(table: Table) -> str:
    return aligned([table.columns, *table.rows], flush_right=table.numeric)
