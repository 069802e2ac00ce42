"""Frequency tables: classes of gaps, and the number of vehicles in each."""

import re
from dataclasses import dataclass, replace

import numpy as np

from headways.numerics.base.arrays import Floats
from headways.numerics.base.errors import InputError
from headways.numerics.data.schema import GapKind
from headways.readers.columns.frequency_tables import (
    counts_vehicles,
    holds_classes,
    holds_counts,
    is_sorted_once,
)
from headways.readers.core import limits
from headways.readers.core.column_names import (
    look_up,
    measure_in,
    mentions,
    pattern_for,
    role_of,
    unit_of,
    without_brackets,
    words_of,
)
from headways.readers.core.labels import choose
from headways.readers.core.log import ReadLog
from headways.readers.core.messages import column_option, listed, option, quoted
from headways.readers.core.options import TABLE_OPTIONS, Options
from headways.readers.core.passages import Passages
from headways.readers.core.table import Column, Roles, Table, matches
from headways.readers.core.units import NANOSECONDS
from headways.readers.sheets.cells import columns_in, rough_numbers, text_column
from headways.readers.sheets.class_bounds import class_bounds
from headways.readers.values.numbers import parse_numbers, stated_unit
from headways.readers.vehicles.grouping import rows_by_lane

MOST_ROWS, MOST_VEHICLES = 10_000, 2_000_000

_GAPS: tuple[GapKind, ...] = ("clearance", "headway")
_SAMPLE_SIZE = re.compile(r"\b(?:n|sample size) ?[=:] ?(\d[\d,]{0,10})", re.I)


@dataclass(frozen=True)
class _Parts:
    classes: Column
    upper: Column | None
    counts: list[Column]
    lanes: Roles


def is_frequency_table(table: Table, options: Options) -> bool:
    """Say whether the rows are classes of gaps, each with its count."""
    if len(table.rows) > MOST_ROWS or options.columns.keys() & {*_GAPS, "time_in"}:
        return False
    table = _upright(table)
    if not (parts := _find_parts(table, options)) or not parts.counts:
        return False
    name = parts.classes.name
    is_of_gaps = _stated_kind(table, options) or (
        not mentions(f"{table.title} {name}", "other_quantity")
        and (parts.upper or mentions(name, "class_of_gaps") or not any(table.names))
    )
    has_named_counts = any(_is_frequency(column.name) for column in parts.counts)
    has_times = any(
        (role_of(it.name) or ("",))[0] in ("time_in", "time_out") and not holds_classes(it)
        for it in columns_in(table)
    )
    if (
        has_times
        or not is_of_gaps
        or not (has_named_counts or parts.upper or holds_classes(parts.classes))
    ):
        return False
    rows_of = rows_by_lane(parts.lanes, len(table.rows), _for_all_lanes(options), ReadLog())
    return holds_classes(parts.classes) or all(
        is_sorted_once(parts.classes.take(rows)) for rows in rows_of.values()
    )


def _for_all_lanes(options: Options) -> Options:
    """Return the options without any choice of lanes."""
    return replace(options, lane=(), detector=(), device=None)


def read_frequencies(table: Table, options: Options, log: ReadLog) -> dict[str, Passages]:
    """Give each counted vehicle the bounds of its class, and their middle as its gap."""
    options.allow_only("a frequency table", "device", *TABLE_OPTIONS)
    limits.refuse_beyond(MOST_ROWS, len(table.rows), "rows in a frequency table")
    table = _upright(table)
    if not (parts := _find_parts(table, options)) or not parts.counts:
        raise InputError(f"Found no classes of gaps beside counts: leave out {option('layout')}.")
    kind = _stated_kind(table, options)
    if kind is None:
        log.note(
            f"The classes were taken for headways. If they are clearances, give "
            f"{option('layout', 'frequency_table')} and "
            f"{column_option('clearance', parts.classes.name)}."
        )
    named = [it for it in columns_in(table) if unit_of(it.name) and not _is_frequency(it.name)]
    with_unit = parts.classes if unit_of(parts.classes.name) else (named or [parts.classes])[0]
    unit = stated_unit(with_unit, options) or unit_of(table.title) or "s"
    if unit not in NANOSECONDS:
        raise InputError(f"The classes are in {unit}. Give a unit of time with {option('unit')}.")
    _record_roles(table, parts, kind or "headway", unit, log)
    are_lanes = len(parts.counts) > 1
    chosen = _for_all_lanes(options) if are_lanes else options
    lanes, total = {}, 0.0
    for name, rows in rows_by_lane(parts.lanes, len(table.rows), chosen, log).items():
        upper = parts.upper and parts.upper.take(rows)
        bounds = np.array(class_bounds(parts.classes.take(rows), upper, log))
        order = np.argsort(bounds[0])
        for column in parts.counts:
            counts = _counts(column.take(rows[order]), table.title, options, log)
            limits.refuse_beyond(
                MOST_VEHICLES, int(total := total + counts.sum()), "counted vehicles"
            )
            low, high = (
                np.repeat(bounds[:, order], counts.astype(int), axis=1) * NANOSECONDS[unit] / 1e9
            )
            lanes["/".join(filter(None, [name, column.name * are_lanes]))] = Passages(
                np.zeros(low.size, np.int64),
                gaps=np.where(np.isinf(high), low, (low + high) / 2),
                stated_kind=kind or "headway",
                gap_low=low,
                gap_high=high,
                is_ordered=False,
            )
    log.note(
        "This is a frequency table: each gap is known only by its class, and the order of the "
        "vehicles is lost."
    )
    if are_lanes:
        log.note(f"Each column of counts was read as a lane: {listed(lanes)}.")
        return {name: lanes[name] for name in choose(*options.lanes("lane"), lanes)}
    return lanes


def _upright(table: Table) -> Table:
    """Turn a table whose classes stand in a row."""
    if len(table.names) < 5 or len(table.rows) > 20:
        return table
    cells = zip(*(column.text().to_pylist() for column in columns_in(table)), strict=True)
    rows = [table.names] * any(table.names) + [[it or "" for it in row] for row in cells]
    turned = Table(
        [row[0] for row in rows],
        [text_column(row[1:]) for row in rows],
        np.full(len(table.names) - 1, table.rows[0]),
        table.title,
    )
    if not holds_classes(turned.column(0)):
        return table
    keep = matches(turned.cells[0], rf"\d|{pattern_for('or_more')}")  # not the total
    return replace(turned, cells=[it.filter(keep) for it in turned.cells], rows=turned.rows[keep])


def _find_parts(table: Table, options: Options) -> _Parts | None:
    columns = columns_in(table)
    if not options.layout and not any(
        _is_frequency(it.name) or _side(it) or holds_classes(it.first(12)) for it in columns[:12]
    ):
        return None
    roles = [(role_of(name) or ("",))[0] for name in table.names]
    for role, asked in options.columns.items():
        for index, name in enumerate(table.names):
            if str(asked) in (name, str(index + 1)):
                roles[index] = role
            elif roles[index] == role:
                roles[index] = ""
    by_role = dict(zip(roles[::-1], columns[::-1], strict=True))
    sides = {_side(column): column for column in columns}
    upper = sides["high"] if {"low", "high"} <= sides.keys() else None
    candidates = [
        *([sides["low"]] if upper else filter(holds_classes, columns)),
        *(by_role[role] for role in _GAPS if role in by_role),
        *(
            it
            for it in columns
            if measure_in(it.name) in _GAPS or mentions(it.name, "class_of_gaps")
        ),
        columns[0],
    ]
    classes = candidates[0]
    lanes = {role: by_role[role] for role in ("device", "direction", "lane") if role in by_role}
    numeric = [
        column
        for column, role in zip(columns, roles, strict=True)
        if not any(column is it for it in (classes, upper))
        and (not role or _is_frequency(column.name))
        and not mentions(column.name, "expected")
        and holds_counts(column)
        and matches(column.text().drop_null(), r"^[\d.,'’ ]+%?$").mean() > 0.7
    ]
    return _Parts(classes, upper, _count_columns(numeric), lanes)


def _count_columns(numeric: list[Column]) -> list[Column]:
    """Prefer counts to cumulative counts, and those to shares."""
    plain = [it for it in numeric if not _is_share(it.name) and not mentions(it.name, "cumulative")]
    whole = [it for it in plain if not (rough_numbers(it) % 1 > 0).any() or _is_frequency(it.name)]
    named = [
        it for it in whole if _is_frequency(it.name) and not look_up("mark", it.name.rstrip("s"))
    ]
    others = [it for it in numeric if not any(it is column for column in plain)]
    others.sort(key=lambda it: (_is_share(it.name), mentions(it.name, "cumulative")))
    return (
        named
        or [it for it in whole if not mentions(it.name, "class_of_gaps") or len(whole) == 1]
        or others[:1]
    )


def _counts(column: Column, title: str, options: Options, log: ReadLog) -> Floats:
    cells = text_column([it and it.rstrip(" %") for it in column.text().to_pylist()])
    # Among counts, 1,250 is a thousand and more.
    is_grouped = matches(cells.drop_null(), r"^\d{1,3}(,\d{3})*$").all()
    counts = np.nan_to_num(
        parse_numbers(replace(column, cells=cells), "." if is_grouped else options.decimal)
    )
    if mentions(column.name, "cumulative"):
        counts = np.diff(counts, prepend=0)
    if _is_share(column.name):
        if not (size := _SAMPLE_SIZE.search(title)) or not counts.sum() > 0:
            raise InputError(
                f"This frequency table has shares in {quoted(column.name)}, and a fit needs "
                "counts. Add a column of counts, or a title such as 'n = 500' above the table."
            )
        log.note(f"The counts were made from {quoted(column.name)} and {size[0]}, by rounding.")
        counts = np.rint(counts / counts.sum() * int(size[1].replace(",", "")))
    if (wrong := (counts < 0) | (counts % 1 > 0)).any():
        raise column.fault(wrong, "which gives no whole number of vehicles in its class.")
    return np.minimum(counts, 2 * MOST_VEHICLES)


def _stated_kind(table: Table, options: Options) -> GapKind | None:
    said = [*options.columns, *map(measure_in, [*table.names, table.title])]
    return next((kind for role in said for kind in _GAPS if role == kind), None)


def _record_roles(table: Table, parts: _Parts, kind: str, unit: str, log: ReadLog) -> None:
    for column in columns_in(table):
        log.column(column.name, None)
    for role, column in [*parts.lanes.items(), *(("count", it) for it in parts.counts)]:
        log.column(column.name, role)
    for bound in filter(None, [parts.classes, parts.upper]):
        log.column(bound.name, kind, unit)


def _side(column: Column) -> str | None:
    """Say whether a column is named as the low or the high bound, as in "Headway from (s)"."""
    words = words_of(without_brackets(column.name))
    parts = [words] + [words[:1], words[-1:]] * bool(measure_in(column.name))
    found = (look_up("survey_column", " ".join(part)) for part in parts)
    return next((it[0] for it in found if it and it[0] in ("low", "high")), None)


def _is_share(name: str) -> bool:
    return "%" in name or mentions(name, "share")


def _is_frequency(name: str) -> bool:
    return counts_vehicles(name) and (role_of(name) or ("",))[0] not in _GAPS
