"""From a table of trajectories to the vehicles of each lane at a line."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from headways.numerics.base.arrays import Floats
from headways.numerics.base.errors import InputError
from headways.numerics.base.text import counted
from headways.numerics.traffic.crossing import Crossings, Paths, find_crossings
from headways.readers.core import limits
from headways.readers.core.advice import Advice, Refusal
from headways.readers.core.labels import choose, in_natural_order
from headways.readers.core.log import ReadLog
from headways.readers.core.messages import column_option, listed, option
from headways.readers.core.options import TABLE_OPTIONS, Options
from headways.readers.core.passages import Passages
from headways.readers.core.table import Mask, Table
from headways.readers.core.ticks import UNKNOWN, seconds
from headways.readers.trajectories.geometry import LineFrame, headings_of
from headways.readers.trajectories.lanes import lanes_by_place, stated_lanes
from headways.readers.trajectories.road_users import classes_of, is_motorised, lengths_of
from headways.readers.trajectories.track_columns import TrackColumns, track_columns
from headways.readers.trajectories.tracks import METRES, Tracks, no_line, read_tracks

_SHARE_AHEAD = {"front": 0.0, "centre": 0.5, "rear": 1.0}
_CAR = 4.6  # metres
_FASTEST = 60.0  # metres a second
_COARSE_STEP = 1.01  # seconds


def read_trajectories(table: Table, options: Options, log: ReadLog) -> dict[str, Passages]:
    """Return the motor vehicles that cross the line, in each chosen lane and direction."""
    columns = track_columns(table, options)
    fixed = ("unit", "date_order") if columns.source == "sumo" else ()
    allowed = {"line", "lengths", "reference", "device", "split_at", *TABLE_OPTIONS} - set(fixed)
    options.allow_only("these trajectories", *allowed)
    for name in filter(None, columns.names):
        log.column(name, None)
    tracks = read_tracks(columns, options, log)
    _record_columns(columns, tracks, log)
    if options.line is None:
        raise no_line(tracks, columns)
    classes = classes_of(tracks, columns, options)
    lengths = lengths_of(tracks, columns, classes, options)
    if columns.source == "highd":  # it gives the corner of a box
        tracks = replace(
            tracks, x=tracks.x + np.repeat(np.nan_to_num(lengths) / 2, np.diff(tracks.bounds))
        )
    frame = LineFrame(options.line, tracks, columns)
    has_lengths = not np.isnan(lengths).all()
    paths = frame.paths(
        tracks, headings_of(tracks, columns, frame.scale, options, log) if has_lengths else None
    )
    metres = _metres(tracks, lengths, classes)
    crossings = _crossings(
        paths, frame, lengths, classes, _share_ahead(columns, has_lengths), metres, log
    )
    _remark_on_lengths(crossings, lengths, classes, columns, log)
    if "lane" in columns.by_role and columns.by_role["lane"].first(100_000).labels()[1]:
        names = stated_lanes(crossings, paths, tracks, columns, options)
    else:
        if tracks.y is not None and tracks.unit is None and not has_lengths:
            _refuse_unknown_scale(crossings, paths, tracks)
        names = lanes_by_place(crossings, metres, log)
    names = _with_directions(names, crossings, frame, "lane" in columns.by_role, log)
    _remark_on_sampling(crossings, tracks, log)
    _remark_on_lost_tracks(crossings, paths, tracks, classes, metres, log)
    rear = np.where(np.isnan(lengths[crossings.track]), UNKNOWN, tracks.time_at(crossings.rear))
    every = Passages(
        np.zeros(names.size, np.int64),
        tracks.time_at(crossings.front),
        rear if has_lengths else None,
        vehicle_class=classes[crossings.track]
        if classes is not None and any(classes[crossings.track])
        else None,
    )
    order = np.argsort(every.moments(), kind="stable")
    chosen = choose(*options.lanes("lane"), filter(None, np.unique(names).tolist()))
    limits.refuse_beyond(limits.LANES, len(chosen), f"lanes; choose some with {option('lane')}")
    lanes = {name: every.take(order[names[order] == name]) for name in chosen}
    if options.signals is None and options.split_at is None and any(map(_has_reds, lanes.values())):
        log.note(
            "Some gaps are so long that they may span a red. If a signal stops this traffic, give "
            f"its changes with {option('signals')}, or end runs with {option('split_at')}."
        )
    return lanes


def _has_reds(lane: Passages) -> bool:
    """Say whether several headways are far longer than random arrivals would make them."""
    steps = seconds(np.diff(lane.moments()))
    return bool(steps.size and (steps > 12 * np.median(steps)).sum() > 2 + steps.size / 500)


def _record_columns(columns: TrackColumns, tracks: Tracks, log: ReadLog) -> None:
    for role, column in columns.by_role.items():
        if role not in ("time_in", "heading", "lane_position"):
            log.column(column.name, role, tracks.unit if role in ("x", "y") else None)
    for column in columns.class_shares.values():
        log.column(column.name, "vehicle_class")


def _share_ahead(columns: TrackColumns, has_lengths: bool) -> float:
    """Return how much of a vehicle lies ahead of the point that is tracked."""
    if not has_lengths:
        return 0.0
    if columns.reference is None:
        raise Refusal(
            "The file does not say which point of a vehicle its coordinates locate.",
            *(Advice(f"If it is the {point}", reference=point) for point in ("centre", "front")),
        )
    return _SHARE_AHEAD[columns.reference]


def _metres(tracks: Tracks, lengths: Floats, classes: NDArray[np.str_] | None) -> float:
    """Return the metres in a unit of the coordinates; if none is stated, judge by the cars."""
    if tracks.unit is not None:
        return METRES.get(tracks.unit, 1.0)
    known = lengths[~np.isnan(lengths) & (classes is None or is_motorised(classes))]
    usual = float(np.quantile(known, 0.25)) if known.size else _CAR
    return 1.0 if 1 < usual < 2.5 * _CAR else _CAR / usual


def _crossings(
    paths: Paths,
    frame: LineFrame,
    lengths: Floats,
    classes: NDArray[np.str_] | None,
    share_ahead: float,
    metres: float,
    log: ReadLog,
) -> Crossings:
    """Return the crossings of motor vehicles between the ends of the line."""
    known = np.nan_to_num(lengths)
    found = find_crossings(
        paths, known * share_ahead, known * (1 - share_ahead), np.maximum(known, _CAR / metres)
    )
    keep = np.isinf(frame.width) | ((found.aside >= 0) & (found.aside <= frame.width))
    if classes is not None:
        is_vehicle = is_motorised(classes[found.track])
        log.leave_out("pedestrians and cycles", (keep & ~is_vehicle).sum())
        keep &= is_vehicle
    if not keep.any():
        raise InputError(
            f"No motor vehicle crosses the line{' between its ends' if found.track.size else ''}. "
            f"Without {option('line')}, `headways inspect` shows where the tracks lie."
        )
    return _taken(found, keep)


def _taken(crossings: Crossings, keep: Mask) -> Crossings:
    return Crossings(*(values[keep] for values in vars(crossings).values()))


def _remark_on_lengths(
    crossings: Crossings,
    lengths: Floats,
    classes: NDArray[np.str_] | None,
    columns: TrackColumns,
    log: ReadLog,
) -> None:
    lacking = crossings.track[np.isnan(lengths[crossings.track])]
    if not lacking.size:
        return
    names = [] if classes is None else in_natural_order(filter(None, np.unique(classes[lacking])))
    remedy = f"Give {option('lengths')}" + (f" for {listed(names)}" if names else "")
    if np.isnan(lengths).all():
        point = columns.reference or "tracked point"
        log.note(
            f"The tracks have no lengths, so each vehicle is timed at its {point}. "
            f"{remedy} to have clearances."
        )
    elif columns.reference == "front":
        log.note(
            f"The gaps behind {counted(lacking.size, 'vehicle')} without a length are unknown. "
            f"{remedy}."
        )
    else:
        raise Refusal(
            f"Neither bumper is known of {counted(lacking.size, 'vehicle')} without a length. "
            f"{remedy}.",
            Advice("To have gross headways", lengths=None, columns={"length": None}),
        )


def _steps(crossings: Crossings, tracks: Tracks) -> tuple[NDArray[np.int64], Floats]:
    """Return the sample before each crossing, and the seconds to the next."""
    before = np.fmin(crossings.front, crossings.rear).astype(np.int64)
    before = np.minimum(before, tracks.bounds[crossings.track + 1] - 2)
    return before, seconds(tracks.ticks[before + 1] - tracks.ticks[before])


def _refuse_unknown_scale(crossings: Crossings, paths: Paths, tracks: Tracks) -> None:
    """Make sure of metres before lanes are told by their width."""
    before, steps = _steps(crossings, tracks)
    if np.mean(np.abs(paths.beyond[before + 1] - paths.beyond[before]) > _FASTEST * steps) > 0.25:
        raise InputError(
            f"The vehicles cross at over {_FASTEST:g} units a second, so the coordinates are not "
            f"metres and lanes cannot be told by their width. Give a car's length in that unit "
            f"with {option('lengths')}, or name the lanes with {column_option('lane')}."
        )


def _remark_on_sampling(crossings: Crossings, tracks: Tracks, log: ReadLog) -> None:
    _, steps = _steps(crossings, tracks)
    if coarse := int((steps > _COARSE_STEP).sum()):
        log.note(
            f"At the line, the samples of {counted(coarse, 'vehicle')} are over a second apart, "
            f"up to {steps.max():.3g} s. Their times are interpolated and may be rough."
        )


def _remark_on_lost_tracks(
    crossings: Crossings,
    paths: Paths,
    tracks: Tracks,
    classes: NDArray[np.str_] | None,
    metres: float,
    log: ReadLog,
) -> None:
    """Point out the tracks that end just before the line while the record goes on."""
    first, last = tracks.bounds[:-1], tracks.bounds[1:] - 1
    start, end, aside = np.abs(paths.beyond[first]), np.abs(paths.beyond[last]), paths.aside[last]
    lost = (end * metres < 2 * _CAR) & ((start - end) * metres > _CAR)
    lost &= np.isin(-np.sign(paths.beyond[first]), crossings.direction)
    lost &= (aside > crossings.aside.min() - 1 / metres) & (
        aside < crossings.aside.max() + 1 / metres
    )
    lost &= tracks.ticks[last] < tracks.ticks[last[crossings.track]].max()
    lost &= paths.beyond[first] * paths.beyond[last] > 0
    lost[crossings.track] = False
    if count := int((lost & (classes is None or is_motorised(classes))).sum()):
        log.note(
            f"The tracker loses {counted(count, 'vehicle')} just before the line. One that crossed "
            "unseen joins two gaps into one; a line where the tracks are whole is better."
        )


def _with_directions(
    names: NDArray[np.str_], crossings: Crossings, frame: LineFrame, are_stated: bool, log: ReadLog
) -> NDArray[np.str_]:
    """Add the direction to the name of a lane that both directions use."""
    if unnamed := int((names == "").sum()):
        log.leave_out("vehicles without a lane", unnamed)
        log.note(
            f"No lane is named for {counted(unnamed, 'vehicle')} on the line, so some gaps may "
            f"be too long. With {column_option('lane', None)}, lanes are told by position."
        )
    forward = crossings.direction > 0
    shared = np.intersect1d(names[forward], names[~forward])
    is_shared = (np.isin(names, shared) | (shared.size > 0 and not are_stated)) & (names != "")
    suffixes = np.where(forward, f" {frame.direction_name(1)}", f" {frame.direction_name(-1)}")
    return np.where(is_shared, np.char.add(names, suffixes), names)
