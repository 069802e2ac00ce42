"""Vissim's discharge records (.a00, .a01, ...): a row of gross headways for each cycle."""

import re
from dataclasses import dataclass, field

import numpy as np

from headways.numerics.base.errors import InputError
from headways.readers.core.labels import choose
from headways.readers.core.log import ReadLog
from headways.readers.core.messages import quoted
from headways.readers.core.options import Options
from headways.readers.core.passages import Passages, signal_timing
from headways.readers.core.ticks import Ticks

_TITLE = r"Discharge at SC +\d+, +signal group +\d+ +\(data collection point +(\d+)\)"
_NUMBER = r"\d{1,8}(?:\.\d{1,9})?"
_SUMMARY = r" *(\d{1,9}): *(\S*?) *"
_ROUNDING = 0.0101  # of a mean of rounded values, against the rounded mean


@dataclass
class _Point:
    """For each cycle its start, its first car's time from that, and the headways."""

    cycles: list[list[float]] = field(default_factory=list)
    unstarted: list[float] | None = None  # the headways of a first row without a start


@dataclass(frozen=True)
class DischargeRecord:
    """The cycles of each data collection point."""

    points: dict[str, _Point]


def is_discharge_record(text: bytes) -> bool:
    """Say whether text has the title of a discharge record."""
    return re.search(_TITLE.encode(), text[:10_000]) is not None


def parse_discharge_record(text: bytes) -> DischargeRecord:
    """Parse the rows, and check them against the counts and means that the file states."""
    points: dict[str, _Point] = {}
    point = None
    for number, line in enumerate(map(str.strip, text.decode().split("\n")), 1):
        if title := re.search(_TITLE, line):
            if title[1] in points:
                raise InputError(f"Line {number} starts a second record of point {title[1]}.")
            point = points[title[1]] = _Point()
        elif point is None:
            continue
        elif total := re.fullmatch(rf"\[{_SUMMARY}\]", line):
            headways = [value for row in point.cycles for value in row[2:]]
            _check(headways + (point.unstarted or []), total, number)
            point = None
        elif line and not line.startswith("--"):
            _add_row(point, line, number)
    if not points:
        raise InputError("The file has no line such as 'Discharge at SC 1, signal group 1'.")
    return DischargeRecord(points)


def _add_row(point: _Point, line: str, number: int) -> None:
    summary = re.search(rf"\({_SUMMARY}\)", line)
    parts = (line[: summary.start()], line[summary.end() :]) if summary else (line, "")
    for word in " ".join(parts).split():
        if not re.fullmatch(_NUMBER, word):
            raise InputError(f"Line {number} has {quoted(word)}, which is no time in seconds.")
    on_green, after_green = ([float(word) for word in part.split()] for part in parts)
    is_first = not point.cycles and point.unstarted is None
    lacks_start = len(on_green) == int(summary[1]) + 1 if summary else "." in line.split()[0]
    if is_first and lacks_start:
        point.unstarted = (on_green + after_green)[1:]
        return
    if summary:
        _check(on_green[2:], summary, number)
    if not on_green or (point.cycles and on_green[0] <= point.cycles[-1][0]):
        raise InputError(f"Line {number} does not begin with the start of a later cycle.")
    point.cycles.append(on_green + after_green)


def _check(headways: list[float], stated: re.Match[str], number: int) -> None:
    mean = float(stated[2]) if re.fullmatch(_NUMBER, stated[2]) else np.nan
    if len(headways) != int(stated[1]) or (
        headways and not abs(np.mean(headways) - mean) < _ROUNDING
    ):
        found = f" of mean {np.mean(headways):.2f}" if headways else ""
        raise InputError(
            f"Line {number} states {quoted(stated[0])}, but the file has {len(headways)} "
            f"headways{found} there. It was edited or is damaged."
        )


def read_discharge_record(
    record: DischargeRecord, options: Options, log: ReadLog
) -> dict[str, Passages]:
    """Return the vehicles of each point, timed from the start of their cycle."""
    options.allow_only("Vissim's discharge record", "encoding")
    log.column("first number of a row", "green_start", "s")
    log.column("second number", "time_in", "s")
    log.column("further numbers", "headway", "s")
    log.note(
        "Vissim may count a cycle from the start of red-amber. The lost time is then too long "
        "by that signal's length, usually 1 or 2 s."
    )
    names = choose(*options.lanes("detector"), record.points)
    return {name: _lane(record.points[name], log) for name in names}


def _lane(point: _Point, log: ReadLog) -> Passages:
    if point.unstarted is not None:
        log.leave_out("vehicles before the first start of green", len(point.unstarted) + 1)
    starts = _ticks([row[0] for row in point.cycles])
    run = np.repeat(np.arange(starts.size), [len(row) - 1 for row in point.cycles])
    times = [np.cumsum(_ticks(row))[1:] for row in point.cycles]
    time_in = np.concatenate([starts[:0], *times])
    return Passages(run, time_in, green=starts[run], signal_timing=signal_timing(starts))


def _ticks(values: list[float]) -> Ticks:
    return (np.rint(np.multiply(values, 1e6)).astype(np.int64) * 1000).view("m8[ns]")
