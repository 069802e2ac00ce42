"""Finding the table in a grid of text: its header, and the rows that are not data."""

import itertools
import re
import statistics
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from headways.numerics.base.errors import InputError
from headways.readers.core import limits
from headways.readers.core.column_names import MEASURES, role_of, unit_named, words_of
from headways.readers.core.log import ReadLog
from headways.readers.core.messages import option, quoted
from headways.readers.core.options import Options
from headways.readers.core.table import Table, is_value, matches, rows_at
from headways.readers.grid.header_rows import heads_series, merged_header
from headways.readers.grid.non_data_rows import COMMENT, data_rows
from headways.readers.grid.sections import find_sections, is_heading
from headways.readers.grid.side_summaries import names_of_table, without_margins

HEAD_ROWS = 300
"""How many rows from the top are searched for the header."""

_RULE = re.compile(r"[-=+:]{3,}")


@dataclass(frozen=True)
class Header:
    """The names of the columns (none if there is no header), and the rows above the data.

    `title` holds the rows above the header, and `own_rows` those that give the names.
    """

    names: list[str]
    rows_above: int
    is_recognised: bool = False
    values_above: int = 0
    title: list[list[str]] = field(default_factory=list)
    own_rows: list[list[str]] = field(default_factory=list)


def find_header(head: list[list[str]], options: Options) -> Header:
    """Find the header among the first rows, below any title."""
    head = [_without_padding(row) for row in head]
    scores = [_header_score(row, options) for row in head]
    if not any(scores):
        scores = [_header_score(names_of_table(row), options) for row in head]
    first_values = next((i for i, row in enumerate(head) if sum(map(is_value, row)) > 2), len(head))
    series = [i for i in range(min(first_values + 1, len(head))) if heads_series(head, i)]
    for index in series:
        scores[index] = max(scores[index], 1)
    # Prose has some of our words too, but no rows of values below them.
    for index in np.flatnonzero(scores):
        rows = list(itertools.islice(filter(any, head[index + 1 :]), 12))
        # A title in one cell may be one of our words.
        if len(head[index]) == 1 and rows and sum(map(bool, rows[0])) > 1:
            scores[index] *= any(map(is_value, rows[0])) or _is_row_of_units(rows[0])
        with_values = sum(any(map(is_value, row)) or _has_number(row) for row in rows)
        if with_values < len(rows) / 3 and (len(rows) > 2 or index > 5):
            scores[index] = 0
    if not any(scores):
        header = _unrecognised_header(head)
        names = [] if is_heading(header.names) else header.names
        title = [row for row in head[: header.rows_above] if row is not names]
        return replace(header, names=names, title=title)
    at = scores.index(max(scores))
    with_values = (i for i in range(at + 1, len(head)) if any(map(is_value, head[i])))
    below = next((i for i in with_values if i not in series), len(head))
    # A title may be one of our words too; the header is then the nearer to the data.
    at = max(i for i in range(at, below) if scores[i] == scores[at])
    names, at, start = merged_header(head, at)
    if start < len(head) and _is_row_of_units(head[start]):
        pairs = itertools.zip_longest(names, head[start][: len(names)], fillvalue="")
        names = [
            f"{name} [{unit_named(unit)}]" if unit_named(unit) else name for name, unit in pairs
        ]
        start += 1
    if (
        start < len(head)
        and any(head[start])
        and all(map(_RULE.fullmatch, filter(None, head[start])))
    ):
        start += 1  # the line that Markdown and database clients draw
    return Header(
        names, start, True, sum(map(_is_all_values, head[:at])), head[:at], head[at:start]
    )


def columns_of(
    rows: Iterable[list[str]], above: Sequence[pa.ChunkedArray] = ()
) -> list[pa.ChunkedArray]:
    """Turn rows of any lengths into columns, padded with empty cells and following `above`."""
    count, width = len(above[0]) if above else 0, len(above)
    batches = [(count, [column.chunks for column in above])]
    rows = iter(rows)
    while batch := list(itertools.islice(rows, 2000)):
        count, width = count + len(batch), max(width, *map(len, batch))
        limits.refuse_beyond(limits.COLUMNS, width, "columns")
        limits.refuse_beyond(limits.CELLS, count * width, "cells")
        cells = itertools.zip_longest(*batch, fillvalue="")
        batches.append((len(batch), [[pa.array(column, pa.string())] for column in cells]))
    return [
        pa.chunked_array(
            chunk
            for size, cells in batches
            for chunk in (cells[index] if index < len(cells) else [pa.repeat("", size)])
        )
        for index in range(width)
    ]


def table_below(header: Header, cells: list[pa.ChunkedArray], log: ReadLog) -> Table:
    """Make the table from all rows below the header, without those that are not data."""
    size = len(cells[0]) if cells else 0
    rows = range(header.rows_above + 1, header.rows_above + 1 + size)
    names, cells = without_margins(header.names, _with_whole_dates(header.names, cells), log)
    keep, sections = np.ones(size, bool), {}
    if size:
        is_title, sections = find_sections(header.title, names, cells)
        if sections:
            cells = [pc.if_else(is_title, "", column) for column in cells]
        repeated = [*header.own_rows, names] if header.is_recognised else []
        keep = data_rows(cells, repeated, rows.start, log)
    table = Table([], cells, rows)
    if not keep.all():
        kept = rows_at(rows, np.flatnonzero(keep))
        if kept.size and keep[: kept.size].all():  # only a footer goes, so nothing is copied
            table = Table([], [column[: kept.size] for column in cells], rows[: kept.size])
        else:
            table = Table([], [column.filter(keep) for column in cells], kept)
    if not len(table.rows):
        raise InputError("The table has no rows of data.")
    log.leave_out("rows of numbers above the header", header.values_above)
    table = _named(table, names)
    return Table(
        table.names + list(sections),
        table.cells + [labels.filter(keep) for labels in sections.values()],
        table.rows,
        " ".join(cell for row in header.title for cell in row if cell)[:1000],
    )


def table_in(rows: list[list[str]], options: Options, log: ReadLog) -> Table:
    """Find the header and the table in rows of text."""
    header = find_header(rows[:HEAD_ROWS], options)
    return table_below(header, columns_of(rows[header.rows_above :]), log)


def counts_rows(cells: pa.ChunkedArray) -> bool:
    """Say whether a column is the row number that pandas or R adds."""
    numbers = cells.slice(0, HEAD_ROWS).to_pylist()
    return any(
        all(str(cell).strip() == str(row) for row, cell in enumerate(numbers, start))
        for start in (0, 1)
    )


def _without_padding(row: list[str]) -> list[str]:
    cells = [cell.strip() for cell in row]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _is_all_values(row: list[str]) -> bool:
    return any(row) and all(is_value(cell) for cell in row if cell)


def _has_number(row: list[str]) -> bool:
    return any(
        re.search(r"\d:\d\d:\d", cell) or (is_value(cell) and re.search(r"\d", cell))
        for cell in row
    )


def _is_row_of_units(row: list[str]) -> bool:
    has_unit = any(unit_named(cell) or re.search("mm:ss|yy|^\\[.*\\]$", cell) for cell in row)
    return has_unit and not _has_number(row)


def _header_score(row: list[str], options: Options) -> int:
    """Count the names that we know, or give 0 if the row cannot be the header."""
    asked = [words_of(name) for name in options.columns.values() if isinstance(name, str)]
    named = sum(words_of(cell) in asked for cell in row if cell and not is_value(cell))
    roles = {found[0] for found in map(role_of, row) if found}
    if not named and not roles & set(MEASURES):
        return 0
    values = sum(is_value(cell) and bool(re.search(r"\d", cell)) for cell in row)
    return max(0, 2 * named + len(roles) - values)


def _unrecognised_header(head: list[list[str]]) -> Header:
    counts = [0 if _is_comment(row) else sum(map(is_value, row)) for row in head]
    filled = [count for row, count in zip(head, counts, strict=True) if any(row)]
    # Rows of data go on to the end, while prose has a number here and there.
    if not any(counts) or (
        len(filled) > 10 and sum(map(bool, filled[len(filled) // 2 :])) < len(filled) / 8
    ):
        raise InputError(
            f"Found no table of numbers or times in the first {HEAD_ROWS} rows. Expected gaps, "
            "passage times, a controller event log, SUMO loop output or a saved dataset."
        )
    usual = statistics.mode(count for count in counts if count)
    start = next(
        index
        for index, row in enumerate(head)
        if counts[index] >= usual or _is_all_values(row) or re.match(r"\d\S*$", "".join(row))
    )
    if head[start] == ["", *map(str, range(max(1, len(head[start]) - 1)))]:
        return Header(head[start], start + 1)  # how pandas names columns that have no names
    above = next((row for row in reversed(head[:start]) if any(row)), [])
    fits = len(above) >= len(head[start]) - 1 and not any(map(is_value, above))
    is_title = _is_comment(above) or len(above) == 1 < len(head[start]) - 1
    skipped = sum(count * 2 >= usual for count in counts[:start] if count)
    return Header(above if fits and not is_title else [], start, values_above=skipped)


def _is_comment(row: list[str]) -> bool:
    return bool(row and re.match(COMMENT, row[0]) and not is_value(row[0]))


def _with_whole_dates(names: list[str], cells: list[pa.ChunkedArray]) -> list[pa.ChunkedArray]:
    """Join a date and a time that stand in two cells under one name."""
    for index in range(min(len(names), len(cells) - 1)):
        if len(cells) <= len(names) or not matches(cells[-1][:HEAD_ROWS], r"\S").any():
            break
        date, time = (column[:HEAD_ROWS] for column in cells[index : index + 2])
        if (matches(date, r"^\s*\d+([-/.]\d+){2}\s*$") & matches(time, r"\d:\d")).mean() > 0.5:
            joined = pc.binary_join_element_wise(cells[index], cells[index + 1], " ")
            cells = [*cells[:index], joined, *cells[index + 2 :]]
    return cells


def _is_split(cells: list[pa.ChunkedArray]) -> bool:
    """Say whether the last two columns may be the halves of numbers with a decimal comma."""
    return all(matches(column[:HEAD_ROWS], r"^\d*$").all() for column in cells[-2:])


def _named(table: Table, names: list[str]) -> Table:
    """Attach the header's names, refusing cells that stand beyond them."""
    cells = list(table.cells)
    while len(cells) > max(len(names), 1) and not matches(cells[-1], r"\S").any():
        cells.pop()
    if names and len(cells) == len(names) + 1 and counts_rows(cells[0]) and not _is_split(cells):
        names = ["", *names]  # R gives its row numbers no place in the header
    for column in cells[len(names) :] if names else []:
        if (beyond := matches(column, r"^\s*[\d.]")).any():
            index = int(np.argmax(beyond))
            raise InputError(
                f"Row {table.rows[index]} has {quoted(column[index].as_py())} beyond the header's "
                f"last column, {quoted(names[-1])}. Name that column; or, if commas are decimal "
                f"marks, separate the columns with semicolons and give {option('decimal', ',')}."
            )
    if len(names) > len(cells):
        cells += [pa.chunked_array([pa.repeat("", len(table.rows))])] * (len(names) - len(cells))
    return Table(names + [""] * (len(cells) - len(names)), cells, table.rows)
