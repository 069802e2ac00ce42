"""The discharge of the queue: headways by position, and the cars that a green serves."""

from itertools import cycle
from typing import TYPE_CHECKING, Any

import numpy as np

from headways.analysis.result import LaneResult
from headways.numerics.base.errors import InputError
from headways.numerics.traffic.queue import knows_greens
from headways.plots.style import COLOURS, DATA_COLOUR, MODEL_COLOUR, add_legend, styled_axes
from headways.plots.subjects import analyses_of, one_analysis, part_of, with_unit

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_FEWEST_CARS = 5
_LEAST_CHANCE = 1e-3


def positions(analysis: Any, ax: "Axes | None" = None) -> "Axes":
    """Draw the mean gross headway at each place in the queue, with 95% intervals.

    Places that fewer than five cycles reach are left out, unless all are such. One lane also
    shows what its discharge model expects.

    Parameters
    ----------
    analysis : Analysis, or a list or mapping of analyses
        What `analyze` returned for lanes with cycles.
    ax : matplotlib.axes.Axes, optional

    Returns
    -------
    matplotlib.axes.Axes

    See Also
    --------
    served

    Examples
    --------
    >>> import headways as hw
    >>> ax = hw.plots.positions(hw.analyze(hw.example_file(), families=["gig"]))
    """
    lanes = analyses_of(analysis)
    tables = [part_of(lane, "positions", "passage times and cycles") for _, lane in lanes]
    first, is_alone = lanes[0][1], len(lanes) == 1
    unit = str(first.data["time_in"].attrs.get("units", "s"))
    ax = styled_axes(ax, "place in the queue", with_unit("gross headway", unit))
    alone = "mean (the first from green)" if knows_greens(first.data) else "mean"
    for index, ((name, _), table) in enumerate(zip(lanes, tables, strict=True)):
        table = table[table["count"] >= min(_FEWEST_CARS, table["count"].max())]
        colour = DATA_COLOUR if is_alone else COLOURS[index % len(COLOURS)]
        places = table.index + 0.5 * (index - (len(lanes) - 1) / 2) / len(lanes)
        reach = [table["mean"] - table["low"], table["high"] - table["mean"]]
        label = alone if is_alone else name
        ax.errorbar(places, table["mean"], reach, fmt="o", ms=4, color=colour, label=label)
    if is_alone and (model := first.winning_discharge) and "position" in model.terms:
        # The model is of the gaps; the rest of each headway is taken as measured.
        gaps = model.best.by_position().iloc[:-1]
        expected = (tables[0]["mean"] + gaps["expected"] - gaps["observed"]).dropna()
        ax.plot(expected.index, expected.values, color=MODEL_COLOUR, label="discharge model")
    if is_alone and (figures := first.capacity):
        level = figures.saturation_headway
        ax.axhspan(level.low, level.high, color=COLOURS[0], alpha=0.2, linewidth=0)
        ax.axhline(level.estimate, color=COLOURS[0], linewidth=1.2, label="saturation headway")
    ax.locator_params(axis="x", integer=True)
    add_legend(ax)
    return ax


def served(analysis: LaneResult, ax: "Axes | None" = None) -> "Axes":
    """Draw the distribution of the cars that each green serves, for one analysis.

    Parameters
    ----------
    analysis : Analysis
    ax : matplotlib.axes.Axes, optional

    Returns
    -------
    matplotlib.axes.Axes

    See Also
    --------
    positions

    Examples
    --------
    >>> import headways as hw
    >>> ax = hw.plots.served(hw.analyze(hw.example_file(), families=["gig"]))
    """
    figures = part_of(one_analysis(analysis), "capacity", "passage times of several cycles")
    if figures.served.empty:
        raise InputError("This analysis has no cars served to plot: that needs the green starts.")
    ax = styled_axes(ax, "cars served from an endless queue", "probability")
    for green, colour in zip(figures.served.index, cycle(COLOURS)):
        table = figures.served_distribution.loc[green]
        table = table[table["estimate"] >= _LEAST_CHANCE]
        ax.bar(table.index, table["estimate"], color=colour, alpha=0.7, label=f"{green:g} s")
        ax.vlines(np.asarray(table.index), table["low"], table["high"], DATA_COLOUR, linewidth=0.7)
    ax.locator_params(axis="x", integer=True)
    add_legend(ax, title="green")
    return ax
