"""Telling a frequency table from a list of vehicles."""

import re
from collections.abc import Sequence

import numpy as np

from headways.numerics.base.arrays import Floats
from headways.numerics.base.errors import InputError
from headways.readers.core.column_names import words_of
from headways.readers.core.log import ReadLog
from headways.readers.core.messages import column_option, quoted
from headways.readers.core.options import Options
from headways.readers.core.table import Column

_COUNT_NAME = re.compile(
    r"\b(counts?|freq\w*|tally|volume|flow|observed|observations|occurrences|percent\w*|share|"
    r"proportion|probability|cumulative|vehicles|cars|(number|no|num) of|pocet|cetnost|anzahl|"
    r"ha(e?)ufigkeit)\b|^(n|f|fi|ni|number|obs)$"
)
_NUMBER = r"\d+(?:[.,]\d+)?"
_CLASS = re.compile(rf"[(\[]?{_NUMBER} ?s? ?([-–—;]|to|\.\.|, ?) ?<? ?{_NUMBER} ?s?[)\]]?")
_FEWEST_CLASSES, _TOO_MANY_FOR_CHANCE, _MOST_CLASSES = 4, 8, 1000


def counts_vehicles(name: str) -> bool:
    """Say whether a column's name is one for a number of vehicles."""
    return name.strip() == "%" or bool(_COUNT_NAME.search(" ".join(words_of(name))))


def check_tally(
    role: str, gaps: Column, others: Sequence[Column], options: Options, log: ReadLog
) -> None:
    """Refuse a frequency table, unless the user named its gaps; and warn of a likely one."""
    if evidence := tally_evidence(gaps, others):
        if role not in options.columns:
            raise tally_error(evidence, gaps, role)
        log.note(f"Each row was read as one vehicle, though {evidence}, as in a frequency table.")
    elif len(gaps.cells) >= _TOO_MANY_FOR_CHANCE and _is_sorted_once(gaps):
        for column in filter(_holds_counts, others[:3]):
            log.note(
                f"{quoted(gaps.name)} has each value once, in order. If {quoted(column.name)} "
                "counts how often it occurred, this is a frequency table and the result is wrong."
            )


def tally_evidence(gaps: Column, others: Sequence[Column]) -> str | None:
    """Say what shows the rows to be classes of gaps, if anything does."""
    if not _is_sorted_once(gaps):
        return None
    if classes := next(filter(_holds_classes, [gaps, *others]), None):
        return f"{quoted(classes.name)} holds class intervals"
    named = (column for column in others if counts_vehicles(column.name))
    if counts := next(filter(_holds_counts, named), None):
        return f"{quoted(gaps.name)} has each value once, in order, beside {quoted(counts.name)}"
    return None


def tally_error(evidence: str, gaps: Column, role: str) -> InputError:
    """Make the error that refuses a frequency table."""
    return InputError(
        f"From row {gaps.rows[0]} on, {evidence}, so this is a frequency table of counts by "
        "interval. It has lost the order of the vehicles, without which rigidity and independence "
        "mean nothing: read the list from which it was made. If each row is one vehicle after "
        f"all, give {column_option(role, gaps.name)}."
    )


def _cells(column: Column) -> list[str]:
    return column.first(_MOST_CLASSES).text().drop_null().to_pylist()


def _first_numbers(column: Column) -> Floats:
    """Read the first number of each cell, so that a class such as 1-2 or >5 has one too."""
    found = (re.search(_NUMBER, cell[:30]) for cell in _cells(column))
    return np.array([float(number[0].replace(",", ".")) for number in found if number])


def _is_sorted_once(column: Column) -> bool:
    values = _first_numbers(column)
    steps = np.diff(values)
    if values.size < _FEWEST_CLASSES:
        return False
    # The open classes at both ends, such as <1 and >5, repeat the bound next to them.
    is_open = [not cell[-1].isdigit() or not cell[0].isdigit() for cell in _cells(column)]
    for end in (0, -1):
        if steps[end] == 0 and is_open[end]:
            steps = np.delete(steps, end)
    return bool((steps > 0).all() or (steps < 0).all())


def _holds_classes(column: Column) -> bool:
    cells = _cells(column)
    # A bare 1,5 is a number.
    classes = {cell for cell in cells if _CLASS.fullmatch(cell) and not re.fullmatch(_NUMBER, cell)}
    return len(classes) >= max(2, len(cells) - 2)


def _holds_counts(column: Column) -> bool:
    """Say whether a column has numbers, other than a running count of the vehicles."""
    counts = _first_numbers(column)
    return counts.size > 1 and not (np.diff(np.sort(counts)) == 1).all()
