"""The distribution of the gaps beside the fitted laws, each rounded and cut as the gaps were."""

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from headways.analysis.result import LaneResult, LaneSet
from headways.numerics.base.arrays import Floats
from headways.numerics.base.errors import InputError
from headways.numerics.base.text import printable
from headways.numerics.fitting.fit import Fit
from headways.numerics.fitting.recording import empirical_cdf, recorded_cdf
from headways.numerics.fitting.sample import Sample
from headways.plots.style import COLOURS, DATA_COLOUR, styled_axes
from headways.plots.subjects import as_text, law_style, one_analysis, with_unit

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_CURVE_POINTS = 300
_QQ_LAWS = 3
_QQ_POINTS = 120
_LAST_DRAWABLE = "\u04ff"  # matplotlib's font covers Latin, Greek and Cyrillic


def density(analysis: LaneResult | Fit, ax: "Axes | None" = None) -> "Axes":
    """Draw the histogram of the gaps and the density of each fitted law.

    Parameters
    ----------
    analysis : Analysis or Fit
        What `analyze` returned for one lane, or what `fit` returned.
    ax : matplotlib.axes.Axes, optional

    Returns
    -------
    matplotlib.axes.Axes
    """
    fits, sample, label = _subject(analysis)
    ax, (start, end) = styled_axes(ax, label, "probability density"), _span(sample)
    edges = _edges(sample, start, end, min(max(sample.values.size**0.5 * 1.3, 6), 60))
    heights = np.diff(empirical_cdf(sample, edges)) / np.diff(edges)
    ax.stairs(heights, edges, fill=True, color=DATA_COLOUR, alpha=0.18, label="measured")
    fine, peak = _edges(sample, start, end, _CURVE_POINTS), heights.max()
    for rank, fit in enumerate(fits):
        curve = np.diff(recorded_cdf(fit.law, fit.scale, sample, fine)) / np.diff(fine)
        ax.plot((fine[1:] + fine[:-1]) / 2, curve, **law_style(fit.family, rank))
        peak = max(peak, min(curve.max(), 1.5 * heights.max()))
    ax.set(xlim=(edges[0], edges[-1]), ylim=(0, 1.08 * peak))
    ax.legend(frameon=False, loc="upper right")
    return ax


def cdf(analysis: LaneResult | Fit, ax: "Axes | None" = None) -> "Axes":
    """Draw the distribution function of the gaps and of each fitted law. See `density`."""
    fits, sample, label = _subject(analysis)
    ax = styled_axes(ax, label, "share of gaps at most this long")
    t = np.linspace(*_span(sample), _CURVE_POINTS)
    ax.plot(t, empirical_cdf(sample, t), color=DATA_COLOUR, alpha=0.3, lw=5, label="measured")
    for rank, fit in enumerate(fits):
        ax.plot(t, recorded_cdf(fit.law, fit.scale, sample, t), **law_style(fit.family, rank))
    ax.set(xlim=(t[0], t[-1]), ylim=(0, 1.02))
    ax.legend(frameon=False, loc="lower right")
    return ax


def qq(analysis: LaneResult | Fit, ax: "Axes | None" = None) -> "Axes":
    """Draw the quantiles of the gaps against those of the three best laws. See `density`."""
    fits, sample, label = _subject(analysis)
    ax, size = styled_axes(ax, "quantile of the law", f"measured {label}"), sample.values.size
    # Every one of the extreme gaps is drawn, and fewer of those between.
    outer = np.geomspace(1, size / 2 + 1, _QQ_POINTS // 2).astype(int) - 1
    ranks = np.unique(np.r_[outer, size - 1 - outer, np.linspace(0, size - 1, 40).astype(int)])
    levels, measured = (ranks + 0.5) / size, _spread_over_steps(sample)[ranks]
    for rank, (fit, marker) in enumerate(zip(fits[:_QQ_LAWS], "o^s", strict=False)):
        style = law_style(fit.family, rank)
        style.update(linestyle="none", marker=marker)
        ax.plot(_quantiles(fit, levels), measured, **style, markersize=3.5, fillstyle="none")
    ax.axline((sample.mean, sample.mean), slope=1, color=DATA_COLOUR, linewidth=0.8)
    if ax.get_xlim()[1] > 2 * measured[-1]:
        ax.set_xlim(0, 2 * measured[-1])
    ax.legend(frameon=False, loc="best")
    return ax


def lanes(analysis: LaneSet, ax: "Axes | None" = None) -> "Axes":
    """Draw the distribution function of each lane's gaps.

    Parameters
    ----------
    analysis : Lanes
        What `analyze` returned for several lanes.
    ax : matplotlib.axes.Axes, optional

    Returns
    -------
    matplotlib.axes.Axes
    """
    if not isinstance(analysis, LaneSet):
        raise InputError("Expected the result of analyze() for a record of several lanes.")
    _, samples, labels = zip(*map(_subject, analysis.values()), strict=True)
    ax = styled_axes(ax, labels[0], "share of gaps at most this long")
    t = np.linspace(0, max(_span(sample)[1] for sample in samples), _CURVE_POINTS)
    for index, (name, sample) in enumerate(zip(map(printable, analysis), samples, strict=True)):
        drawable = max(name, default="") <= _LAST_DRAWABLE
        ax.plot(
            t,
            empirical_cdf(sample, t),
            color=COLOURS[index % len(COLOURS)],
            linestyle=("-", "--", ":", "-.")[index // len(COLOURS) % 4],
            label=f"lane {as_text(name)}" if drawable else f"row {index + 1} of the table",
        )
    ax.set(xlim=(0, t[-1]), ylim=(0, 1.02))
    ax.legend(frameon=False, loc="lower right", ncols=1 + len(samples) // 12, fontsize="small")
    return ax


def _subject(subject: Any) -> tuple[list[Fit], Sample, str]:
    """Return the fits, their sample, and the name of its gaps."""
    if isinstance(subject, Fit):
        return [subject], subject.sample, "gap"
    record = one_analysis(subject).selection
    return list(subject.fits.values()), record.sample, with_unit(record.noun, record.units)


def _span(sample: Sample) -> tuple[float, float]:
    """Return the range to show: from 0 unless the gaps are narrow, and without a far tail."""
    least, low, high, most = np.quantile(sample.values, [0, 0.25, 0.75, 0.998]).tolist()
    spread = max(high - low, sample.resolution or 0) or float(np.ptp(sample.values)) or most
    end = min(most + spread / 2, high + 8 * spread)
    return (0.0 if least < 0.4 * end else max(least - spread / 2, 0)), end


def _edges(sample: Sample, start: float, end: float, bins: float) -> Floats:
    """Return about so many bins, of whole steps, since others would beat with the rounding."""
    if (step := sample.resolution) is None:
        return np.linspace(start, end, int(bins) + 1)
    width = math.ceil((end - start) / step / bins)
    return np.maximum(np.arange(round(start / step), end / step + width + 1, width) - 0.5, 0) * step


def _spread_over_steps(sample: Sample) -> Floats:
    """Sort the gaps, spacing the ties of rounded ones evenly over their step."""
    ordered = np.sort(sample.values)
    if (step := sample.resolution) is None:
        return ordered
    first, after = (np.searchsorted(ordered, ordered, side) for side in ("left", "right"))
    low = np.maximum(ordered - step / 2, 0)
    share = (np.arange(ordered.size) - first + 0.5) / (after - first)
    return low + share * (ordered + step / 2 - low)


def _quantiles(fit: Fit, levels: Floats) -> Floats:
    """Invert what the law predicts of the recorded gaps."""
    sample = fit.sample
    uncut = fit.scale * fit.law.ppf(levels)
    if sample.is_plain:
        return uncut
    top = uncut[-1] if sample.limits is None else min(uncut[-1], sample.limits.max())
    top += 2 * (sample.resolution or 0)
    grid = np.union1d(np.linspace(0, top, _CURVE_POINTS), uncut[uncut < top])
    return np.interp(levels, recorded_cdf(fit.law, fit.scale, sample, grid), grid)
