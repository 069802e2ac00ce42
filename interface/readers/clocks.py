"""Clocks that start again: at midnight, on the hour, and when summer time ends."""

import numpy as np
import pandas as pd

from headways.readers.remarks import Remarks
from headways.readers.times import DAY, HOUR, MINUTE, SECOND, ZERO, Ticks, Times

JITTER = SECOND
"""How far a clock may step back without the rows being out of order."""


def continuous(times: Times, remarks: Remarks) -> Ticks:
    """Put times, which are in the order of the file, on a clock that never starts again."""
    known = ~np.isnat(times.ticks)
    ticks = times.ticks[known]
    if ticks.size < 2:
        return times.ticks
    if times.form == "dated":
        shift = _end_of_summer_time(ticks)
        sentence = "The clock goes back an hour as summer time ends; the times after it were moved."
    else:
        shift = _restarts(ticks, _period(times), times.form == "number")
        passed = "the hour" if times.form == "minutes" else "midnight"
        sentence = f"The times have no date and start again at {passed}; they were continued."
    if shift is None:
        return times.ticks
    if times.form != "clock":  # that a clock passes midnight needs no saying
        remarks.note(sentence)
    moved = times.ticks.copy()
    moved[known] += shift
    return moved


def elapsed(start: Times, end: Times) -> Ticks:
    """Return the time between two moments of one row, though midnight may lie between them."""
    difference = end.ticks - start.ticks
    period = min(_period(start), _period(end))
    if start.form == end.form == "number":
        wraps = (difference < HOUR - DAY) & (start.ticks <= DAY) & (end.ticks >= ZERO)
        return np.where(wraps, difference + DAY, difference)
    early = period // 24
    return (difference + early) % period - early


def _period(times: Times) -> np.timedelta64:
    return HOUR if times.form == "minutes" and not (times.ticks >= HOUR).any() else DAY


def _restarts(ticks: Ticks, period: np.timedelta64, are_numbers: bool) -> Ticks | None:
    earliest, latest = ticks.min(), ticks.max()
    across = earliest + period - latest
    if across > (period // 24 if are_numbers else period // 2):
        return None
    if are_numbers and (earliest < ZERO or latest > period):
        return None
    steps = np.diff(ticks)
    falls = steps < -period // 2
    # A short record around midnight can be mended whatever the order of its rows.
    ordered = np.sort(ticks)
    pauses = np.diff(ordered)
    is_rising = not (steps < ZERO).any()
    if pauses.max() > period // 2 and across <= period // 24 and not is_rising:
        return (ticks <= ordered[pauses.argmax()]) * period
    if not falls.any() or ((steps < -JITTER) & ~falls).mean() > 0.1:
        return None
    # A clock that jitters at midnight passes it three times.
    turns = falls.astype(np.int64) - (steps > period - MINUTE)
    return np.concatenate([[0], np.cumsum(turns)]) * period


def _end_of_summer_time(ticks: Ticks) -> Ticks | None:
    steps = np.diff(ticks)
    (falls,) = np.nonzero(steps < -MINUTE)
    if falls.size != 1 or not -HOUR - JITTER <= steps[falls[0]] <= -HOUR // 2:
        return None
    after = pd.Timestamp(int(ticks[falls[0] + 1].astype(np.int64)))
    if after.day_name() != "Sunday" or after.hour > 3 or after.month not in (4, 10, 11):
        return None
    return (np.arange(ticks.size) > falls[0]) * HOUR
