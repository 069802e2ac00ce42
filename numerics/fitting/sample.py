"""Gaps as they were recorded: exact or rounded, whole or cut at an upper limit."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from headways.numerics.base.arrays import Floats
from headways.numerics.base.checks import choice, positive_number, real_array
from headways.numerics.base.errors import InputError
from headways.numerics.data.gaps import Gaps, gaps_of
from headways.numerics.data.schema import as_dataset

ROUNDINGS = ("gaps", "times")
"""What was rounded: each gap itself, or the two times whose difference it is."""

_SMALLEST, _LARGEST = 1e-100, 1e100
_MOST_STEPS = 1e10
_SLACK = 1e-6


@dataclass(frozen=True, eq=False)
class Sample:
    """Recorded gaps, with what the recording did to them.

    Attributes
    ----------
    values : ndarray
        The gaps; multiples of `resolution` if there is one.
    limits : ndarray or None
        For each gap, the longest that would have been kept. With a resolution it is the upper
        edge of the last step kept.
    resolution : float or None
    rounding : str or None
        One of `ROUNDINGS`.
    moved : int
        How many gaps were not multiples of the resolution before they were rounded here.
    """

    values: Floats
    limits: Floats | None = None
    resolution: float | None = None
    rounding: str | None = None
    moved: int = 0

    @cached_property
    def mean(self) -> float:
        """The mean of the gaps."""
        return float(self.values.mean())

    @cached_property
    def distinct_limits(self) -> tuple[Floats, NDArray[np.intp]]:
        """The limits in rising order, and how many gaps have each."""
        return np.unique(np.empty(0) if self.limits is None else self.limits, return_counts=True)

    @property
    def rounding_error_width(self) -> float:
        """The width of the uniform error that precedes the rounding of a gap.

        The difference of two rounded times is the gap plus a uniform error, rounded.
        """
        return self.resolution if self.resolution and self.rounding == "times" else 0.0

    @property
    def is_plain(self) -> bool:
        """Whether the gaps are exact and uncut."""
        return self.resolution is None and self.limits is None

    def where(self, keep: NDArray[np.bool_]) -> "Sample":
        """Return some of the gaps."""
        limits = None if self.limits is None else self.limits[keep]
        return replace(self, values=self.values[keep], limits=limits)


def sample_of(
    data: Any, resolution: float | None = None, rounding: str | None = None, limit: Any = None
) -> Sample:
    """Check the arguments of a fit and return the sample that they describe."""
    values = gaps_of(data).values
    if not _SMALLEST < values.max() < _LARGEST:
        raise InputError(
            f"The longest gap is {values.max():g}: no finite estimate exists for such gaps."
        )
    limits = _limits_of(data, values, limit)
    if resolution is None:
        if rounding is not None:
            raise InputError("rounding needs a resolution (--resolution) to round to.")
        _refuse_zeros(values)
        return Sample(values, limits)
    if rounding is None:
        rounding = "times" if isinstance(data, xr.Dataset) and "time_in" in data else "gaps"
    step = positive_number("resolution", resolution)
    return _rounded(values, limits, step, choice("rounding", rounding, ROUNDINGS))


def _refuse_zeros(values: Floats) -> None:
    zeros = np.count_nonzero(values == 0)
    if zeros:
        raise InputError(
            f"{zeros:,} of the {values.size:,} gaps {'is' if zeros == 1 else 'are'} zero, which "
            "an exact gap cannot be. Give the step to which they were rounded as resolution= "
            "(--resolution), and they are fitted as intervals."
        )


def _limits_of(data: Any, values: Floats, limit: Any) -> Floats | None:
    if limit is None:
        return None
    limits = real_array("limit", limit)
    if limits.ndim:
        rows = values if isinstance(data, Gaps) else as_dataset(data)["clearance"].values
        if limits.shape != rows.shape:
            raise InputError(
                f"limit must be one number or one for each of the {rows.size:,} gaps, "
                f"not of shape {limits.shape}."
            )
        limits = limits[~np.isnan(rows)]
    limits = np.broadcast_to(limits, values.shape)
    beyond = np.flatnonzero(~(values <= limits * (1 + _SLACK)))
    if beyond.size:
        raise InputError(
            f"The gap {values[beyond[0]]:g} is not within its limit {limits[beyond[0]]:g} "
            f"({beyond.size:,} such in all). limit is the longest gap that would have been kept."
        )
    return None if np.isinf(limits).all() else np.maximum(limits, values)


def _rounded(values: Floats, limits: Floats | None, step: float, rounding: str) -> Sample:
    if not 0.5 < values.max() / step < _MOST_STEPS:
        raise InputError(
            f"A resolution of {step:g} does not suit gaps of up to {values.max():g}. "
            "It is the step to which they were rounded, in their own unit."
        )
    steps = np.rint(values / step)
    moved = int(np.count_nonzero(np.abs(values / step - steps) > 0.01))
    if limits is not None:
        limits = (np.maximum(np.floor(limits / step + _SLACK), steps) + 0.5) * step
    return Sample(steps * step, limits, step, rounding, moved)
