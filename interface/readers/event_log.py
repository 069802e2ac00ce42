"""Event logs of signal controllers: rows of time, device, event code and parameter."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from headways.numerics.arguments import Integers
from headways.numerics.errors import InputError
from headways.readers import limits
from headways.readers.clocks import continuous
from headways.readers.detectors import Detections
from headways.readers.labels import choose, choose_one, in_natural_order
from headways.readers.options import TABLE_OPTIONS, Options
from headways.readers.quantities import NO_CODE, codes_in
from headways.readers.record import Lane, within_greens
from headways.readers.remarks import Remarks, counted, listed, option, plain
from headways.readers.roles import Roles
from headways.readers.table import Mask
from headways.readers.times import ZERO, Ticks, times_in

GREEN, RED_CLEARANCE, OFF, ON = 1, 10, 81, 82


@dataclass(frozen=True)
class _Log:
    """The codes of every row. Times are parsed only for the rows that are chosen."""

    roles: Roles
    event: Integers
    parameter: Integers
    options: Options
    remarks: Remarks

    def having(self, *codes: int) -> Mask:
        return np.logical_or.reduce([self.event == code for code in codes])

    def parameters(self, rows: Integers) -> list[str]:
        return [str(number) for number in pd.unique(self.parameter[rows]) if number != NO_CODE]

    def stream(self, rows: Integers, parameter: str, opening: int) -> tuple[Ticks, Mask]:
        """Return one channel's or phase's events in order, and mark those of code `opening`."""
        rows = rows[self.parameter[rows] == int(parameter)]
        date = self.roles["date"].take(rows) if "date" in self.roles else None
        times = times_in(self.roles["time_in"].take(rows), self.options, date)
        ticks, opens = continuous(times, self.remarks), self.event[rows] == opening
        known = ~np.isnat(ticks)
        self.remarks.leave_out("events without a time", known.size - known.sum())
        ticks, opens = _in_order(ticks[known], opens[known])
        repeated = _repeated(ticks, opens)
        self.remarks.leave_out("duplicate events", repeated.sum())
        return ticks[~repeated], opens[~repeated]


def read_event_log(roles: Roles, options: Options, remarks: Remarks) -> dict[str, Lane]:
    """Return the vehicles of the chosen detectors, in the greens of the chosen phase."""
    options.allow_only("an event log", "device", "phase", "split_at", *TABLE_OPTIONS)
    log = _Log(roles, codes_in(roles["event"]), codes_in(roles["parameter"]), options, remarks)
    incomplete = (log.event == NO_CODE) | ((log.parameter == NO_CODE) & log.having(ON, OFF))
    remarks.leave_out("events without a code or parameter", np.count_nonzero(incomplete))
    if not log.having(ON).any():
        raise InputError("The event log has no detector-on event (code 82).")
    device_of_row, devices = _devices(log)
    name, wanted = options.lanes("detector")
    if not wanted:
        _offer_detectors(log, device_of_row, devices)
    at_device = device_of_row == devices.index(choose_one("device", options.device, devices))
    detector_rows = np.flatnonzero(at_device & log.having(ON, OFF))
    detectors = choose(name, wanted, log.parameters(detector_rows))
    limits.refuse_beyond(limits.LANES, len(detectors), "detectors")
    lanes = {detector: _lane(log, detector_rows, detector) for detector in detectors}
    if len({lane.time_out is None for lane in lanes.values()}) > 1:
        gross = listed(detector for detector, lane in lanes.items() if lane.time_out is None)
        raise InputError(
            f"Detector {gross} has no off events, so its gaps are gross headways and those of "
            f"the others are not. Read them apart, with {option('detector')}."
        )
    greens = _greens(log, np.flatnonzero(at_device & log.having(GREEN, RED_CLEARANCE)))
    if greens is None:
        return lanes
    return {detector: within_greens(lane, *greens, remarks) for detector, lane in lanes.items()}


def _devices(log: _Log) -> tuple[Integers, list[str]]:
    if "device" not in log.roles:
        if log.options.device is not None:
            raise InputError(f"The log names no device: leave out {option('device')}.")
        return np.zeros(log.event.size, np.int64), [""]
    codes, devices = log.roles["device"].labels()
    if not devices:
        return np.zeros_like(codes), [""]
    log.remarks.leave_out("events without a device", np.count_nonzero(codes < 0))
    return codes, devices


def _offer_detectors(log: _Log, device_of_row: Integers, devices: list[str]) -> None:
    """Raise the list of candidates, unless there is only one."""
    chosen = choose("device", [log.options.device] if log.options.device else [], devices)
    is_detector, is_green = log.having(ON, OFF), log.having(GREEN)
    lines: list[str] = []
    for device in chosen:
        if len(lines) > limits.LANES:
            choose_one("device", None, chosen)
        at_device = device_of_row == devices.index(device)
        rows = np.flatnonzero(at_device & is_detector)
        detectors = in_natural_order(log.parameters(rows))
        if len(chosen) == 1 and len(detectors) <= 1:
            return
        phases = in_natural_order(log.parameters(np.flatnonzero(at_device & is_green)))
        title = f"Device {plain(device)}" if device else "The log"
        lines.append(f"{title}, " + (f"phases {listed(phases)}:" if phases else "no phase events:"))
        lines += [
            f"  detector {detector}: {Detections.paired(*log.stream(rows, detector, ON)).summary()}"
            for detector in detectors[: limits.LANES]
        ]
    device_too = f", its device with {option('device')}" if len(chosen) > 1 else ""
    phase_too = f", and the phase that serves it with {option('phase')}" if is_green.any() else ""
    advice = f"Choose a detector with {option('detector')}{device_too}{phase_too}."
    raise InputError("\n".join([advice, *lines]))


def _lane(log: _Log, rows: Integers, detector: str) -> Lane:
    seen = Detections.paired(*log.stream(rows, detector, ON))
    log.remarks.leave_out("off events without an on", seen.stray_offs.size)
    if fault := seen.fault():
        log.remarks.note(f"Detector {detector} is unhealthy: {fault}.")
    if seen.holds_queues():
        log.remarks.note(
            f"Vehicles stand on detector {detector}. If it is a long presence zone, it shows "
            "close followers as one vehicle; a count detector at the stop line is better."
        )
    run = np.zeros(seen.time_in.size, np.int64)
    return Lane(run, seen.time_in, seen.time_out if seen.has_offs else None)


def _greens(log: _Log, rows: Integers) -> tuple[Ticks, Ticks] | None:
    """Return when each complete green of the phase starts, and when its red clearance does."""
    phases, phase = in_natural_order(log.parameters(rows)), log.options.phase
    if phase is None and (len(phases) != 1 or log.options.split_at):
        if not log.options.split_at:
            advice = f"Choose its phase with {option('phase')}: {listed(phases)}."
            log.remarks.note(
                "The greens are not known, so the record is one run and gaps may span a red. "
                + (advice if phases else f"Split it at long gaps with {option('split_at')}.")
            )
        return None
    if not phases:
        raise InputError(f"The log has no phase events (1 and 10): leave out {option('phase')}.")
    if phase is None:
        log.remarks.note(f"The runs are the greens of phase {phases[0]}, the only one in the log.")
    phase = choose_one("phase", phase, phases)
    ticks, is_green = log.stream(rows, phase, GREEN)
    greens = Detections.paired(ticks, is_green)
    complete = ~np.isnat(greens.time_out)
    if not complete.any():
        raise InputError(
            f"Phase {phase} has {counted(complete.size, 'green')} (code 1), and none is followed "
            f"by a red clearance (code 10). Choose another {option('phase')}, or take runs from "
            f"{option('split_at')} instead."
        )
    log.remarks.leave_out("greens without their red clearance", greens.unclosed)
    return greens.time_in[complete], greens.time_out[complete]


def _in_order(ticks: Ticks, opens: Mask) -> tuple[Ticks, Mask]:
    """Sort by time; events of one moment keep their order, counted from the earlier end."""
    steps = np.diff(ticks)
    if not (steps < ZERO).any():
        return ticks, opens
    if not (steps > ZERO).any():
        return ticks[::-1], opens[::-1]
    order = np.argsort(ticks, kind="stable")
    return ticks[order], opens[order]


def _repeated(ticks: Ticks, opens: Mask) -> Mask:
    """Mark the events that have an equal one before them, in a sorted stream."""
    repeated = np.zeros(ticks.size, bool)
    for rows in (np.flatnonzero(opens), np.flatnonzero(~opens)):
        repeated[rows[1:]] = np.diff(ticks[rows]) == ZERO
    return repeated
