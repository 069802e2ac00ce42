"""A drawing of trajectories, from which to choose the line where gaps are measured."""

from typing import TYPE_CHECKING

import numpy as np

from headways.numerics.base.arrays import Floats
from headways.plots.style import COLOURS, styled_axes
from headways.readers.trajectories.tracks import Sketch

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_DIRECTIONS = ("+x", "+y", "-x", "-y")
_STANDING = 0.01  # of the speed of fast vehicles
_MOST_STRETCH = 8  # a road longer than this many widths is not drawn to scale


def plot_tracks(sketch: Sketch) -> "Figure":
    """Draw the tracks from above, coloured by direction; with one coordinate, against time."""
    from matplotlib.collections import LineCollection
    from matplotlib.figure import Figure

    figure = Figure(figsize=(9, 6.5), layout="constrained")
    is_map = sketch.y_name is not None
    names = (sketch.x_name, sketch.y_name or "") if is_map else ("Time (s)", sketch.x_name)
    ax = styled_axes(figure.add_subplot(), *(name.replace("$", r"\$") for name in names))
    paths = [track[-2:].T for track in sketch.tracks]
    moves = np.array([track[1:, -1] - track[1:, 0] for track in sketch.tracks])
    angles = np.arctan2(moves[:, 1] if is_map else 0.0, moves[:, 0])
    quarters = np.rint(angles / (np.pi / 2)).astype(int) % 4
    for quarter in np.unique(quarters):
        lines = [path for path, its in zip(paths, quarters, strict=True) if its == quarter]
        label = f"towards {_DIRECTIONS[quarter]}"
        ax.add_collection(
            LineCollection(lines, colors=COLOURS[quarter], linewidths=0.8, alpha=0.6, label=label)
        )
    if is_map and (stops := _standing(sketch)).size:
        ax.scatter(
            stops[0], stops[1], s=12, color="black", linewidths=0, zorder=3, label="standing"
        )
    ax.autoscale()
    spans = np.ptp(np.concatenate(paths), axis=0)
    if is_map and spans.max() < _MOST_STRETCH * spans.min():
        ax.set_aspect("equal", adjustable="datalim")
    ax.ticklabel_format(style="plain", useOffset=False)
    ax.minorticks_on()
    shown = f"{len(paths):,} of " if len(paths) < sketch.count else ""
    ax.set_title(f"{shown}{sketch.count:,} tracks", loc="left")
    figure.legend(loc="outside upper right", ncols=5, frameon=False)
    return figure


def _standing(sketch: Sketch) -> Floats:
    """Return x and y where vehicles hardly move. The head of a queue shows the stop line."""
    steps = np.concatenate([np.diff(track) for track in sketch.tracks], axis=1)
    places = np.concatenate([track[1:, 1:] for track in sketch.tracks], axis=1)
    speeds = np.hypot(*steps[1:]) / np.where(steps[0] > 0, steps[0], np.nan)
    if np.isnan(speeds).all():
        return places[:, :0]
    return places[:, speeds < _STANDING * np.nanquantile(speeds, 0.9)]
