"""XML as rows of attributes. Document types are refused, so no entity is ever expanded."""

import re
from dataclasses import dataclass, field
from typing import Any
from xml.parsers import expat

import numpy as np
import pyarrow as pa

from headways.numerics.base.errors import InputError
from headways.readers.core import limits
from headways.readers.core.table import Column


@dataclass
class Elements:
    """The name of the root, and some attributes of all elements of one name."""

    root: str = ""
    lines: list[int] = field(default_factory=list)
    values: dict[str, list[str]] = field(default_factory=dict)

    def column(self, attribute: str) -> Column:
        """Return an attribute of every element."""
        cells = pa.chunked_array([self.values[attribute]], pa.string())
        return Column(attribute, cells, np.array(self.lines, np.int64), "Line")


def is_xml(text: bytes) -> bool:
    """Say whether text starts as XML does. A table's first name may be in angle brackets too."""
    if re.match(rb"\s*<[?!]", text):
        return True
    return bool(re.match(rb"\s*<\w[^<>]*>\s*(<|$)", text[:10_000]))


def read_elements(text: bytes, wanted: dict[str, tuple[str, ...]]) -> Elements:
    """Collect the attributes that `wanted` lists for each element's name; all are required."""
    found = Elements()
    parser = expat.ParserCreate("utf-8")

    def start(name: str, attributes: dict[str, str]) -> None:
        found.root = found.root or name
        # A vehicle that stays on a loop is reported at every step, which says nothing new.
        if name not in wanted or attributes.get("state") == "stay":
            return
        found.lines.append(parser.CurrentLineNumber)
        limits.refuse_beyond(limits.ROWS, len(found.lines), "elements")
        for attribute in wanted[name]:
            if not attributes.get(attribute, "").strip():
                raise InputError(f"Line {found.lines[-1]} has no {attribute} in its <{name}>.")
            found.values.setdefault(attribute, []).append(attributes[attribute])

    def refuse_doctype(*_: Any) -> None:
        raise InputError(
            f"Line {parser.CurrentLineNumber} has a DOCTYPE, which may declare entities; they are "
            "never expanded. SUMO output has no DOCTYPE, and other XML or HTML cannot be read."
        )

    parser.StartElementHandler = start
    parser.StartDoctypeDeclHandler = refuse_doctype
    try:
        parser.Parse(text.lstrip() if text[:1].isspace() and b"<?xml" in text[:200] else text, True)
    except expat.ExpatError as error:
        raise InputError(
            f"Line {error.lineno} is not well-formed XML: {expat.ErrorString(error.code)}. "
            "A simulation that was interrupted leaves its files unfinished."
        ) from None
    if any(len(values) != len(found.lines) for values in found.values.values()):
        raise InputError(f"The file mixes the elements {' and '.join(wanted)}.")
    return found
