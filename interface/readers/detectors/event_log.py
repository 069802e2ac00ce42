"""The logs in which signal controllers record each change of a detector or a phase."""

from dataclasses import dataclass, replace
from functools import reduce
from operator import or_

import numpy as np
import pandas as pd
import pyarrow as pa

from headways.numerics.base.arrays import Integers
from headways.numerics.base.errors import InputError
from headways.numerics.base.text import counted
from headways.readers.columns.roles import with_controller_codes
from headways.readers.core import limits
from headways.readers.core.chunks import on_all_cores
from headways.readers.core.event_codes import OFF, ON
from headways.readers.core.labels import choose, choose_one
from headways.readers.core.log import ReadLog
from headways.readers.core.messages import column_option, listed, option, plain, quoted
from headways.readers.core.options import TABLE_OPTIONS, Options
from headways.readers.core.passages import Passages, within_greens
from headways.readers.core.table import Columns, Mask, Roles
from headways.readers.core.ticks import ZERO, Ticks
from headways.readers.detectors.pairing import Detections
from headways.readers.values.clock_rollover import unwrap_clock
from headways.readers.values.numbers import NO_CODE, parse_codes
from headways.readers.values.times import parse_times

GREEN, RED_CLEARANCE = 1, 10


@dataclass(frozen=True)
class _Events:
    """The codes of every row. Times are parsed only for the rows that are chosen."""

    roles: Roles
    event: Integers
    parameter: Integers
    options: Options
    log: ReadLog

    def parameters(self, rows: Mask) -> list[str]:
        numbers = np.sort(pd.unique(self.parameter.compress(rows)))
        return [str(number) for number in numbers if number >= 0]

    def paired(self, rows: Mask) -> tuple[dict[str, Detections], dict[str, Detections]]:
        """Pair the events of each detector and of each phase, all on one clock."""
        date = self.roles["date"].where(rows) if "date" in self.roles else None
        times = parse_times(self.roles["time_in"].where(rows), self.options, date)
        ticks, event = unwrap_clock(times, self.log), self.event.compress(rows)
        pa.default_memory_pool().release_unused()  # numpy cannot use what Arrow keeps in store
        opens = (event == ON) | (event == GREEN)
        parameter = self.parameter.compress(rows)
        # Phases are keyed below 0, apart from the detectors of the same numbers.
        keys, distinct = pd.factorize(np.where(event < OFF, ~parameter, parameter))
        limits.refuse_beyond(limits.CHANNELS, distinct.size, "detectors and phases in one device")
        ends, keys = np.cumsum(np.bincount(keys)), keys.astype(np.int16)
        order = np.argsort(keys, kind="stable")  # a radix sort: linear time
        detectors: dict[str, Detections] = {}
        phases: dict[str, Detections] = {}
        for key, at in zip(distinct, np.split(order, ends[:-1]), strict=True):
            found, number = (phases, ~key) if key < 0 else (detectors, key)
            found[str(number)] = self._pairs(ticks[at], opens[at])
        return detectors, phases

    def _pairs(self, ticks: Ticks, opens: Mask) -> Detections:
        if (unknown := np.isnat(ticks)).any():
            self.log.leave_out("events without a time", unknown.sum())
            ticks, opens = ticks[~unknown], opens[~unknown]
        steps = np.diff(ticks).view(np.int64)
        if not (steps > 0).all():
            ticks, opens = _in_order(ticks, opens, steps)
            repeated = _repeated(ticks, opens)
            self.log.leave_out("duplicate events", repeated.sum())
            ticks, opens = ticks[~repeated], opens[~repeated]
        return Detections.paired(ticks, opens)


def is_event_log(columns: Columns, options: Options) -> bool:
    """Say whether the rows are events with one time each, rather than vehicles."""
    roles = columns.by_role.keys()
    return {"event", "time_in"} <= roles and not roles & {"time_out", "clearance"}


def _with_parameter(roles: Roles) -> Roles:
    if not {"event", "time_in"} <= roles.keys():
        raise InputError(
            f"An event log needs {column_option('time_in')} and {column_option('event')}."
        )
    roles = with_controller_codes(roles)
    parameter = roles.get("parameter") or roles.get("lane")
    if parameter is None:
        raise InputError(
            f"The column {quoted(roles['event'].name)} suggests an event log, but none holds its "
            f"parameter. Name that with {column_option('parameter')}; or, if each row is a "
            f"vehicle, give {column_option('event', None)}."
        )
    return {**roles, "parameter": parameter}


def read_event_log(columns: Columns, options: Options, log: ReadLog) -> dict[str, Passages]:
    """Return the vehicles of the chosen detectors, in the greens of the chosen phase."""
    roles = _with_parameter(columns.by_role)
    options.allow_only("an event log", "device", "phase", "split_at", *TABLE_OPTIONS)
    events = _Events(
        roles, parse_codes(roles["event"]), parse_codes(roles["parameter"]), options, log
    )
    is_detector, has_parameter = (events.event == ON) | (events.event == OFF), events.parameter >= 0
    incomplete = (events.event == NO_CODE) | (is_detector & ~has_parameter)
    log.leave_out("events without a code or parameter", np.count_nonzero(incomplete))
    if not ((events.event == ON) & has_parameter).any():
        raise InputError("The event log has no detector-on event (code 82) with a channel.")
    device_of_row, devices = _devices(events)
    name, wanted = options.lanes("detector")
    is_detector &= has_parameter
    if not wanted:
        _offer_detectors(events, is_detector, device_of_row, devices)
    at_device = device_of_row == devices.index(choose_one("device", options.device, devices))
    is_detector &= at_device
    is_phase = at_device & ((events.event == GREEN) | (events.event == RED_CLEARANCE))
    detectors = choose(name, wanted, events.parameters(is_detector))
    if not detectors:
        raise InputError("The device has no detector events (codes 81 and 82).")
    limits.refuse_beyond(limits.LANES, len(detectors), "detectors")
    phase = _phase(events.parameters(is_phase), options, log)
    chosen = is_detector & reduce(or_, (events.parameter == int(it) for it in detectors))
    if phase is not None:
        chosen |= is_phase & (events.parameter == int(phase))
    seen, greens = events.paired(chosen)
    lanes = {detector: _lane(detector, seen[detector], log) for detector in detectors}
    if len({lane.time_out is None for lane in lanes.values()}) > 1:
        gross = [detector for detector, lane in lanes.items() if lane.time_out is None]
        subject = "Detectors {} have" if len(gross) > 1 else "Detector {} has"
        raise InputError(
            f"{subject.format(listed(gross))} no off events, so the gaps there are gross headways "
            f"and the others are not. Read them apart, with {option('detector')}."
        )
    if phase is None:
        return lanes
    intervals = _complete(phase, greens[phase], log)
    return {detector: within_greens(lane, *intervals, log) for detector, lane in lanes.items()}


def detections_by_device(columns: Columns, options: Options) -> dict[str, dict[str, Detections]]:
    """Return what each detector of each device saw. A log without devices has the device ""."""
    roles = _with_parameter(columns.by_role)
    codes = parse_codes(roles["event"]), parse_codes(roles["parameter"])
    events = _Events(roles, *codes, replace(options, device=None), ReadLog())
    is_detector = ((events.event == ON) | (events.event == OFF)) & (events.parameter >= 0)
    device_of_row, devices = _devices(events)
    rows = ((name, is_detector & (device_of_row == code)) for code, name in enumerate(devices))
    return {name: events.paired(at)[0] if at.any() else {} for name, at in rows}


def _devices(events: _Events) -> tuple[Integers, list[str]]:
    if "device" not in events.roles:
        if events.options.device is not None:
            raise InputError(f"The log names no device: leave out {option('device')}.")
        return np.zeros_like(events.event), [""]
    codes, devices = events.roles["device"].labels()
    if not devices:
        return np.zeros_like(codes), [""]
    events.log.leave_out("events without a device", np.count_nonzero(codes < 0))
    return codes, devices


def _offer_detectors(
    events: _Events, is_detector: Mask, device_of_row: Integers, devices: list[str]
) -> None:
    """Raise the list of candidates, unless there is only one."""
    chosen = choose("device", [events.options.device] if events.options.device else [], devices)
    is_green = events.event == GREEN
    if len(chosen) == 1:
        at_device = device_of_row == devices.index(chosen[0])
        if len(events.parameters(at_device & is_detector)) <= 1:
            return

    def describe(device: str) -> list[str]:
        at_device = device_of_row == devices.index(device)
        rows, phases = at_device & is_detector, events.parameters(at_device & is_green)
        seen = events.paired(rows)[0] if rows.any() else {}
        title = f"Device {plain(device)}" if device else "The log"
        return [
            f"{title}, " + (f"phases {listed(phases)}:" if phases else "no phase events:"),
            *(
                f"  detector {n}: {seen[n].summary()}"
                for n in sorted(seen, key=int)[: limits.LANES]
            ),
        ]

    lines: list[str] = []
    for description in on_all_cores(describe, chosen, most=2):  # each holds a device's events
        if len(lines) > limits.LANES:
            choose_one("device", None, chosen)
        lines += description
    device_too = f", its device with {option('device')}" if len(chosen) > 1 else ""
    phase_too = f", and the phase that serves it with {option('phase')}" if is_green.any() else ""
    advice = f"Choose a detector with {option('detector')}{device_too}{phase_too}."
    raise InputError("\n".join([advice, *lines]))


def _lane(detector: str, seen: Detections, log: ReadLog) -> Passages:
    log.leave_out("off events without an on", seen.stray_offs.size)
    if fault := seen.fault():
        log.note(f"Detector {detector} is unhealthy: {fault}.")
    if seen.holds_queues():
        log.note(
            f"Vehicles stand on detector {detector}. If it is a long presence zone, it shows "
            "close followers as one vehicle; a count detector at the stop line is better."
        )
    run = np.zeros(seen.time_in.size, np.int64)
    return Passages(run, seen.time_in, seen.time_out if seen.has_offs else None)


def _phase(phases: list[str], options: Options, log: ReadLog) -> str | None:
    """Return the phase whose greens are the runs, if one is chosen or there is only one."""
    if options.phase is not None:
        if not phases:
            raise InputError(
                f"The log has no phase events (1 and 10): leave out {option('phase')}."
            )
        return choose_one("phase", options.phase, phases)
    if options.split_at:
        return None
    if len(phases) == 1:
        log.note(f"The runs are the greens of phase {phases[0]}, the only one in the log.")
        return phases[0]
    advice = f"Choose its phase with {option('phase')}: {listed(phases)}."
    log.note(
        "The greens are not known, so the record is one run and gaps may span a red. "
        + (advice if phases else f"Split it at long gaps with {option('split_at')}.")
    )
    return None


def _complete(phase: str, greens: Detections, log: ReadLog) -> tuple[Ticks, Ticks]:
    """Return when each complete green starts, and when its red clearance does."""
    complete = ~np.isnat(greens.time_out)
    if not complete.any():
        raise InputError(
            f"Phase {phase} has {counted(complete.size, 'green')} (code 1), and none is followed "
            f"by a red clearance (code 10). Choose another {option('phase')}, or take runs from "
            f"{option('split_at')} instead."
        )
    log.leave_out("greens without their red clearance", greens.unclosed)
    return greens.time_in[complete], greens.time_out[complete]


def _in_order(ticks: Ticks, opens: Mask, steps: Integers) -> tuple[Ticks, Mask]:
    """Sort by time; events of one moment keep their order, counted from the earlier end."""
    if not (steps < 0).any():
        return ticks, opens
    if not (steps > 0).any():
        return ticks[::-1], opens[::-1]
    order = np.argsort(ticks, kind="stable")
    return ticks[order], opens[order]


def _repeated(ticks: Ticks, opens: Mask) -> Mask:
    """Mark the events that have an equal one before them, in a sorted stream."""
    repeated = np.zeros(ticks.size, bool)
    for rows in (np.flatnonzero(opens), np.flatnonzero(~opens)):
        repeated[rows[1:]] = np.diff(ticks[rows]) == ZERO
    return repeated
