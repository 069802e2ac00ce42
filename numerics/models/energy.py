"""The quasi-energy trace: where it is sampled, and its mean over the runs."""

from collections.abc import Sized
from typing import Any

import numpy as np
import xarray as xr

from headways.numerics.base.arrays import Floats, Integers
from headways.numerics.base.checks import whole_number
from headways.numerics.base.errors import InputError
from headways.numerics.models.model import Values

MAX_SAMPLES = 100_001
_DEFAULT_SAMPLES = 201


def trace_steps(trace: Any, model: str, values: Values) -> Integers:
    """Return the steps at which to sample, given a truth value, an interval or the steps."""
    if trace is None or trace is False:
        return np.empty(0, np.int64)
    if "moves" not in values:
        raise InputError(f"The model {model} has no quasi-energy to trace.")
    moves = values["moves"]
    if trace is True:
        steps: Any = np.arange(_DEFAULT_SAMPLES) * moves // (_DEFAULT_SAMPLES - 1)
    elif isinstance(trace, Sized) and np.iterable(trace) and not isinstance(trace, str):
        steps = np.asarray(trace) if hasattr(trace, "dims") else trace
    else:
        interval = min(whole_number("trace", trace, 1), max(moves, 1))
        whole_number("For so many moves, trace", interval, -(-moves // (MAX_SAMPLES - 1)))
        steps = [*range(0, moves, interval), moves]
    if not 0 < len(steps) <= MAX_SAMPLES:
        raise InputError(f"trace must give 1 to {MAX_SAMPLES:,} steps, not {len(steps):,}.")
    return np.unique([whole_number("A step in trace", step, 0, moves) for step in steps])


class MeanEnergy:
    """A running mean and variance, so that memory does not grow with the runs."""

    def __init__(self, steps: Integers) -> None:
        self._steps = steps
        self._runs = 0
        self._mean, self._squares = np.zeros((2, steps.size))

    def add(self, energy: Floats) -> None:
        """Take in more runs, one a row."""
        runs, mean = len(energy), energy.mean(axis=0)
        shift, share = mean - self._mean, runs / (self._runs + runs)
        self._squares += ((energy - mean) ** 2).sum(axis=0) + shift**2 * self._runs * share
        self._mean += shift * share
        self._runs += runs

    def dataset(self) -> xr.Dataset:
        """Return the mean and its standard error, which one run leaves unknown."""
        stderr = np.sqrt(self._squares / (self._runs * (self._runs - 1) or np.nan))
        name = "quasi-energy, mean over the runs"
        return xr.Dataset(
            {
                "energy": ("step", self._mean, {"units": "1", "long_name": name}),
                "energy_stderr": (
                    "step",
                    stderr,
                    {"units": "1", "long_name": "its standard error"},
                ),
            },
            {"step": ("step", self._steps, {"units": "step", "long_name": "attempted moves"})},
        )
