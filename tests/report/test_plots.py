"""What the plots take, and what they draw."""

import base64
import re

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from scipy import stats

import headways as hw

GAPS = np.random.default_rng(1).gamma(6, 0.3, 300)


def new_axes(**options):
    return FigureCanvasAgg(Figure(**options)).figure.add_subplot()


def labels(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def is_legend_clear(ax):
    ax.figure.canvas.draw()
    box = ax.get_legend().get_window_extent()
    paths = [line.get_transform().transform_path(line.get_path()) for line in ax.lines]
    paths += [patch.get_transform().transform_path(patch.get_path()) for patch in ax.patches]
    seen = np.concatenate([path.interpolated(5).vertices for path in paths])
    seen = seen[[ax.bbox.contains(*point) for point in np.nan_to_num(seen, nan=-1)]]
    return not box.count_contains(seen)


@pytest.mark.parametrize("plot", ["density", "cdf", "qq", "rigidity", "positions", "served"])
def test_no_legend_covers_a_curve(example, plot):
    ax = getattr(hw.plots, plot)(example, new_axes(figsize=(5.2, 3.6), layout="constrained"))
    assert is_legend_clear(ax)
    ax.legend(loc="center", fontsize=16)
    assert not is_legend_clear(ax)


def test_an_atom_is_drawn_as_a_spike():
    law = hw.derive("cowan_m3").law(shift=0.4, bunched=0.3)
    x, y = hw.plots.density(law, new_axes()).lines[0].get_data()
    assert x[y.argmax()] == pytest.approx(0.4, abs=0.02)
    assert y.max() > 2 * 0.7**2 / 0.6  # twice the density just beyond it


def test_laws_fits_curves_and_analyses_are_drawn(quick):
    law, fits = hw.GIG(2), [hw.fit(GAPS, "erlang"), hw.fit(GAPS, "lognormal")]
    both = {"_before": quick(GAPS), "after $": quick(GAPS * 1.2)}
    z, height = hw.plots.density(hw.Erlang(2), new_axes()).lines[0].get_data()
    assert height == pytest.approx(stats.gamma(3, scale=1 / 3).pdf(z), abs=1e-3)
    assert labels(hw.plots.density(fits, new_axes())) == ["measured", "Erlang", "log-normal"]
    assert len(labels(hw.plots.rigidity([hw.rigidity(GAPS, [1, 5]), law], new_axes()))) == 2
    assert len(hw.plots.rigidity(fits, new_axes()).lines) == 3
    for plot in (hw.plots.density, hw.plots.cdf, hw.plots.qq, hw.plots.rigidity, hw.plots.lanes):
        ax = plot(both, new_axes())
        assert labels(ax) == [" _before", r"after \$"]
        assert is_legend_clear(ax)
    T, exact = hw.plots.rigidity(hw.Exponential(), new_axes()).lines[0].get_data()
    assert exact == pytest.approx(T)
    with pytest.raises(hw.InputError, match="needs measured gaps"):
        hw.plots.qq(law)


@pytest.mark.parametrize("step", [None, 0.5])
def test_the_rigidity_drawn_is_that_of_the_law_as_cut_and_rounded(step):
    """The curve rises by the scaled variance; 8% is five standard errors of the simulation."""

    def recorded(gaps):
        gaps = gaps if step is None else np.rint(gaps / step) * step
        return gaps[gaps <= 2]

    fit = hw.fit(recorded(GAPS), "erlang", limit=2, resolution=step)
    shape = fit.params["omega"] + 1
    peer = recorded(np.random.default_rng(2).gamma(shape, fit.scale / shape, 10**6))
    T, drawn = hw.plots.rigidity(fit, new_axes()).lines[-1].get_data()
    slope = np.polyfit(T[T >= 3], drawn[T >= 3], 1)[0]
    assert slope == pytest.approx(peer.var() / peer.mean() ** 2, rel=0.08)
    assert slope != pytest.approx(1 / shape, rel=0.08)


@pytest.mark.filterwarnings("error::UserWarning")
def test_a_page_shows_names_in_any_script(quick):
    names = ["车道一", "مسار", "लेन"]
    page = quick({name: GAPS[index::10] for index, name in enumerate(names)}).to_html()
    picture = base64.b64decode(re.search(r'base64,(.*?)"', page)[1]).decode()
    assert all(f">{name}<" in picture for name in names)
