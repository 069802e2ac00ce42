"""Which figures the validation report shows, and with what captions."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from headways.pages import paper_laws, paper_models
from headways.pages.paper_models import Curves
from headways.pages.render import image_source, new_figure
from headways.validation.run import Outcome

_BANDS = "Bands are two standard errors."

# By the claim whose laws they show: a figure is drawn only if that claim has passed.
_OF_LAWS = {
    "fitted-parameters": (
        (paper_laws.junction_densities, "Figure 1", "The GIG density fitted to each junction."),
        (
            paper_laws.junction_cdfs,
            "Figure 2",
            "Their distribution functions; the inset magnifies the plateau at the origin.",
        ),
        (
            paper_laws.plateau,
            "In place of Figure 3",
            "The plateau, in the laws fitted to Hradec Králové. A power of z is a straight line "
            "here; only the log-normal and GIG laws fall faster than any power.",
        ),
    ),
    "accuracy-scaling-constant": (
        (paper_laws.scaling_constants, "Figure 4", "The constant that scales the GIG law."),
        (paper_laws.scaling_errors, "Figure 4, magnified", "The error of each approximation."),
    ),
    "curves-reach-asymptotes": (
        (
            paper_laws.junction_rigidities,
            "Figure 5",
            "The exact rigidity of each fitted GIG law. The dotted lines have the measured slopes, "
            "with the laws' intercepts.",
        ),
    ),
}
_MODEL_FIGURES = ("Figure 6", "Figure 7", "Figure 9", "Figure 9, with the printed rule")


@dataclass(frozen=True)
class Drawn:
    """A figure, ready to embed."""

    title: str
    caption: str
    source: str


@dataclass(frozen=True)
class Figures:
    """The paper's figures in its order, and those that belong with one claim."""

    paper: list[Drawn]
    by_claim: dict[str, list[Drawn]]


def draw_figures(outcomes: Sequence[Outcome]) -> Figures:
    """Draw whatever the claims that were run allow."""
    curves = {item.claim.id: item.finding.curves for item in outcomes if item.finding}
    paper = [
        _drawn(*figure)
        for item in outcomes
        if item.passed
        for figure in _OF_LAWS.get(item.claim.id, ())
    ]
    paper += _of_models(curves)
    by_claim = {name: list(_of_cross_check(name, found)) for name, found in curves.items()}
    return Figures(
        sorted(paper, key=lambda figure: figure.title.partition("Figure")[2]),
        {name: drawn for name, drawn in by_claim.items() if drawn},
    )


def _of_models(curves: dict[str, Curves]) -> Iterator[Drawn]:
    if ranking := curves.get("ranking-by-distribution"):
        for figure, model in zip(_MODEL_FIGURES, ranking["densities"], strict=True):
            caption = f"{model}: its gaps, and in the inset their rigidity. {_BANDS}"
            yield _drawn(paper_models.model_against_junction, figure, caption, ranking, model)
    if energy := curves.get("ab-non-equilibrium"):
        caption = f"The quasi-energy, averaged over the runs. {_BANDS}"
        yield _drawn(paper_models.quasi_energy, "Figure 8", caption, energy)


def _of_cross_check(name: str, curves: Curves) -> Iterator[Drawn]:
    if name.startswith("shuffled-"):
        caption = f"Read back from the saved dataset. {_BANDS}"
        yield _drawn(paper_models.rigidity_and_renewal, curves["title"], caption, curves)
    elif name == "metropolis-equilibrium":
        yield _drawn(paper_models.gas_equilibrium, "Metropolis gas", "The final gaps.", curves)


def _drawn(draw: Callable[..., None], title: str, caption: str, *arguments: Any) -> Drawn:
    figure = new_figure()
    draw(figure.add_subplot(), *arguments)
    return Drawn(title, caption, image_source(figure))
