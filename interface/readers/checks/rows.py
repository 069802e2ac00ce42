"""Checks that each row is one vehicle, and not a sample of one or a count of many."""

import re
from dataclasses import replace

import numpy as np

from headways.numerics.base.arrays import Floats
from headways.numerics.data.schema import run_starts
from headways.readers.checks.evidence import FEWEST, Evidence, steps_within
from headways.readers.checks.streams import stream_advice
from headways.readers.columns.frequency_tables import counts_vehicles
from headways.readers.core.advice import Advice, Implausible
from headways.readers.core.column_names import role_of, words_of
from headways.readers.core.messages import quoted
from headways.readers.core.table import matches

_VEHICLE_ID = re.compile(
    r"(veh\w*|car|track|object|obj|agent|traj\w*|fahrzeug|vozidlo) ?(id|no|nr|num|number|key)|"
    r"id (veh\w*|car|track|object)|(licen[cs]e |number )?plate|vin|vid|u?u?id|track"
)
_MEASURED = {"speed", "velocity", "occupancy", "acceleration", "density", "gap", "headway"}
_AS_TRAJECTORIES = Advice("If they are trajectories", layout="trajectories")


def check_ids(seen: Evidence) -> None:
    """Refuse a lane in which the vehicles have several rows each."""
    for column in seen.unused:
        if not _VEHICLE_ID.fullmatch(" ".join(words_of(column.name))):
            continue
        codes, labels = replace(column, cells=column.text()).exact_labels()
        codes = np.where(codes == labels.index(""), -1, codes) if "" in labels else codes
        order = np.lexsort((codes, seen.lane.run))
        again = ~run_starts(seen.lane.run[order], codes[order])[1:] & (codes[order][1:] >= 0)
        # A number that comes back much later is a lap, or a counter that has started again.
        is_soon = np.diff(order) <= 1
        if seen.times is not None:
            is_soon |= np.diff(seen.times[order]) <= (60 if 3 * len(labels) >= codes.size else 5)
        (repeats,) = np.nonzero(again & is_soon)
        is_vague = words_of(column.name) == ["id"]  # it may be that of the site
        if not repeats.size or (is_vague and len(labels) < 2):
            continue
        first, second = order[repeats[0]], order[repeats[0] + 1]
        found = (
            f"{quoted(column.name)} is {quoted(labels[codes[first]])} in both row "
            f"{seen.row(first)} and row {seen.row(second)}"
        )
        if repeats.size < max(3, codes.size / 5):
            seen.log.note(f"{found}. If that is one vehicle, it was counted twice.")
            continue
        raise Implausible(
            f"{found}, and {repeats.size:,} of {codes.size:,} rows repeat an id in this way. The "
            "rows seem to be samples of trajectories, or of each vehicle at several places.",
            *stream_advice(seen),
            _AS_TRAJECTORIES,
        )


def check_sampling(seen: Evidence) -> None:
    """Refuse times that tick like a clock, in the whole lane or under each label of a column."""
    if "time_in" not in seen.columns or seen.times is None or seen.is_other_stream:
        return
    if step := _common_step(seen.known_steps, 3):
        numbering = [str(number) for number in range(1, seen.steps.size + 1)]
        for column in (*seen.unused, *seen.columns.values()):
            is_count = counts_vehicles(column.name) and column.text().to_pylist() != numbering
            varies = (
                set(words_of(column.name)) & _MEASURED and len(column.cells.unique()) > 2 * FEWEST
            )
            if is_count or varies:
                raise Implausible(
                    f"The times rise in equal steps of {step:.4g} s beside {quoted(column.name)}, "
                    "so the rows seem to be counts by interval, or samples. Headway statistics "
                    "need one row for each vehicle."
                )
    for column, codes, labels in seen.label_columns:
        step = _common_step(steps_within(seen.times, seen.lane.run, codes), 3 * FEWEST)
        if len(labels) > 2 and 0 < step <= 1:
            raise Implausible(
                f"Under each label of {quoted(column.name)} the times rise in steps of {step:.4g} "
                "s, so the rows seem to be samples of trajectories.",
                _AS_TRAJECTORIES,
            )


def _common_step(steps: Floats, fewest: int) -> float:
    """Return the step that nearly all of at least `fewest` are, or else 0."""
    if steps.size < fewest:
        return 0
    step = float(np.median(steps))
    return step if np.isclose(steps, step, rtol=0.03).mean() >= 0.98 else 0


def check_words(seen: Evidence) -> None:
    """Refuse a row that has a word in place of its number, since it is probably no vehicle."""
    counting = [it for it in seen.unused if (role_of(it.name) or ("",))[0] == "position"]
    for column in (*counting, *filter(None, [seen.columns.get("cycle")])):
        text = column.text()
        is_word, is_number = matches(text, r"^\pL[^\d]{2,}$"), matches(text, r"^\d+(\.0*)?$")
        is_alone = is_word.sum() <= 3 or np.convolve(is_word, np.ones(4)).max() < 4
        if is_word.any() and is_alone and is_number.mean() > 0.6:
            problem = (
                "where the other rows have numbers, so it seems to be a summary or a remark and "
                "no vehicle. Remove such rows."
            )
            raise Implausible(str(column.fault(is_word, problem)))
