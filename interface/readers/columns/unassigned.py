"""Columns without a role that may yet change what the rows of a table mean."""

import re
from collections.abc import Iterable

import numpy as np

from headways.numerics.base.arrays import Floats, Integers
from headways.numerics.base.errors import InputError
from headways.numerics.data.schema import run_starts
from headways.readers.columns.frequency_tables import counts_vehicles
from headways.readers.core.column_names import unit_of, words_of
from headways.readers.core.labels import in_natural_order
from headways.readers.core.log import ReadLog
from headways.readers.core.messages import column_option, listed, quoted
from headways.readers.core.options import Options
from headways.readers.core.passages import Passages
from headways.readers.core.table import Column
from headways.readers.core.ticks import seconds

MOST_LANES = 12

_CLOSE = 1.0  # seconds of headway that few drivers in one lane go below
_FRACTIONS = {"ms", "msec", "millis", "millisecond", "milliseconds", "tenths", "hundredths"}
_NO_LANE_NAME = re.compile(
    r"\b(class\w*|cl|type|typ|kind|category|cat|make|model|colou?r|axles?|ax|length|len|size|"
    r"weight|speed|occupancy|heavy|hv|hgv|truck|commercial|pc[ue]|vehicle|veh|car|leader|follower|"
    r"weather|rain|surface|light\w*|temp\w*|observer|operator|notes?|remarks?|comments?|status|"
    r"state|flag|valid|quality|error|queued?|position|pos|green|yellow|amber|red|duration|date|"
    r"cycle|run|day|year|month|hour|minute|period|peak|time|gap|headway|clearance|sex|gender|age|"
    r"druh|kategorie|trida|pocasi|poznamka|klasse|fahrzeug\w*|wetter|bemerkung)\b"
)
_NO_LANE_LABEL = re.compile(
    r"cars?|trucks?|bus|van|suv|lorry|hgv|hv|pc|pkw|lkw|motorcycle|bike|dry|wet|rain|sunny|"
    r"yes|no|y|true|false|ok|am|pm|-?\d+[.,]\d+|.*\d:\d.*",
    re.I,
)
_GREEN_NAME = re.compile(r"green|zelen|\bgrue?n|phase (start|begin)|(start|begin\w*) (of )?phase")
_NO_START_NAME = re.compile(r"\b(end\w*|off|stop|duration|dur|length|len|ratio|konec|delka)\b")


def check_unused(
    lane: Passages, unused: Iterable[Column], has_lanes: bool, options: Options, log: ReadLog
) -> None:
    """Point out, or refuse, each column that matters. Its cells are those of the lane's rows."""
    for column in unused:
        if lane.time_in is not None:
            _check_beside_times(lane, column, options, log)
        if "lane" not in options.columns:
            _note_lanes(lane, column, has_lanes, log)


def _check_beside_times(lane: Passages, column: Column, options: Options, log: ReadLog) -> None:
    words = words_of(column.name)
    if counts_vehicles(column.name) and _rises_evenly(seconds(lane.moments()), column):
        raise InputError(
            f"The rows rise in equal steps beside {quoted(column.name)}, so they are counts by "
            "interval. Headway statistics need one row for each vehicle."
        )
    if lane.gaps is None and words and set(words) <= _FRACTIONS:
        log.note(
            f"The column {quoted(column.name)} was not used. If it holds the fractions of "
            "the seconds, add it to the times."
        )
    name = " ".join(words)
    wants_green = lane.green is None and "green_start" not in options.columns
    if wants_green and _GREEN_NAME.search(name) and not _NO_START_NAME.search(name):
        log.note(
            f"The column {quoted(column.name)} was not used. If it holds the start of each green, "
            f"give {column_option('green_start', column.name)} to have the queues selected."
        )


def _rises_evenly(times: Floats, counts: Column) -> bool:
    steps = np.diff(times)
    if steps.size < 3 or not steps[0] > 0 or not np.allclose(steps, steps[0]):
        return False
    return counts.text().to_pylist() != [str(number) for number in range(1, times.size + 1)]


def _note_lanes(lane: Passages, column: Column, has_lanes: bool, log: ReadLog) -> None:
    if len(column.first(1000).labels()[1]) > MOST_LANES:
        return
    codes, labels = column.labels()
    if not 1 < len(labels) <= MOST_LANES:
        return
    advice = f"If it holds the lane, give {column_option('lane', column.name)}."
    if lane.time_in is not None and _separates_lanes(lane, codes):
        log.note(
            f"Vehicles are too close for one lane unless {quoted(column.name)} tells them "
            f"apart. {advice}"
        )
    elif (
        not has_lanes
        and _may_be_lanes(column.name, codes, labels)
        and not _is_one_lane(lane, codes)
    ):
        log.note(
            f"The rows were read as one lane, though {quoted(column.name)} divides them into "
            f"{listed(in_natural_order(labels), 4)}. {advice}"
        )


def _may_be_lanes(name: str, codes: Integers, labels: list[str]) -> bool:
    is_other = _NO_LANE_NAME.search(" ".join(words_of(name))) or unit_of(name)
    if is_other or counts_vehicles(name) or any(map(_NO_LANE_LABEL.fullmatch, labels)):
        return False
    return bool((codes >= 0).sum() >= 3 * len(labels) or (codes >= 0).mean() < 0.1)


def _is_one_lane(lane: Passages, codes: Integers) -> bool:
    """Say whether the times show that vehicles with different labels follow each other."""
    if lane.time_in is None:
        return False
    times = seconds(lane.moments())
    order = np.lexsort((times, lane.run))
    headways = np.diff(times[order])
    follows = ~run_starts(lane.run[order])[1:] & ~np.isnan(headways)
    across = headways[follows & (np.diff(codes[order]) != 0)]
    if across.size <= codes.max():  # the labels come one after another, as periods do
        return True
    # Vehicles of two lanes ignore each other, so the time between them is about exponential.
    by_chance = across.size * (1 - 0.5 ** (_CLOSE / max(float(np.median(across)), 1e-9)))
    return bool(by_chance >= 8 and (across < _CLOSE).sum() < by_chance / 3)


def _separates_lanes(lane: Passages, codes: Integers) -> bool:
    times = seconds(lane.moments())
    if (close := _close_pairs(times, lane.run)) < 0.1 * times.size:
        return False
    # A label that has nothing to do with lanes, such as a colour, keeps this many pairs.
    by_chance = close * ((np.bincount(codes + 1) / codes.size) ** 2).sum()
    groups = lane.run * (MOST_LANES + 1) + codes  # one more for the blank label
    return bool(by_chance >= 8 and _close_pairs(times, groups) < by_chance / 3)


def _close_pairs(times: Floats, groups: Integers) -> int:
    order = np.lexsort((times, groups))
    return int(((np.diff(times[order]) < _CLOSE) & ~run_starts(groups[order])[1:]).sum())
