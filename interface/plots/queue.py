"""The discharge of the queue: headways by position, and the cars that a green serves."""

from itertools import cycle
from typing import TYPE_CHECKING

import numpy as np

from headways.analysis.result import LaneResult
from headways.numerics.base.errors import InputError
from headways.numerics.traffic.queue import knows_greens
from headways.plots.style import COLOURS, DATA_COLOUR, styled_axes
from headways.plots.subjects import one_analysis, part_of, with_unit

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_FEWEST_CARS = 5
_LEAST_CHANCE = 1e-3


def positions(analysis: LaneResult, ax: "Axes | None" = None) -> "Axes":
    """Draw the mean gross headway at each place in the queue, with 95% intervals.

    Places that fewer than five cycles reach are left out, unless all are such.

    Parameters
    ----------
    analysis : Analysis
        What `analyze` returned for one lane with cycles.
    ax : matplotlib.axes.Axes, optional

    Returns
    -------
    matplotlib.axes.Axes
    """
    table = part_of(one_analysis(analysis), "positions", "passage times and cycles")
    table = table[table["count"] >= min(_FEWEST_CARS, table["count"].max())]
    unit = str(analysis.data["time_in"].attrs.get("units", "s"))
    ax = styled_axes(ax, "place in the queue", with_unit("gross headway", unit))
    reach = [table["mean"] - table["low"], table["high"] - table["mean"]]
    label = "mean (the first from green)" if knows_greens(analysis.data) else "mean"
    ax.errorbar(table.index, table["mean"], reach, fmt="o", ms=4, color=DATA_COLOUR, label=label)
    if figures := analysis.capacity:
        level = figures.saturation_headway
        ax.axhspan(level.low, level.high, color=COLOURS[0], alpha=0.2, linewidth=0)
        ax.axhline(level.estimate, color=COLOURS[0], linewidth=1.2, label="saturation headway")
    ax.locator_params(axis="x", integer=True)
    ax.legend(frameon=False, loc="best")
    return ax


def served(analysis: LaneResult, ax: "Axes | None" = None) -> "Axes":
    """Draw the distribution of the cars that each green serves. See `positions`."""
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
    ax.set_ylim(0, 1.35 * figures.served_distribution["high"].max())
    ax.legend(frameon=False, title="green", loc="upper right", ncols=4, fontsize="small")
    return ax
