"""The output of SUMO's instantInductionLoop."""

from pathlib import Path

import numpy as np

from headways.numerics.base.errors import InputError
from headways.readers.core import limits
from headways.readers.core.labels import choose
from headways.readers.core.log import ReadLog
from headways.readers.core.messages import option, quoted
from headways.readers.core.options import Options
from headways.readers.core.passages import Passages, within_greens
from headways.readers.core.table import Mask, matches
from headways.readers.core.ticks import UNKNOWN, Ticks
from headways.readers.detectors.pairing import Detections
from headways.readers.detectors.sumo_signals import read_greens, simulation_times
from headways.readers.formats.xml import Elements

LONG_GAP = 10.0
"""Seconds beyond which a gap is taken for a red, where the signal is not known."""


LOOP_ATTRIBUTES = {"instantOut": ("id", "time", "state", "vehID")}


def read_sumo(elements: Elements, options: Options, log: ReadLog) -> dict[str, Passages]:
    """Return the vehicles of the chosen loops."""
    if not elements.lines:
        raise InputError(_what_else(elements.root))
    if options.signals is not None:
        options.allow_only(
            "SUMO output with a signal file", "signals", "device", "phase", "encoding"
        )
        greens = read_greens(Path(options.signals), options, log)
        lanes = _lanes(elements, options, log)
        return {name: within_greens(lane, *greens, log) for name, lane in lanes.items()}
    options.allow_only("SUMO output without a signal file", "split_at", "encoding")
    log.split_at = split_at = options.split_at or LONG_GAP
    log.note(
        f"Without a signal file, runs were split at gaps longer than {split_at:g} s. Give the file "
        f"with {option('signals')}, or another length with {option('split_at')}."
    )
    return _lanes(elements, options, log)


def _what_else(root: str) -> str:
    if root in ("tlsStates", "tlsSwitches"):
        return (
            "This is a SUMO signal file, which has no vehicles. Read the output of an "
            f"instantInductionLoop, and give this file with {option('signals')}."
        )
    if root == "instantE1":
        return "No vehicle passed the loop."
    if root == "detector":
        return (
            "This SUMO detector counts by intervals. Single vehicles need an instantInductionLoop."
        )
    inputs = ("additional", "nodes", "edges", "connections", "net", "routes", "sumoConfiguration")
    kind = "an input file of SUMO" if root in inputs else "XML without <instantOut> rows"
    return (
        f"This is {kind} (root {quoted(root)}). Read the file that an instantInductionLoop writes."
    )


def _lanes(elements: Elements, options: Options, log: ReadLog) -> dict[str, Passages]:
    state = elements.column("state")
    if (wrong := ~matches(state.cells, "^(enter|leave)$")).any():
        raise state.fault(wrong, "which is none of enter, stay and leave.")
    enters = matches(state.cells, "enter")
    ticks = simulation_times(elements.column("time"), options)
    loop, loops = elements.column("id").exact_labels()
    vehicle, _ = elements.column("vehID").exact_labels()
    names = choose(*options.lanes("detector"), loops)
    limits.refuse_beyond(limits.LANES, len(names), f"loops; choose some with {option('detector')}")
    rows = {name: loop == loops.index(name) for name in names}
    return {name: _lane(ticks[at], enters[at], vehicle[at], log) for name, at in rows.items()}


def _lane(ticks: Ticks, enters: Mask, vehicle: np.ndarray, log: ReadLog) -> Passages:
    """Pair each enter with the same vehicle's next leave; a vehicle may come round again."""
    order = np.lexsort((ticks, vehicle))
    ticks, enters, vehicle = ticks[order], enters[order], vehicle[order]
    seen = Detections.paired(ticks, enters, joins_next=vehicle == np.roll(vehicle, -1))
    if seen.unclosed or seen.stray_offs.size:
        log.note("Some vehicles only enter or only leave a loop, as when they change lanes.")
    time_in = np.append(seen.time_in, np.full(seen.stray_offs.size, UNKNOWN))
    lane = Passages(
        np.zeros(time_in.size, np.int64), time_in, np.append(seen.time_out, seen.stray_offs)
    )
    return lane.take(np.argsort(lane.moments(), kind="stable"))
