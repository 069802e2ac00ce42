"""The rows of the tables that drive `read`. In each table, the first row that matches is used."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from headways.readers.core.log import ReadLog
from headways.readers.core.options import Options
from headways.readers.core.passages import Passages

Container = Literal["text", "zip", "ole", "parquet", "netcdf"]


@dataclass(frozen=True)
class Source:
    """An opened and unpacked file. Text is UTF-8 with line feeds; an open file has no path."""

    name: str
    content: bytes
    container: Container
    path: Path | None = None


@dataclass(frozen=True)
class Format:
    """A file format. `parse` gives a Table, or a type that some layout or kind of record takes.

    `matches` is asked only about sources of its `container`, and not if `format=` names the row.
    """

    name: str
    container: Container
    matches: Callable[[Source], bool]
    parse: Callable[[Source, Options, ReadLog], Any]
    has_sheets: bool = False


@dataclass(frozen=True)
class Layout:
    """An arrangement of cells that `reshape` turns into a Table with a row for each vehicle."""

    name: str
    takes: type
    matches: Callable[[Any, Options], bool]
    reshape: Callable[[Any, Options, ReadLog], Any]


@dataclass(frozen=True)
class RecordKind:
    """A kind of record. One that takes a Table is asked before columns are assigned."""

    name: str
    takes: type
    matches: Callable[[Any, Options], bool]
    extract: Callable[[Any, Options, ReadLog], dict[str, Passages]]
