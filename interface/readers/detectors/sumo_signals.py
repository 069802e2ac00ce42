"""The greens in SUMO's signal files: tlsState and tlsSwitch rows."""

from pathlib import Path

import numpy as np

from headways.numerics.base.errors import InputError
from headways.readers.core.labels import choose_one
from headways.readers.core.log import ReadLog
from headways.readers.core.messages import listed, option, plain
from headways.readers.core.options import Options
from headways.readers.core.table import Column, matches
from headways.readers.core.ticks import SECOND, Ticks
from headways.readers.files.source import open_source
from headways.readers.formats.xml import Elements, read_elements
from headways.readers.values.times import parse_times

_YELLOW = 5 * SECOND
_NEVER = np.timedelta64(2**63 - 1, "ns")
_ATTRIBUTES = {
    "tlsState": ("id", "time", "state"),
    "tlsSwitch": ("id", "fromLane", "begin", "end"),
}


def read_greens(path: Path, options: Options, log: ReadLog) -> tuple[Ticks, Ticks]:
    """Return when each green starts, and when the yellow after it ends."""
    try:
        elements = read_elements(open_source(path, options.encoding).content, _ATTRIBUTES)
        if not elements.lines:
            raise InputError(
                "It has no tlsState or tlsSwitch rows, as SaveTLSSwitchStates or "
                "SaveTLSSwitchTimes write them."
            )
        light, lights = elements.column("id").exact_labels()
        (rows,) = np.nonzero(light == lights.index(choose_one("device", options.device, lights)))
        if "state" in elements.values:
            return _from_states(elements, rows, options)
        return _from_switches(elements, rows, options, log)
    except InputError as error:
        raise InputError(f"In the signal file {plain(path.name)}: {error}") from None


def simulation_times(column: Column, options: Options) -> Ticks:
    """Read times in seconds, or as --human-readable-time writes them."""
    ticks = parse_times(column, options).ticks
    if (unknown := np.isnat(ticks)).any():
        raise column.fault(unknown, "which is not a time.")
    return ticks


def _from_states(elements: Elements, rows: np.ndarray, options: Options) -> tuple[Ticks, Ticks]:
    ticks = simulation_times(elements.column("time").take(rows), options)
    order = np.argsort(ticks, kind="stable")
    ticks, column = ticks[order], elements.column("state").take(rows[order])
    state, states = column.exact_labels()
    if (wrong := ~matches(column.cells, f"^[a-z]{{{min(len(states[0]), 500)}}}$")).any():
        raise column.fault(wrong, "which is not one letter for each link.")
    # Links that always show the same colour need no choosing.
    timings = [
        "".join("G" if letter in "Gg" else "y" if letter in "yY" else "r" for letter in letters)
        for letters in zip(*states, strict=True)
    ]
    if options.phase is None and len(set(timings)) > 1:
        raise InputError(
            f"The links have different greens. Give the index of the loop's link in states such "
            f"as {listed(states, 2)}, from 0 to {len(timings) - 1}, with {option('phase')}."
        )
    link = choose_one("phase", options.phase or "0", map(str, range(len(timings))))
    colour = np.array(list(timings[int(link)]))[state]
    green = colour == "G"
    starts = ticks[green & ~np.append(False, green[:-1])]
    if not starts.size:
        raise InputError(f"Link {link} is never green. Choose another with {option('phase')}.")
    reds = np.append(ticks[colour == "r"], _NEVER)
    return starts, reds[np.searchsorted(reds, starts, side="right")]


def _from_switches(
    elements: Elements, rows: np.ndarray, options: Options, log: ReadLog
) -> tuple[Ticks, Ticks]:
    begin, end = (
        simulation_times(elements.column(name).take(rows), options) for name in ("begin", "end")
    )
    lane, lanes = elements.column("fromLane").take(rows).exact_labels()
    if options.phase is None:
        _refuse_different_greens(begin, lane, lanes)
    chosen = lane == lanes.index(choose_one("phase", options.phase or lanes[0], lanes))
    order = np.argsort(begin[chosen], kind="stable")
    # A lane has a row for each of its links, and is green while any of them is.
    begin, end = begin[chosen][order], np.maximum.accumulate(end[chosen][order])
    is_new = np.append(True, begin[1:] > end[:-1])
    log.note(
        "The tlsSwitch rows end with the green, so vehicles up to 5 s later were taken to pass "
        "on yellow. A tlsStates file gives the exact end."
    )
    return begin[is_new], end[np.roll(is_new, -1)] + _YELLOW


def _refuse_different_greens(begin: Ticks, lane: np.ndarray, lanes: list[str]) -> None:
    pairs = np.unique(np.column_stack([lane, begin.astype(np.int64)]), axis=0)
    if len(pairs) != len(lanes) * np.unique(begin).size:
        raise InputError(
            f"The lanes have different greens. Give the loop's lane with {option('phase')}: "
            f"{listed(lanes)}."
        )
