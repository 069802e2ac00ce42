"""What fitting and the command line need to know of a family of laws."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

from headways.numerics import laws
from headways.numerics.base.arrays import Floats
from headways.numerics.base.checks import choice
from headways.numerics.base.discovery import by_name
from headways.numerics.density.parameters import Parameter
from headways.numerics.laws.law import Law


@dataclass(frozen=True)
class Family:
    """A family of laws of mean 1. Each module of this package may define one as ``FAMILY``.

    Attributes
    ----------
    name, title : str
        The name in arguments and the name in prose.
    rank : int
        Its place in tables.
    build : callable
        Makes a law from the parameters, given by name.
    parameters : tuple of Parameter
    from_variance : callable
        Parameters in range whose law has about this variance; the start of a search.
    estimate : callable, optional
        Maximum-likelihood parameters and scale (the mean) of exact, uncut, positive gaps that
        are not all equal. An optimum beyond a parameter's range is moved to its end.
    """

    name: str
    title: str
    rank: int
    build: Callable[..., Law]
    parameters: tuple[Parameter, ...]
    from_variance: Callable[[float], dict[str, float]]
    estimate: Callable[[Floats], tuple[dict[str, float], float]] | None = None


@cache
def families() -> dict[str, Family]:
    """Return every family by name."""
    return by_name(laws, "FAMILY")


def family_named(name: str) -> Family:
    """Return one family, or say which there are."""
    return families()[choice("family", name, families())]
