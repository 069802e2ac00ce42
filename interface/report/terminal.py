"""The short summary that the terminal shows."""

import textwrap

from headways.analysis import number_format
from headways.analysis.result import LaneResult, LaneSet
from headways.numerics.base.text import aligned, printable
from headways.report import conclusion, text_tables

_WIDTH = 80


def summary(result: LaneResult | LaneSet, *, with_warnings: bool) -> str:
    """Return the conclusion, the main table and the account of the data."""
    if isinstance(result, LaneSet):
        blocks = [
            _wrapped(f"{result.source}: {len(result) + len(result.failures)} lanes"),
            _aligned(text_tables.lanes(result)),
            _wrapped(*conclusion.paragraphs(result)),
            *(_of_one_lane(f"Lane {name}", lane, brief=True) for name, lane in result.items()),
        ]
    else:
        assert isinstance(result, LaneResult)
        blocks = [_of_one_lane(result.source, result, brief=False)]
    if with_warnings and result.warnings:
        blocks.append(_wrapped(*(f"Warning: {warning}" for warning in result.warnings)))
    return "\n\n".join(blocks)


def _of_one_lane(heading: str, analysis: LaneResult, *, brief: bool) -> str:
    ranking = text_tables.ranking(analysis).only(
        "Law", "Shape", "Log-lik.", "ΔAIC", "χ", "p", "Fails"
    )
    legend = [
        "In brackets are 95% intervals. χ is the paper's distance, p is from the test of fit, and "
        "Fails lists the paper's criteria that a law does not meet."
    ]
    if line := analysis.rigidity_line:
        legend.append(
            f"Rigidity: slope {number_format.interval(line.slope)}, "
            f"intercept {number_format.interval(line.intercept, 2)}."
        )
    blocks = [
        _wrapped(f"{heading}: {conclusion.moments(analysis.selection)}"),
        "" if brief else _wrapped(*conclusion.paragraphs(analysis)),
        _aligned(ranking),
        _wrapped(*legend[brief:], *conclusion.notes(analysis)),
    ]
    return "\n\n".join(filter(None, blocks))


def _wrapped(*paragraphs: str) -> str:
    return "\n".join(
        textwrap.fill(printable(text), _WIDTH, subsequent_indent="  ", break_on_hyphens=False)
        for text in paragraphs
    )


def _aligned(table: text_tables.Table) -> str:
    numbers = set(table.columns) - set(text_tables.TEXT_COLUMNS)
    return aligned([table.columns, *table.rows], flush_right=numbers)
