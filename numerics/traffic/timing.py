"""The timing of a lane's signal, and the effective green that follows from it."""

from dataclasses import dataclass
from typing import Any

import xarray as xr

from headways.numerics.data.schema import signal_timing_of

USUAL_LOST_TIME = 2.0
GREEN_EXTENSION = 2.0
"""The Highway Capacity Manual's defaults: seconds lost in starting up, and of yellow still used."""

_USUAL_YELLOW = 4.0


@dataclass(frozen=True)
class Timing:
    """The mean green, without its yellow, and the mean cycle, in seconds. None if unknown."""

    green: float | None = None
    cycle: float | None = None

    def effective_green(self, lost_time: Any) -> Any:
        """Return g = green − start-up lost time + the part of the yellow that cars use."""
        assert self.green is not None
        return self.green - lost_time + GREEN_EXTENSION


def timing_of(data: xr.Dataset, given: Timing) -> Timing:
    """Return what the user gave, completed by what the file says of this lane."""
    lane = str(data["lane"].values[0]) if "lane" in data.coords else None
    stated: Any = signal_timing_of(data, lane) or {}
    green = stated.get("green")
    if green is None and (with_yellow := stated.get("green_and_yellow") or 0) > _USUAL_YELLOW:
        green = with_yellow - _USUAL_YELLOW
    return Timing(given.green or green, given.cycle or stated.get("cycle"))
