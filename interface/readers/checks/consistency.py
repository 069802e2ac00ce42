"""Checks of a reading against the rest of the file, and against what the user asked for."""

import re
from dataclasses import replace

import numpy as np
import pyarrow as pa

from headways.numerics.base.arrays import Floats
from headways.numerics.base.errors import InputError
from headways.readers.checks.evidence import FEWEST, Evidence
from headways.readers.checks.streams import stream_advice
from headways.readers.core.advice import Advice, Implausible
from headways.readers.core.column_names import MEASURES, role_named, words_of
from headways.readers.core.log import ReadLog
from headways.readers.core.messages import column_option, option, quoted
from headways.readers.core.options import Options
from headways.readers.core.table import Column, Columns, matches
from headways.readers.core.ticks import seconds
from headways.readers.values.times import is_clock, parse_times
from headways.readers.vehicles.gap_column import parse_gaps

_LONGEST_PASSAGE = 4.0  # seconds for which a slow vehicle covers the line
_FRACTIONS = {"ms", "msec", "millis", "millisecond", "milliseconds", "tenths", "hundredths"}
_GREEN_NAME = re.compile(r"green|zelen|\bgrue?n|phase (start|begin)|(start|begin\w*) (of )?phase")
_NO_START_NAME = re.compile(r"\b(end\w*|off|stop|duration|dur|length|len|ratio|konec|delka)\b")


def check_stated_gaps(seen: Evidence) -> None:
    """Refuse a table in which most stated gaps disagree with the times."""
    if seen.times is None:
        return
    named = ((role_named(column.name), column) for column in seen.unused)
    stated = {role: column for role, column in named if role not in seen.options.columns}
    for role in ("clearance", "headway"):
        if (column := seen.columns.get(role) or stated.get(role)) is None:
            continue
        try:
            gaps = parse_gaps(column, seen.options)
        except InputError:  # an unused column may hold distances, or anything
            continue
        # Some files give each vehicle the gap behind it.
        shares = [_share_agreeing(seen, it) for it in (gaps, np.append(np.nan, gaps[:-1]))]
        if max(shares) >= 0.5:
            continue
        index = int(np.nanargmax(~_agree(seen, gaps) & ~np.isnan(gaps + seen.steps)))
        raise Implausible(
            f"Row {seen.row(index)} states a gap of {gaps[index]:.4g} s in {quoted(column.name)} "
            f"and comes {seen.steps[index]:.4g} s after the vehicle ahead; "
            f"{1 - shares[0]:.0%} of the rows{seen.place} disagree like this. They seem to be "
            "several streams, or only some of the vehicles, or in two units.",
            *stream_advice(seen),
            *(Advice(f"If the numbers are in {unit}", unit=unit) for unit in ("ms", "cs", "ds")),
            Advice("To trust the stated gaps", columns={role: column.key}, overrides=True),
            Advice(
                "To trust the times",
                columns={"time_in": seen.columns["time_in"].key, role: None},
                overrides=True,
            ),
        )


def _agree(seen: Evidence, gaps: Floats) -> np.ndarray:
    """Mark the gaps that fit the times, as clearances or as headways, given the clock's step."""
    assert seen.times is not None
    known = np.rint(seen.times[~np.isnan(seen.times)] * 1000).astype(np.int64)
    slack = min(np.gcd.reduce(known) / 1000, 60) + 0.1 + 0.05 * np.abs(gaps)
    slack += 0.5 * (np.nan_to_num(gaps) % 1 == 0).all()
    passage: Floats | float = _LONGEST_PASSAGE * (seen.gap_role != "headway")
    if seen.lane.time_in is not None and seen.lane.time_out is not None:
        passage = np.roll(np.nan_to_num(seconds(seen.lane.time_out - seen.lane.time_in)), 1)
    excess = seen.steps - gaps
    return (excess >= -slack) & (excess <= slack + passage)


def _share_agreeing(seen: Evidence, gaps: Floats) -> float:
    both = ~np.isnan(gaps + seen.steps) & (gaps != np.nanmax(gaps, initial=60))  # not at a cap
    return float(_agree(seen, gaps)[both].mean()) if both.sum() >= FEWEST else 1.0


def note_unused_columns(seen: Evidence) -> None:
    """Point out fractions of seconds and starts of green under names that are not known."""
    for column in seen.unused if seen.times is not None else ():
        words, unused = words_of(column.name), f"The column {quoted(column.name)} was not used."
        if seen.lane.gaps is None and words and set(words) <= _FRACTIONS:
            seen.log.note(
                f"{unused} If it holds the fractions of the seconds, add it to the times."
            )
        name = " ".join(words)
        wants_green = seen.lane.green is None and "green_start" not in seen.options.columns
        if wants_green and _GREEN_NAME.search(name) and not _NO_START_NAME.search(name):
            seen.log.note(
                f"{unused} If it holds the start of each green, give "
                f"{column_option('green_start', column.key)} to have the queues selected."
            )


def check_options(table: Columns, options: Options, log: ReadLog) -> None:
    """Refuse an option that should have changed the numbers and did not; note a harmless one."""
    used = {column.name for column in table.by_role.values()}
    for role, name in options.columns.items():
        if name is not None and role not in table.by_role and name not in used:
            raise Implausible(
                f"The option {column_option(role, name)} had no effect: this table is read "
                "without that role."
            )
    timed = [table.by_role[role] for role in (*MEASURES, "green_start") if role in table.by_role]
    if (
        options.unit not in (None, "s", "hhmmss")
        and timed
        and all(_ignores_unit(it, options) for it in timed)
    ):
        raise Implausible(
            f"The option {option('unit', options.unit)} had no effect: it is for plain numbers, "
            f"and {quoted(timed[0].name)} holds clock times.",
            Advice("If the clock is right", unit=None),
        )
    has_dates = "date" in table.by_role or any(
        matches(it.first(100).text(), r"\d[-/. ]+\d+[-/. ]+\d").any() for it in timed
    )
    has_text = any(pa.types.is_string(column.cells.type) for column in timed)
    idle = {
        "date_order": not has_dates and "has no dates",
        "decimal": not has_text and "stores numbers, not text",
        "encoding": log.format in ("parquet", "xlsx", "ods") and "is not text",
    }
    for name, reason in idle.items():
        if reason and getattr(options, name) is not None:
            problem = f"The option {option(name)} had no effect: the file {reason}."
            if name in log.on_trial:
                raise Implausible(problem)
            log.note(problem)


def _ignores_unit(column: Column, options: Options) -> bool:
    if not is_clock(column):
        return False
    try:
        with_unit, without = (
            parse_times(column.first(1000), it).ticks
            for it in (options, replace(options, unit=None))
        )
    except InputError:
        return False
    return np.array_equal(with_unit, without, equal_nan=True)
