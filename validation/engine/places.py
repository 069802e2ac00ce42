"""Places in the paper, which order the claims.

Equations are numbered as LaTeX numbers them: (3)-(11) the criteria, (12)-(15) the four simple
densities, (16)-(24) the GIG, (25)-(26) the distance, (27)-(41) the rigidity, (42)-(58) the models.
"""

from dataclasses import dataclass

SECTIONS = {
    2: "Empirical clearances",
    3: "Criteria for a clearance distribution",
    4: "The five candidate laws",
    5: "Rigidity",
    6: "Assessment of the laws",
    7: "The GCF model",
    8: "The PLCF model",
    9: "The AB model",
    10: "Conclusions",
    11: "Monte Carlo cross-checks",
    12: "Accuracy of the numbers",
}
_LAST_SECTION = 10
_LAST_EQUATION = {2: 2, 3: 11, 4: 26, 5: 41, 7: 50, 8: 54, 9: 58}
_TABLE_FOLLOWS = {1: 2, 2: 24, 3: 26, 4: 26, 5: 41, 6: 42, 7: 54, 8: 58}
_FIGURE_FOLLOWS = {8: 58, 9: 58}


@dataclass(frozen=True, order=True)
class Place:
    """A section, a position counted in equations, and the words that point a reader there."""

    section: int
    position: float
    label: str

    @property
    def in_paper(self) -> bool:
        """Whether this is a place in the paper, and not among the package's checks on itself."""
        return self.section <= _LAST_SECTION


def equation(first: int, last: int | None = None) -> Place:
    """Point to a numbered equation, or to a range of them."""
    label = f"Eq. ({first})" if last is None else f"Eqs. ({first})–({last})"
    return Place(_section_of(first), first, label)


def table(number: int) -> Place:
    """Point to a table."""
    follows = _TABLE_FOLLOWS[number]
    return Place(_section_of(follows), follows + 0.5, f"Table {number}")


def text_after(number: int) -> Place:
    """Point to the prose that follows a numbered equation."""
    return Place(_section_of(number), number + 0.25, f"Text after Eq. ({number})")


def figure(number: int, label: str | None = None) -> Place:
    """Point to a figure, or to a part of it that has a name of its own."""
    follows = _FIGURE_FOLLOWS[number]
    return Place(_section_of(follows), follows + 0.5 + number / 100, label or f"Figure {number}")


def section(number: int, label: str | None = None) -> Place:
    """Point to the end of a section, or to something there that has a name of its own."""
    return Place(number, float("inf"), label or f"Section {number}")


CROSS_CHECK = section(11, "Cross-check")
ACCURACY = section(12, "Accuracy")


def _section_of(number: int) -> int:
    return min(section for section, last in _LAST_EQUATION.items() if number <= last)
