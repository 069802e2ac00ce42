"""Fitting a family of laws to gaps."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

from headways.numerics.base.checks import choice
from headways.numerics.fitting import uncertainty
from headways.numerics.fitting.coordinates import SCALE, Coordinates, Values
from headways.numerics.fitting.distance import closest_values, distance_from
from headways.numerics.fitting.estimate import likeliest_values, refuse_without_spread
from headways.numerics.fitting.likelihood import likelihood_of
from headways.numerics.fitting.sample import Sample, sample_of
from headways.numerics.laws.family import Family, family_named

if TYPE_CHECKING:
    from headways.numerics.laws.law import Law

METHODS = ("likelihood", "distance")


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    """A law fitted to gaps, as `fit` returns it.

    Attributes
    ----------
    family, method : str
    law : law
        The fitted law, of mean 1. A gap is `scale` times a draw from it.
    params : dict
        Its parameters by name, such as ``{"beta": 2.85}``.
    scale : float
        The mean gap under the law, in the data's units, before any cut.
    loglik : float
        The log-likelihood, in the data's units. A rounded gap contributes the probability of
        its step divided by the resolution, so rounded and exact fits have similar values.
    distance : float
        The paper's χ between the law and the histogram of the gaps, both scaled to mean 1.
        Sampling noise alone gives about 8/n.
    at_boundary : tuple of str
        The parameters whose best value is at an end of their range.
    """

    family: str
    method: str
    law: "Law"
    params: dict[str, float]
    scale: float
    loglik: float
    distance: float
    at_boundary: tuple[str, ...]
    sample: Sample
    family_spec: Family

    @property
    def n(self) -> int:
        """The number of gaps."""
        return self.sample.values.size

    @property
    def aic(self) -> float:
        """Akaike's criterion, counting the scale as a parameter. Lower is better."""
        return 2 * (len(self.params) + 1) - 2 * self.loglik

    @cached_property
    def stderr(self) -> dict[str, float]:
        """Standard errors of the parameters and of ``"scale"``, for independent gaps.

        A parameter in `at_boundary` has none, and gets NaN: use `intervals`.
        """
        by_likelihood = self.method == "likelihood"
        errors = uncertainty.likelihood_errors if by_likelihood else uncertainty.distance_errors
        return errors(self.family_spec, self.sample, self.estimates)

    @cached_property
    def intervals(self) -> dict[str, tuple[float, float]]:
        """95% intervals of the parameters and of ``"scale"``, for independent gaps.

        They follow the profile likelihood, or `stderr` for a fit by distance.
        """
        by_likelihood = self.method == "likelihood"
        find = uncertainty.profile_intervals if by_likelihood else uncertainty.normal_intervals
        found = find(self.family_spec, self.sample, self.estimates, self.stderr)
        return {name: found[name] for name in self.estimates}

    @property
    def estimates(self) -> Values:
        """The parameters and the ``"scale"``, by name."""
        return {**self.params, SCALE: self.scale}

    def __repr__(self) -> str:
        def described(name: str, value: float) -> str:
            if name in self.at_boundary:
                return f"{name}={value:.6g} (at its boundary)"
            error = self.stderr[name]
            return f"{name}={value:.6g}" + ("" if math.isnan(error) else f" ± {error:.2g}")

        values = ", ".join(described(name, value) for name, value in self.estimates.items())
        return (
            f"<Fit of {self.family} to {self.n:,} gaps by {self.method}: {values}, "
            f"loglik={self.loglik:.3f}, distance={self.distance:.3g}>"
        )


def fit(
    data: Any,
    family: Any,
    method: str = "likelihood",
    resolution: float | None = None,
    *,
    rounding: str | None = None,
    limit: Any = None,
) -> Fit:
    """Fit the shape and the scale of a family of laws; the location is fixed at 0.

    Parameters
    ----------
    data : xarray.Dataset or array_like
        A record of one lane, or a 1-D sequence of clearances. NaN marks an unknown gap.
    family : str
        "exponential", "erlang", "nakagami", "lognormal", "gig" or "gig3".
    method : {"likelihood", "distance"}
        Maximize the likelihood, or minimize the paper's distance χ. A fit by distance takes
        the mean gap as its scale, unless there is a `limit`.
    resolution : float, optional
        The step to which the data were rounded. Each gap, zeros included, then stands for an
        interval. A gap that is not a multiple of the step is first rounded to one.
    rounding : {"gaps", "times"}, optional
        Whether each gap was rounded itself (a uniform error), or is the difference of two
        rounded times (a triangular error). The default is "times" for a dataset that has
        passage times, and otherwise "gaps".
    limit : float or array_like, optional
        If long gaps were left out: the longest that would have been kept, for all gaps or for
        each. The fit is then that of the law before the cut.

    Returns
    -------
    Fit
        With `law`, `params`, `scale`, `stderr`, `intervals`, `loglik`, `aic` and `distance`.

    Raises
    ------
    InputError
        If a gap is negative, or zero without a `resolution`, or no finite estimate exists.

    Examples
    --------
    >>> import headways as hw
    >>> round(hw.fit([0.8, 1.1, 1.3, 1.6, 2.9], "lognormal").params["sigma"], 6)
    0.430104
    """
    family = resolved(family)
    choice("method", method, METHODS)
    return fit_sample(sample_of(data, resolution, rounding, limit), family, method)


def resolved(family: Any) -> Family:
    """Return a family as it is, or the one that a name stands for."""
    return family if isinstance(family, Family) else family_named(family)


def fit_sample(sample: Sample, family: Any, method: str = "likelihood") -> Fit:
    """Fit a family to a sample that has been checked."""
    family = resolved(family)
    refuse_without_spread(family, sample)
    values = (likeliest_values if method == "likelihood" else closest_values)(family, sample)
    coordinates = Coordinates(family, sample.mean)
    law, scale = coordinates.law_of(values), float(values[SCALE])
    return Fit(
        family=family.name,
        method=method,
        law=law,
        params={shape.name: float(values[shape.name]) for shape in family.parameters},
        scale=scale,
        loglik=likelihood_of(sample).at(law, scale),
        distance=distance_from(sample, law, scale),
        at_boundary=tuple(coordinates.on_walls(values)),
        sample=sample,
        family_spec=family,
    )
