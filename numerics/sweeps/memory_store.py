"""Where the finished pieces of a sweep go when no folder is given."""

import math
from typing import Any

import numpy as np
import xarray as xr

from headways.numerics.base.arrays import Floats
from headways.numerics.base.errors import InputError
from headways.numerics.sweeps.plan import Plan

MAX_GAPS_IN_MEMORY = 25_000_000

Key = tuple[str, int, int]
"""The stage ("totals", "summaries" or "statistics"), the point and the piece."""


class MemoryStore:
    """The in-memory store of a sweep. It holds any gaps that are kept, and cannot resume."""

    def __init__(self, plan: Plan) -> None:
        self._plan = plan
        self._gaps: Any = self._gap_table() if plan.keep_gaps else None

    def _gap_table(self) -> Any:
        if math.prod(self._plan.gap_shape) > MAX_GAPS_IN_MEMORY:
            raise InputError(
                f"Keeping more than {MAX_GAPS_IN_MEMORY:,} gaps needs a store= (--store)."
            )
        return np.full(self._plan.gap_shape, np.nan)

    def recall(self, key: Key) -> Floats | None:
        """Return a result that was finished earlier."""
        return None

    def record(self, key: Key, vector: Floats, gaps: Floats | None) -> None:
        """Take in a finished result."""
        if gaps is not None:
            runs = self._plan.runs_of(key[2])
            self._gaps[(*self._plan.index(key[1]), slice(runs.start, runs.stop))] = gaps

    def finish(self, result: xr.Dataset) -> Any:
        """Take in the complete result, and return the gaps, if any were kept."""
        return self._gaps
