"""The vehicles of one lane, as every kind of record delivers them."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from headways.numerics.base.arrays import Floats, Integers
from headways.numerics.data.schema import GapKind
from headways.readers.core.messages import ReadLog
from headways.readers.core.table import Mask
from headways.readers.core.ticks import Ticks


@dataclass(frozen=True)
class Passages:
    """The vehicles of one lane in order, run by run. What the file does not give is None.

    `green` is the start of each vehicle's green. `gaps` are those that the file states, of the
    kind `stated_kind`; without them the gaps follow from the times. `position` is the place in the
    queue that the file states, and `is_unlisted` marks the vehicles known only from skipped places.
    """

    run: Integers
    time_in: Ticks | None = None
    time_out: Ticks | None = None
    green: Ticks | None = None
    gaps: Floats | None = None
    stated_kind: GapKind = "clearance"
    position: Floats | None = None
    is_unlisted: Mask | None = None

    def take(self, which: Any) -> "Passages":
        """Keep the vehicles that an index array or a mask selects."""
        arrays: dict[str, Any] = {
            name: value[which]
            for name, value in vars(self).items()
            if isinstance(value, np.ndarray)
        }
        return replace(self, **arrays)

    def moments(self) -> Ticks:
        """Return each vehicle's front time or, where that is unknown, its rear time."""
        assert self.time_in is not None
        if self.time_out is None:
            return self.time_in
        return np.where(np.isnat(self.time_in), self.time_out, self.time_in)


def within_greens(lane: Passages, starts: Ticks, ends: Ticks, remarks: ReadLog) -> Passages:
    """Make a run of each interval from a start up to its end, leaving out other vehicles."""
    moments = lane.moments()
    run = np.searchsorted(starts, moments, side="right") - 1
    inside = (run >= 0) & (moments < ends[run])
    remarks.leave_out("vehicles outside a complete green and yellow", inside.size - inside.sum())
    return replace(lane, run=run, green=starts[run]).take(inside)
