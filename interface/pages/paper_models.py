"""Figures of the simulated models, drawn from the curves that their claims return."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np

from headways.numerics.data.paper_junctions import HRADEC_KRALOVE
from headways.pages.paper_laws import GAP_LABEL, RIGIDITY_LABELS
from headways.plots.style import COLOURS, DATA_COLOUR, styled_axes
from headways.validation.checks.statistics import fitted_law
from headways.validation.engine.sampling import Estimate

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Curves = Mapping[str, Any]


def model_against_junction(ax: "Axes", curves: Curves, title: str) -> None:
    """Draw a model's histogram beside the junction's law, with the rigidities in an inset."""
    styled_axes(ax, GAP_LABEL, "density")
    law, z, T = fitted_law(HRADEC_KRALOVE, "gig"), np.linspace(0, 4, 200), curves["windows"]
    density = curves["densities"][title]
    ax.stairs(density, curves["edges"], fill=True, color=COLOURS[0], alpha=0.45, label=title)
    ax.plot(z, law.pdf(z), color=DATA_COLOUR, label=f"{HRADEC_KRALOVE.name}, fitted GIG")
    ax.set(xlim=(0, 4), ylim=(0, None))
    ax.legend(frameon=False, fontsize="small", ncols=2, loc="lower center", bbox_to_anchor=(0.5, 1))
    inset = styled_axes(ax.inset_axes((0.56, 0.42, 0.42, 0.55)), "$T$", r"$\Delta(T)$")
    inset.plot(T, law.rigidity(T), color=DATA_COLOUR)
    _band(inset, T, curves["rigidities"][title], COLOURS[0])
    inset.set(xlim=(0, T[-1]), xticks=(0, 5, 10), ylim=(0, 2.5))


def quasi_energy(ax: "Axes", curves: Curves) -> None:
    """Draw the mean quasi-energy of AB and of the classical gas."""
    styled_axes(ax, "step", "quasi-energy")
    steps, energies = curves["steps"], curves["energies"]
    for (title, energy), colour in zip(energies.items(), COLOURS, strict=False):
        _band(ax, steps, energy, colour, title)
    first = next(iter(energies.values())).value
    ax.plot(0, first[0], "o", color=DATA_COLOUR, fillstyle="none", label="initial energy")
    ax.axvline(curves["end_of_green"], color=COLOURS[-1], linestyle=":", label="end of green")
    point = (curves["near_tail"], float(np.interp(curves["near_tail"], steps, first)))
    arrow = {"arrowstyle": "->", "color": COLOURS[-1]}
    ax.set_xticks(steps[steps % 10_000 == 0])
    ax.annotate("leader nears the queue ahead", point, (11_000, 40.5), arrowprops=arrow)
    ax.legend(frameon=False, fontsize="small")


def rigidity_and_renewal(ax: "Axes", curves: Curves) -> None:
    """Draw a model's rigidity, shuffled and not, beside what independent gaps would give."""
    styled_axes(ax, *RIGIDITY_LABELS)
    T = curves["windows"]
    _band(ax, T, curves["simulated"], COLOURS[0], "simulated")
    _band(ax, T, curves["shuffled"], COLOURS[1], "shuffled")
    ax.plot(T, curves["renewal"], "+", color=DATA_COLOUR, label="renewal theory, own gaps")
    fitted = rf"exact, fitted GIG ($\beta$ = {curves['beta']:.2f})"
    ax.plot(T, curves["fitted"], color=COLOURS[2], linewidth=1.2, label=fitted)
    ax.plot(T, curves["printed"], "--", color=COLOURS[3], label="printed asymptote, Eq. (41)")
    ax.set(xlim=(0, None), ylim=(0, 1.3 * ax.get_ylim()[1]))
    ax.legend(frameon=False, fontsize="small", loc="upper left")


def gas_equilibrium(ax: "Axes", curves: Curves) -> None:
    """Draw the final gaps of the Metropolis gas beside their exact density."""
    styled_axes(ax, "distance between neighbours", "density")
    ax.stairs(curves["histogram"], curves["edges"], fill=True, alpha=0.45, label="simulated")
    ax.plot(curves["grid"], curves["density"], color=DATA_COLOUR, label="GIG on the ring")
    ax.legend(frameon=False)


def _band(ax: "Axes", x: Any, estimate: Estimate, colour: str, label: str | None = None) -> None:
    """Draw a curve with a band of two standard errors."""
    value, margin = estimate.value, 2 * estimate.stderr
    ax.fill_between(x, value - margin, value + margin, color=colour, alpha=0.3, linewidth=0)
    ax.plot(x, value, color=colour, linewidth=1.2, label=label)
