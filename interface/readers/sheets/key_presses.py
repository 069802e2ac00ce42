"""Logs of an observer's key presses: a time, and a word such as Green, Car, Truck or Red."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from headways.numerics.base.errors import InputError
from headways.readers.columns.roles import assign_columns
from headways.readers.core.advice import Advice, Refusal
from headways.readers.core.column_names import MEASURES, look_up, role_of, words_of
from headways.readers.core.labels import choose
from headways.readers.core.log import ReadLog
from headways.readers.core.messages import column_option, listed, quoted
from headways.readers.core.options import TABLE_OPTIONS, Options
from headways.readers.core.passages import Passages, signal_timing, within_greens
from headways.readers.core.table import Column, Mask, Table, is_value
from headways.readers.core.ticks import DAY, UNKNOWN, Ticks
from headways.readers.grid.find_table import HEAD_ROWS
from headways.readers.grid.group_names import split_group
from headways.readers.sheets.cells import columns_in
from headways.readers.sheets.classes import CLASSES
from headways.readers.values.clock_rollover import unwrap_clock
from headways.readers.values.times import parse_times
from headways.readers.vehicles.grouping import rows_by_lane

_SIGNALS = ("green", "yellow", "red")
_MOST_KEYS = 30


def is_key_log(table: Table, options: Options) -> bool:
    """Say whether a column has changes of the signal among the vehicles, or an event is a class."""
    if options.columns.get("event", "") is None:
        return False
    measures = {found[0] for found in map(role_of, table.names) if found} & set(MEASURES)
    return measures <= {"time_in"} and _key_column(table, options) is not None


def read_key_log(table: Table, options: Options, log: ReadLog) -> dict[str, Passages]:
    """Return the vehicles of each lane, with a run for each green."""
    options.allow_only("a log of key presses", "split_at", *TABLE_OPTIONS)
    index = _key_column(table, options)
    if index is None:
        raise InputError(f"Found no column of keys. Name it with {column_option('event')}.")
    keys = table.column(index)
    named = [role for role, it in options.columns.items() if it in (keys.name, index + 1)]
    asked = {role: it for role, it in options.columns.items() if role not in named}
    roles = assign_columns(
        table, replace(options, columns=asked | {"event": index + 1}), log
    ).by_role
    if "time_in" not in roles:
        raise InputError(f"Found no column of times. Name it with {column_option('time_in')}.")
    times = unwrap_clock(parse_times(roles["time_in"], options, roles.get("date")), log)
    if (untimed := np.isnat(times)).any():
        raise roles["time_in"].fault(untimed, "but every key press needs a time.")
    meanings, labels = _meanings(keys, named)
    is_signal = np.isin(meanings, _SIGNALS)
    log.leave_out("pedestrians and cyclists", (meanings == "not_in_lane").sum())
    (passing,) = np.nonzero(~is_signal & (meanings != "not_in_lane"))
    if (meanings == "lane").any():
        name, wanted = options.lanes("lane")
        names = choose(name, wanted, set(labels[passing].tolist()))
        rows_of = {lane: np.flatnonzero(labels[passing] == lane) for lane in names}
    else:
        parts = {role: column.take(passing) for role, column in roles.items()}
        rows_of = rows_by_lane(parts, passing.size, options, log)
    has_classes = np.isin(meanings, (*CLASSES, "class")).any()
    lanes = {}
    for name, rows in rows_of.items():
        rows = passing[rows][np.argsort(times[passing[rows]], kind="stable")]
        lane = _vehicles(
            times[rows], meanings[rows] == "rear", labels[rows] if has_classes else None
        )
        applies = is_signal.copy()
        for role in roles.keys() & {"lane", "direction", "device"}:
            codes = roles[role].labels()[0]
            own = np.isin(codes, codes[rows]) | (codes < 0)
            applies &= own if (own & is_signal).any() else True
        lanes[name] = _in_greens(lane, times[applies], meanings[applies], log)
    return lanes


def _key_column(table: Table, options: Options) -> int | None:
    for index, column in enumerate(columns_in(table)):
        if options.layout and options.columns.get("event") in (column.name, index + 1):
            return index
        if {"color", "colour", "couleur", "cor", "farbe", "barva"} & set(words_of(column.name)):
            continue
        if column.cells.type not in ("string", "large_string") and "dictionary" not in str(
            column.cells.type
        ):
            continue
        codes, labels = column.first(HEAD_ROWS).labels()
        if not 0 < len(labels) <= _MOST_KEYS:
            continue
        meanings = np.array([*(_meaning(label) for label in labels), ""])[codes]
        is_key = (look_up("survey_column", column.name) or [""])[0] == "key"
        is_event = (role_of(column.name) or [""])[0] == "event"
        is_vehicle = np.isin(meanings, (*CLASSES, "vehicle", "lane"))
        if _has_signal_changes(meanings, is_key or is_vehicle.mean() > 0.3):
            return index
        if (is_event or (is_key and options.layout)) and np.isin(meanings, CLASSES).mean() > 0.5:
            return index
    return None


def _has_signal_changes(meanings: NDArray[np.str_], is_likely: bool) -> bool:
    """Tell changes, which alternate, from the state of the signal as each vehicle passes."""
    changes = meanings[np.isin(meanings, _SIGNALS)]
    if "green" not in changes or changes.size > 0.6 * meanings.size:
        return False
    if (changes == "green").all():
        return is_likely
    return is_likely and bool((changes[1:] != changes[:-1]).mean() >= 0.8)


def _meaning(label: str) -> str:
    if found := look_up("mark", label):
        return found[0]
    return (
        "lane"
        if not is_value(label) and split_group(label).labels.keys() & {"lane", "direction"}
        else ""
    )


def _meanings(keys: Column, named: list[str]) -> tuple[NDArray[np.str_], NDArray[np.str_]]:
    """Return what each press means, and its key. A key that we do not know is refused."""
    codes, labels = keys.labels()
    if (codes < 0).any():
        labels = [*labels, ""]
    meanings = [_meaning(label) for label in labels]
    others = [it for it, meaning in zip(labels, meanings, strict=True) if meaning not in _SIGNALS]
    unknown = [label for label, meaning in zip(labels, meanings, strict=True) if not meaning]
    if "lane" in named or "vehicle_class" in named:
        role = "lane" if "lane" in named else "class"
        meanings = [it if it in (*_SIGNALS, "not_in_lane") else role for it in meanings]
    elif (
        len(others) > 1 and (unknown or "lane" in meanings) and set(meanings) - {"lane", *_SIGNALS}
    ):
        raise Refusal(
            f"It is not known what these keys in {quoted(keys.name)} stand for: "
            f"{listed(unknown or others, 6)}. Remove the rows that are no vehicles.",
            Advice("If each is a class of vehicles", columns={"vehicle_class": keys.name}),
            Advice("If each is a lane", columns={"lane": keys.name}),
        )
    return np.array(meanings)[codes], np.array(labels)[codes]


def _vehicles(times: Ticks, is_rear: Mask, classes: NDArray[np.str_] | None) -> Passages:
    """Pair each front with a rear that is pressed directly after it."""
    rears = np.where(np.append(is_rear[1:], False), np.roll(times, -1), UNKNOWN)
    run = np.zeros(times.size, np.int64)
    lane = Passages(run, times, rears if is_rear.any() else None, vehicle_class=classes)
    return lane.take(~is_rear)


def _in_greens(lane: Passages, times: Ticks, changes: NDArray[np.str_], log: ReadLog) -> Passages:
    """Make a run from each green to the next red; failing that, to the next green."""
    if not (starts := np.unique(times[changes == "green"])).size or not lane.run.size:
        return lane
    following = np.append(starts[1:], max(times.max(), lane.moments().max()) + DAY)

    def first_after_green(state: str) -> Ticks:
        moments = np.append(np.sort(times[changes == state]), following[-1])
        found = moments[np.searchsorted(moments, starts, side="right")]
        return np.where(found < following, found, UNKNOWN)

    yellows, reds = first_after_green("yellow"), first_after_green("red")
    lane = within_greens(lane, starts, np.where(np.isnat(reds), following, reds), log)
    return replace(lane, signal_timing=signal_timing(starts, yellows, reds))
