"""A law stated exactly, for the high-precision path."""

from dataclasses import dataclass
from fractions import Fraction


@dataclass(frozen=True)
class Definition:
    """A family of `theory`, its exact parameters, and how to find D where it is not explicit."""

    family: str
    parameters: tuple[tuple[str, Fraction], ...]
    scaling: str = "exact"
    rough_D: float | None = None
