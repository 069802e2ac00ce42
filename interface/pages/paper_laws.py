"""The paper's figures that follow from its laws and tables alone."""

from typing import TYPE_CHECKING

import numpy as np

from headways.numerics.data.paper_junctions import HRADEC_KRALOVE, JUNCTIONS, PAPER_FAMILIES
from headways.numerics.laws.family import family_named
from headways.numerics.laws.gig import scaling_constant
from headways.plots.style import COLOURS, DATA_COLOUR, styled_axes
from headways.validation.checks.statistics import fitted_law

if TYPE_CHECKING:
    from matplotlib.axes import Axes

GAP_LABEL = "scaled clearance $z$"
RIGIDITY_LABELS = ("window length $T$", r"rigidity $\Delta(T)$")

_APPROXIMATIONS = {
    "cubic": "root of the cubic, Eq. (21)",
    "phenomenological": "phenomenological, Eq. (23)",
    "asymptotic": r"$\beta + 3/2$, Eq. (22)",
}


def junction_densities(ax: "Axes") -> None:
    """Draw the GIG density fitted to each junction."""
    styled_axes(ax, GAP_LABEL, "density")
    _each_junction(ax, "pdf", np.linspace(0, 3, 200))
    ax.legend(frameon=False)


def junction_cdfs(ax: "Axes") -> None:
    """Draw their distribution functions, with the origin magnified."""
    styled_axes(ax, GAP_LABEL, "distribution function")
    _each_junction(ax, "cdf", np.linspace(0, 3, 200))
    _each_junction(ax.inset_axes((0.6, 0.14, 0.37, 0.45)), "cdf", np.linspace(0, 0.4, 80))
    ax.legend(frameon=False, fontsize="small", loc="upper left")


def _each_junction(ax: "Axes", function: str, z: np.ndarray) -> None:
    for junction, colour in zip(JUNCTIONS, COLOURS, strict=False):
        values = getattr(fitted_law(junction, "gig"), function)(z)
        ax.plot(z, values, color=colour, linewidth=1.2, label=junction.name)


def plateau(ax: "Axes") -> None:
    """Draw the five densities near zero, on axes where a power of z is a straight line."""
    styled_axes(ax, GAP_LABEL, "density")
    z = np.geomspace(0.01, 2, 200)
    for name, colour in zip(PAPER_FAMILIES, COLOURS, strict=False):
        density = np.maximum(fitted_law(HRADEC_KRALOVE, name).pdf(z), 1e-20)
        ax.loglog(z, density, color=colour, label=family_named(name).title)
    ax.set(ylim=(1e-12, 5), xlim=(z[0], z[-1]))
    ax.legend(frameon=False, loc="lower right")


def scaling_constants(ax: "Axes") -> None:
    """Draw D(β) and its three approximations."""
    styled_axes(ax, r"$\beta$", r"$D(\beta)$")
    beta = np.linspace(0, 3**0.5, 60) ** 2
    for (method, label), colour in zip(_APPROXIMATIONS.items(), COLOURS, strict=False):
        ax.plot(beta, _constants(beta, method), color=colour, linewidth=1.2, label=label)
    ax.plot(beta[::4], _constants(beta[::4], "exact"), "x", color=DATA_COLOUR, label="exact")
    ax.legend(frameon=False)


def scaling_errors(ax: "Axes") -> None:
    """Draw the relative error of each approximation of D(β)."""
    styled_axes(ax, r"$\beta$", "error of $D$ (%)")
    beta = np.geomspace(1e-4, 1e3, 100)
    exact = _constants(beta, "exact")
    for (method, label), colour in zip(_APPROXIMATIONS.items(), COLOURS, strict=False):
        ax.semilogx(beta, 100 * (_constants(beta, method) / exact - 1), color=colour, label=label)
    ax.set(ylim=(-4, 4))
    ax.legend(frameon=False, fontsize="small", loc="lower right")


def _constants(betas: np.ndarray, method: str) -> np.ndarray:
    return np.array([scaling_constant(beta, method) for beta in betas.tolist()])


def junction_rigidities(ax: "Axes") -> None:
    """Draw the exact rigidities of the fitted laws between those of Poisson and equal gaps."""
    styled_axes(ax, *RIGIDITY_LABELS)
    T = np.linspace(0, 10, 201)
    for junction, colour in zip(JUNCTIONS, COLOURS, strict=False):
        law = fitted_law(junction, "gig")
        ax.plot(T, law.rigidity(T), color=colour, linewidth=1.2, label=junction.name)
        measured = junction.measured_slope * T + law.asymptote()[1]
        ax.plot(T[T >= 2], measured[T >= 2], ":", color=colour)
    ax.plot(T, T, "--", color=DATA_COLOUR, linewidth=1, label="Poisson")
    ax.plot(T, T % 1 * (1 - T % 1), color=DATA_COLOUR, linewidth=1, label="equidistant")
    ax.set(ylim=(0, 4.4), xlim=(0, 10))
    ax.legend(frameon=False, fontsize="small", ncols=2, loc="upper right", columnspacing=0.8)
