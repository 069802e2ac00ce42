"""Text in columns of fixed width, as roadside counters print it, split by character position."""

import itertools
import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from headways.numerics.base.errors import InputError
from headways.readers.core.column_names import role_of
from headways.readers.core.table import Mask, is_value, matches

_WIDEST = 1000
_REMARK = re.compile(r"^\s*[*#%]")
_TWO_NUMBERS = re.compile(r"[\d.,]+ +[\d.,]+")

Span = tuple[int, int]


def find_fields(header: str, rows: list[str]) -> list[Span] | None:
    """Return the characters that each column takes up, or None if the lines are not aligned."""
    width = max(map(len, [header, *rows]))
    if not rows or width > _WIDEST or any("\t" in line for line in [header, *rows]):
        return None
    is_named, has_data = _occupied([header], width), _occupied(rows, width)
    edges = np.flatnonzero(np.diff(is_named | has_data, prepend=False, append=False))
    fields: list[Span] = [(int(start), int(end)) for start, end in edges.reshape(-1, 2)]
    # A lone word or a lone cell belongs to the neighbour that is one space away.
    index = 0
    while index + 1 < len(fields):
        left, right = (slice(*field) for field in fields[index : index + 2])
        is_whole = [is_named[it].any() and has_data[it].any() for it in (left, right)]
        is_unit = header[right].lstrip()[:1] in ("(", "[")
        leans_right = index + 2 < len(fields) and fields[index + 2][0] - right.stop == 1
        stays_apart = all(is_whole) or (is_whole[0] and leans_right and is_named[right].any())
        if role_of(header[left.start : right.stop]):  # "Time gap"
            stays_apart = all(is_whole)
        elif is_whole[0] and role_of(header[left]) and is_named[right].any():
            stays_apart = True
        if right.start - left.stop == 1 and (is_unit or not stays_apart):
            fields[index : index + 2] = [(left.start, right.stop)]
        else:
            index += 1
    for start, end in fields:
        crowded = sum(bool(_TWO_NUMBERS.fullmatch(row[start:end].strip())) for row in rows)
        is_unnamed = not is_named[start:end].any() and 0 < start < len(header.rstrip())
        if crowded * 2 > len(rows) or is_unnamed or len(fields) < 2:
            return None
        if sum(map(_is_known, header[start:end].split())) > 1 and not role_of(header[start:end]):
            return None
    return fields


def split_at_fields(text: bytes, at: int, fields: list[Span]) -> bytes:
    """Put tabs between the fields, from the header in line `at` on."""
    everything = text.decode().replace("\f", "").replace('"', "'").split("\n")
    lines = pa.array(everything[at:], pa.large_string())
    cuts, crosses = [0], np.zeros(len(lines), bool)
    for (_, end), (start, _) in itertools.pairwise(fields):
        # Values further down may be wider than those that showed the fields.
        filled = [_is_filled(lines, place) for place in range(end, start)]
        best = int(np.argmin([it.sum() for it in filled]))
        cuts.append(end + best)
        crosses |= filled[best]
    for index in np.flatnonzero(crosses):
        if is_data(line := everything[at + index]) and is_value(line.split()[0]):
            raise InputError(
                f"Row {at + index + 1} is not aligned with the columns above it. "
                "Correct it, or export the table as CSV."
            )
    parts = [
        pc.utf8_trim_whitespace(pc.utf8_slice_codeunits(lines, start, end))
        for start, end in itertools.pairwise([*cuts, None])
    ]
    rows = pc.binary_join_element_wise(*parts, pa.scalar("\t", lines.type)).to_pylist()
    is_remark = crosses | matches(lines, _REMARK.pattern)
    for index in np.flatnonzero(is_remark[1:]) + 1:
        rows[index] = "#" + "\t" * (len(cuts) - 1)
    return "\n".join([*everything[:at], *rows]).encode()


def _is_known(word: str) -> bool:
    return len(word) > 2 and role_of(word) is not None


def is_data(line: str) -> bool:
    """Say whether a line holds values rather than a remark."""
    words = line.split()
    values = sum(is_value(word) and any(map(str.isdigit, word)) for word in words)
    is_prose = re.search(r"[^\W\d]{3}:? [^\W\d]{3}.* [^\W\d]{3}|=|[^\W\d]:\s", line)
    return values * 3 >= max(len(words), 1) and not is_prose and not _REMARK.match(line)


def _occupied(lines: list[str], width: int) -> Mask:
    characters = np.array([line.ljust(width) for line in lines]).view(np.uint32)
    return np.asarray((characters.reshape(len(lines), width) > ord(" ")).any(axis=0))


def _is_filled(lines: pa.Array, place: int) -> Mask:
    return matches(pc.utf8_slice_codeunits(lines, place, place + 1), r"\S")
