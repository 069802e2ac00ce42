"""The paper's four Czech junctions, as its Tables 1, 3, 4 and 5 print them."""

from collections.abc import Mapping
from dataclasses import dataclass

PAPER_FAMILIES = ("exponential", "erlang", "nakagami", "lognormal", "gig")
"""The families that the paper compares, in the order of its tables."""


@dataclass(frozen=True)
class Junction:
    """What the paper prints of one junction.

    Attributes
    ----------
    name : str
    size : int
        The number of clearances.
    mean, variance : float
        Of the clearances, in s and s².
    params : mapping
        The fitted parameters by family, such as ``{"gig": {"beta": 2.3195}, ...}``.
    distances : mapping
        The distance χ by family. These are about 20 times the integral that defines χ.
    measured_slope : float
        The slope of the measured rigidity.
    slopes : mapping
        The slope of each fitted law's rigidity.
    """

    name: str
    size: int
    mean: float
    variance: float
    params: Mapping[str, Mapping[str, float]]
    distances: Mapping[str, float]
    measured_slope: float
    slopes: Mapping[str, float]

    @property
    def scaled_variance(self) -> float:
        """The variance of the clearances once scaled to mean 1."""
        return self.variance / self.mean**2


_RECORDS = (
    ("Prague 1", 3785, 1.6237, 0.6649),
    ("Prague 2", 4022, 1.5226, 0.5023),
    ("Pardubice", 3279, 1.6110, 0.4997),
    ("Hradec Králové", 8795, 1.5820, 0.4185),
)
_PARAMETER_NAMES = ("omega", "m", "sigma", "beta")
_PARAMETERS = (
    (4.8350, 1.6619, 0.41931, 2.0507),
    (5.3017, 1.7939, 0.40551, 2.2489),
    (4.6100, 1.6116, 0.43015, 1.9172),
    (5.4536, 1.8281, 0.39985, 2.3195),
)
_DISTANCES = (
    (5.9368, 0.43766, 0.83113, 0.24556, 0.27659),
    (6.5770, 0.35958, 0.75371, 0.14868, 0.17275),
    (5.9281, 0.28204, 0.61882, 0.11643, 0.11985),
    (6.5628, 0.13128, 0.42344, 0.02901, 0.02859),
)
_SLOPES = (  # the measured one first
    (0.1625, 1.0, 0.1821, 0.1706, 0.1930, 0.1873),
    (0.3048, 1.0, 0.1617, 0.1474, 0.1732, 0.1738),
    (0.1815, 1.0, 0.1816, 0.1720, 0.2074, 0.1961),
    (0.1691, 1.0, 0.1573, 0.1516, 0.1658, 0.1692),
)


def _junction(row: int) -> Junction:
    named = [{name: value} for name, value in zip(_PARAMETER_NAMES, _PARAMETERS[row], strict=True)]
    measured_slope, *slopes = _SLOPES[row]
    return Junction(
        *_RECORDS[row],
        params=dict(zip(PAPER_FAMILIES, [{}, *named], strict=True)),
        distances=dict(zip(PAPER_FAMILIES, _DISTANCES[row], strict=True)),
        measured_slope=measured_slope,
        slopes=dict(zip(PAPER_FAMILIES, slopes, strict=True)),
    )


JUNCTIONS = tuple(_junction(row) for row in range(len(_RECORDS)))
HRADEC_KRALOVE = JUNCTIONS[-1]
"""The junction with which the paper compares its three models."""
