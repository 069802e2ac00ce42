"""Checking what a user hands to a plot, and how each law is drawn."""

from typing import Any

from headways.analysis.result import LaneResult, LaneSet
from headways.numerics.base.errors import InputError
from headways.numerics.laws.family import families
from headways.plots.style import COLOURS

_DASHES = (":", "--", "-.", (0, (5, 1)), (0, (3, 1, 1, 1, 1, 1)))


def one_analysis(subject: Any) -> LaneResult:
    """Return the analysis of one lane, or say what was expected."""
    if isinstance(subject, LaneSet):
        raise InputError(f"Choose one lane to plot, such as analysis[{next(iter(subject))!r}].")
    if not isinstance(subject, LaneResult):
        raise InputError(f"Expected the result of analyze(), not {type(subject).__name__}.")
    return subject


def part_of(analysis: LaneResult, name: str, needs: str) -> Any:
    """Return a part of an analysis, unless the record could not support it."""
    if (part := getattr(analysis, name)) is None:
        raise InputError(f"This analysis has no {name} to plot: that needs {needs}.")
    return part


def law_style(family: str, rank: int) -> dict[str, Any]:
    """Give a family the same colour in every plot; the best is solid and on top."""
    index = list(families()).index(family)
    return {
        "label": families()[family].title,
        "color": COLOURS[(4 - index) % len(COLOURS)],
        "linestyle": _DASHES[index % len(_DASHES)] if rank else "-",
        "linewidth": 1.2 if rank else 2.0,
        "zorder": 3 - rank / 100,
    }


def with_unit(label: str, unit: str) -> str:
    """Add a dataset's unit to the label of an axis, as plain text."""
    return label if unit == "1" else f"{label} ({as_text(unit)})"


def as_text(text: str) -> str:
    """Keep matplotlib from reading a user's text as mathematics."""
    return text.replace("$", r"\$")
