"""The wording that the readers' messages share."""

import json
import re
from collections.abc import Iterable


def option(name: str, value: str | None = None) -> str:
    """Name an option as it is typed in Python and on the command line."""
    flag = _flag(name)
    return f"{name}= ({flag})" if value is None else f'{name}="{value}" ({flag} {value})'


def switch(name: str) -> str:
    """Name an option that takes no value on the command line."""
    return f"{name}=True ({_flag(name)})"


def _flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def column_option(role: str, column: str | int | None = "NAME") -> str:
    """Name the option that gives `role` to a column, or to none."""
    if isinstance(column, str):
        unnamed = re.fullmatch(r"column ([0-9]{1,4})", column)
        column = int(unnamed[1]) if unnamed else column[:80]
    typed = str(column or "")
    if not re.fullmatch(r"[\w.-]*", typed):
        typed = json.dumps(typed, ensure_ascii=not typed.isprintable())  # quoted for any shell
    return f"columns={{{role!r}: {column!r}}} (--column {role}={typed})"


def quoted(text: object) -> str:
    """Show a piece of the user's file, shortened and with control characters escaped."""
    text = str(text)
    return repr(text if len(text) <= 40 else f"{text[:37]}...")


def plain(text: str) -> str:
    """Show a label of the user's as it is, unless it is empty, long or unprintable."""
    return text if text.isprintable() and 0 < len(text) <= 40 else quoted(text)


def listed(labels: Iterable[object], most: int = 20) -> str:
    """Join the first few labels."""
    texts = [str(label) for label in labels]
    more = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return ", ".join(map(plain, texts[:most])) + more
