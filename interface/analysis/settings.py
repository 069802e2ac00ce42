"""The options of an analysis, checked before any work starts."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from headways.numerics.base.checks import (
    choice,
    generator,
    positive_number,
    real_array,
    real_number,
    whole_number,
)
from headways.numerics.base.errors import InputError
from headways.numerics.data.paper_junctions import PAPER_FAMILIES
from headways.numerics.fitting.sample import ROUNDINGS
from headways.numerics.laws.family import family_named
from headways.numerics.traffic.capacity import GREENS

MOST_GREENS = 20


@dataclass(frozen=True)
class Settings:
    """The arguments of `analyze`. `queue_limits` is None for all vehicles."""

    queue_limits: dict[str, float] | None
    resolution: float | None
    rounding: str | None
    families: tuple[str, ...]
    greens: tuple[float, ...]
    replicates: int
    seed: int


def checked_resolution(resolution: Any) -> float | None:
    """Return the step; 0 for exact gaps, and None to detect it."""
    if resolution is None:
        return None
    step = real_number("resolution (--resolution)", resolution)
    if step < 0:
        raise InputError(f"resolution (--resolution) must be 0 or more, not {step:g}.")
    return step


def checked_rounding(rounding: Any) -> str | None:
    """Return what was rounded, or None to let the record decide."""
    return None if rounding is None else choice("rounding", rounding, ROUNDINGS)


def checked_families(names: Any) -> tuple[str, ...]:
    """Return the families to fit; by default the paper's five."""
    if names is None:
        return PAPER_FAMILIES
    listed = list(names) if np.iterable(names) and not isinstance(names, str) else [names]
    if not listed:
        raise InputError("families must name at least one family.")
    return tuple(dict.fromkeys(family_named(name).name for name in listed))


def checked_greens(greens: Any) -> tuple[float, ...]:
    """Return the lengths of green, in rising order."""
    lengths = np.unique(real_array("greens (--green)", GREENS if greens is None else greens))
    if not 0 < lengths.size <= MOST_GREENS:
        raise InputError(f"Give 1 to {MOST_GREENS} greens (--green), not {lengths.size}.")
    return tuple(positive_number("A green (--green)", length) for length in lengths.tolist())


def checked_replicates(replicates: Any) -> int:
    """Return a number of replicates with which a test can reach the 5% level."""
    return whole_number("replicates (--replicates)", replicates, 19, 99_999)


def checked_seed(seed: Any) -> int:
    """Return a whole number, so that every lane and test can start from the same one."""
    if seed is None or isinstance(seed, np.random.Generator):
        return int(generator(seed).integers(2**32))
    return whole_number("seed (--seed)", seed)
