"""The measured rigidity beside the fitted laws."""

from contextlib import suppress
from typing import TYPE_CHECKING, Any

import numpy as np

from headways.analysis.result import LaneResult
from headways.numerics.base.errors import AccuracyError
from headways.plots.style import DATA_COLOUR, styled_axes
from headways.plots.subjects import law_style, one_analysis, part_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_CURVE_POINTS = 161
_RINGS: dict[str, Any] = {"markersize": 6, "fillstyle": "none", "alpha": 0.5, "zorder": 3}


def rigidity(analysis: LaneResult, ax: "Axes | None" = None) -> "Axes":
    """Draw the rigidity with its 95% band, that of the shuffled gaps, and each law's exact curve.

    Parameters
    ----------
    analysis : Analysis
        What `analyze` returned for one lane.
    ax : matplotlib.axes.Axes, optional

    Returns
    -------
    matplotlib.axes.Axes
    """
    curves = part_of(one_analysis(analysis), "rigidity", "more gaps")
    ax = styled_axes(ax, "window T (mean gaps)", "rigidity Δ(T)")
    T, measured, shuffled = (curves[name].values for name in ("window", "rigidity", "shuffled"))
    ax.fill_between(T, curves["low"], curves["high"], color=DATA_COLOUR, alpha=0.12, linewidth=0)
    ax.plot(T, measured, "o", color=DATA_COLOUR, markersize=3, label="measured", zorder=4)
    ax.plot(T, shuffled, "o", color=DATA_COLOUR, label="shuffled", **_RINGS)
    fine = np.linspace(0, T[-1], _CURVE_POINTS)  # A narrow law oscillates between the windows.
    for rank, (family, fit) in enumerate(analysis.fits.items()):
        with suppress(AccuracyError):
            ax.plot(fine, fit.law.rigidity(fine), **law_style(family, rank))
    # A poor law or a wide band would squeeze the data into a corner.
    highest = max(measured.max(), shuffled.max())
    wanted = np.nanmax([highest, *curves["high"].values, *curves["law"].values[0]])
    ax.set(xlim=(0, 1.02 * T[-1]), ylim=(0, 1.35 * min(wanted, 2 * highest)))
    ax.legend(loc="upper left", ncols=2, fontsize="small", edgecolor="none", framealpha=0.85)
    return ax
