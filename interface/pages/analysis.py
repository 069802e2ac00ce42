"""The page of an analysis, and its shorter form for notebooks."""

from collections.abc import Callable
from typing import Any

from headways import plots
from headways.analysis import number_format
from headways.analysis.diagnostics import deciding_gaps
from headways.analysis.result import LaneResult, LaneSet
from headways.pages.render import image_source, new_figure, render
from headways.report import conclusion, text_tables

_HELPERS = {
    "deciding_gaps": deciding_gaps,
    "phrases": number_format,
    "tables": text_tables,
    "wording": conclusion,
}


def analysis_page(result: LaneResult | LaneSet) -> str:
    """Return the whole report: the conclusion, then the plots, then the tables."""
    template = "analysis_lanes.html" if isinstance(result, LaneSet) else "analysis.html"
    return render(template, result=result, plots=plots, drawn=_drawn, **_HELPERS)


def notebook_html(result: LaneResult | LaneSet) -> str:
    """Return the conclusion, the main table and the warnings, without styles or plots."""
    several = isinstance(result, LaneSet)
    return render("analysis_notebook.html", result=result, several=several, **_HELPERS)


def _drawn(plot: Callable[..., Any], subject: LaneResult | LaneSet) -> str:
    figure = new_figure()
    plot(subject, figure.add_subplot())
    return image_source(figure)
