"""Further checks for advice on trial: a guess must give a usual record, not just a possible one."""

import numpy as np

from headways.readers.checks.evidence import FEWEST, Evidence
from headways.readers.core.advice import Implausible
from headways.readers.core.cells import lower_median

_LONGEST_MEDIAN = 30.0  # seconds


def check_guess(seen: Evidence) -> None:
    """Refuse a guessed column whose values do not behave as those of its role do."""
    tried, steps = seen.log.on_trial, seen.known_steps
    if tried and not steps.size and not seen.name:
        raise Implausible("No gap would be known.")
    if "time_in" in tried and steps.size > 2 and (steps == np.median(steps)).mean() > 0.9:
        raise Implausible("The times rise in equal steps, as a running number does.")
    stated = seen.lane.gaps if "unit" in tried and seen.times is not None else None
    if stated is not None and lower_median(stated) < lower_median(steps) / 4:
        raise Implausible("The gaps would be far shorter than the times allow.")
    if seen.gap_role in tried and steps.size >= FEWEST:
        is_whole = (steps % 1 == 0).all()
        has_few = np.unique(steps).size < min(4 + 2 * is_whole, steps.size / 2)
        counts_up = is_whole and np.isin(np.diff(steps), (0, 1)).mean() > 0.7
        counts_up |= np.allclose(np.diff(np.sort(steps), 2), 0)
        rises = (np.diff(steps) > 0).mean() > 0.8
        if has_few or counts_up or rises or (steps < 0).mean() > 0.05:
            raise Implausible("The values seem to be labels or times, not gaps.")
        if np.median(steps) > _LONGEST_MEDIAN and seen.is_traffic:
            raise Implausible("The values are too large for gaps.")
    if tried & {"lane", "direction", "device", "cycle"} and steps.size < seen.steps.size / 2:
        raise Implausible("Most vehicles would be alone in their lane or cycle.")
