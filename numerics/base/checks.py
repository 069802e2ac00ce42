"""Checks of users' arguments, so that each kind of mistake has one wording."""

import difflib
import math
import numbers
from collections.abc import Collection
from typing import Any

import numpy as np

from headways.numerics.base.arrays import Floats
from headways.numerics.base.errors import InputError


def choice(name: str, value: Any, allowed: Collection[str]) -> str:
    """Return `value` if it is one of `allowed`; otherwise suggest the nearest."""
    if isinstance(value, str) and value in allowed:
        return value
    near = difflib.get_close_matches(str(value).lower(), list(allowed), n=1)
    hint = f" Did you mean {near[0]!r}?" if near else ""
    raise InputError(f"Unknown {name} {value!r}: choose from {', '.join(allowed)}.{hint}")


def whole_number(name: str, value: Any, least: int = 0, most: int | None = None) -> int:
    """Return `value` as an int, if it is a whole number from `least` to `most`."""
    is_whole = isinstance(value, numbers.Integral) or (
        isinstance(value, float) and value.is_integer()
    )
    if isinstance(value, bool) or not is_whole:
        raise InputError(f"{name} must be a whole number, not {value!r}.")
    if value < least:
        raise InputError(f"{name} must be at least {least}, not {value}.")
    if most is not None and value > most:
        raise InputError(f"{name} must be at most {most:,}, not {int(value):,}.")
    return int(value)


def real_number(name: str, value: Any) -> float:
    """Return `value` as a finite float."""
    try:
        number = float(value)
    except (TypeError, ValueError, OverflowError):
        number = math.nan
    if isinstance(value, bool) or not math.isfinite(number):
        raise InputError(f"{name} must be a finite number, not {value!r}.")
    return number


def positive_number(name: str, value: Any) -> float:
    """Return `value` as a finite float above zero."""
    number = real_number(name, value)
    if number <= 0:
        raise InputError(f"{name} must be above 0, not {value}.")
    return number


def real_array(name: str, values: Any) -> Floats:
    """Return `values` as a float64 array of any shape; masked entries become NaN."""
    try:
        if values is None or np.iscomplexobj(values):
            raise TypeError(f"got {'None' if values is None else 'complex ones'}")
        if np.ma.isMaskedArray(values):
            values = np.ma.filled(values.astype(np.float64), np.nan)
        return np.asarray(values, dtype=np.float64)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{name} must be real numbers: {error}.") from None


def generator(seed: Any) -> np.random.Generator:
    """Return a numpy generator from a seed, a generator or None."""
    try:
        return np.random.default_rng(seed)
    except (TypeError, ValueError):
        raise InputError(
            f"A seed must be a whole number from 0 or a numpy Generator, not {seed!r}."
        ) from None


def draw_arguments(
    size: Any, rng: Any, random_state: Any, most: int
) -> tuple[tuple[int, ...], np.random.Generator]:
    """Check the arguments of `rvs`; return the result's shape and the generator."""
    try:
        layout = np.broadcast_to(0.0, () if size is None else size)
    except (TypeError, ValueError):
        raise InputError(f"size must be a count or a tuple of counts, not {size!r}.") from None
    if layout.size > most:
        raise InputError(f"size must be at most {most:,}, not {layout.size:,}.")
    if rng is not None and random_state is not None:
        raise InputError("Give rng or random_state, not both.")
    return layout.shape, generator(random_state if rng is None else rng)
