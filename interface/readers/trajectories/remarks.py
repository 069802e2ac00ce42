"""What may be wrong with the vehicles that were found at a line."""

import numpy as np
from numpy.typing import NDArray

from headways.numerics.base.arrays import Floats
from headways.numerics.base.errors import InputError
from headways.numerics.base.text import counted
from headways.numerics.traffic.crossing import Crossings, Paths
from headways.readers.core.advice import Advice, Refusal
from headways.readers.core.labels import in_natural_order
from headways.readers.core.log import ReadLog
from headways.readers.core.messages import column_option, listed, option
from headways.readers.core.passages import Passages
from headways.readers.core.ticks import seconds
from headways.readers.trajectories.road_users import CAR_LENGTH, RoadUsers
from headways.readers.trajectories.track_columns import TrackColumns
from headways.readers.trajectories.tracks import Tracks

_FASTEST = 60.0  # metres a second
_COARSE_STEP = 1.01  # seconds


def check_lengths(
    crossings: Crossings, users: RoadUsers, columns: TrackColumns, log: ReadLog
) -> None:
    """Say what follows for the vehicles that have no length."""
    lengths, classes = users.lengths, users.classes
    lacking = crossings.track[np.isnan(lengths[crossings.track])]
    if not lacking.size:
        return
    names = in_natural_order(filter(None, np.unique(classes[lacking])))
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


def refuse_unknown_scale(crossings: Crossings, paths: Paths, tracks: Tracks) -> None:
    """Make sure of metres before lanes are told by their width."""
    before, steps = _steps(crossings, tracks)
    if np.mean(np.abs(paths.beyond[before + 1] - paths.beyond[before]) > _FASTEST * steps) > 0.25:
        raise InputError(
            f"The vehicles cross at over {_FASTEST:g} units a second, so the coordinates are not "
            f"metres and lanes cannot be told by their width. Give a car's length in that unit "
            f"with {option('lengths')}, or name the lanes with {column_option('lane')}."
        )


def note_coarse_samples(crossings: Crossings, tracks: Tracks, log: ReadLog) -> None:
    """Point out the crossings that are interpolated over a long step."""
    _, steps = _steps(crossings, tracks)
    if coarse := int((steps > _COARSE_STEP).sum()):
        log.note(
            f"At the line, the samples of {counted(coarse, 'vehicle')} are over a second apart, "
            f"up to {steps.max():.3g} s. Their times are interpolated and may be rough."
        )


def note_lost_tracks(
    crossings: Crossings, paths: Paths, tracks: Tracks, users: RoadUsers, log: ReadLog
) -> None:
    """Point out the tracks that end just before the line while the record goes on."""
    metres = users.metres
    first, last = tracks.bounds[:-1], tracks.bounds[1:] - 1
    start, end, aside = np.abs(paths.beyond[first]), np.abs(paths.beyond[last]), paths.aside[last]
    lost = (end * metres < 2 * CAR_LENGTH) & ((start - end) * metres > CAR_LENGTH)
    lost &= np.isin(-np.sign(paths.beyond[first]), crossings.direction)
    lost &= (aside > crossings.aside.min() - 1 / metres) & (
        aside < crossings.aside.max() + 1 / metres
    )
    lost &= tracks.ticks[last] < tracks.ticks[last[crossings.track]].max()
    lost &= paths.beyond[first] * paths.beyond[last] > 0
    lost[crossings.track] = False
    if count := int((lost & users.is_motorised).sum()):
        log.note(
            f"The tracker loses {counted(count, 'vehicle')} just before the line. One that crossed "
            "unseen joins two gaps into one; a line where the tracks are whole is better."
        )


def note_reds(lane: Passages, log: ReadLog) -> None:
    """Point out headways that are far longer than random arrivals would make them."""
    steps = seconds(np.diff(lane.moments()))
    if steps.size and (steps > 12 * np.median(steps)).sum() > 2 + steps.size / 500:
        log.note(
            "Some gaps are so long that they may span a red. If a signal stops this traffic, give "
            f"its changes with {option('signals')}, or end runs with {option('split_at')}."
        )


def _steps(crossings: Crossings, tracks: Tracks) -> tuple[NDArray[np.int64], Floats]:
    """Return the sample before each crossing, and the seconds to the next."""
    before = np.fmin(crossings.front, crossings.rear).astype(np.int64)
    before = np.minimum(before, tracks.bounds[crossings.track + 1] - 2)
    return before, seconds(tracks.ticks[before + 1] - tracks.ticks[before])
