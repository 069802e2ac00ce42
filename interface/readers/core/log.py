"""What is gathered while a file is read: warnings, counts, and how the file was understood."""

from collections import Counter
from dataclasses import dataclass, field
from typing import Any, SupportsInt

from headways.readers.core.table import Columns


@dataclass
class ReadLog:
    """The notes, the counts of what was left out, and the format, layout and columns found.

    `split_at` is the gap that ends a run, in seconds: the user's, or the default of the record.
    `table` holds the columns that the vehicles came from, for the checks. `on_trial` names the
    options and roles that are advice being tried, and so not the user's word.
    """

    notes: list[str] = field(default_factory=list)
    left_out: Counter[str] = field(default_factory=Counter)
    format: str = ""
    layout: str = ""
    columns: list[dict[str, str | None]] = field(default_factory=list)
    split_at: float | None = None
    table: Columns | None = None
    on_trial: frozenset[str] = frozenset()

    def note(self, sentence: str) -> None:
        """Add a warning, once."""
        if sentence not in self.notes:
            self.notes.append(sentence)

    def leave_out(self, reason: str, count: SupportsInt) -> None:
        """Count things that the file holds and the dataset will not."""
        self.left_out[reason] += int(count)

    def reading(self) -> dict[str, Any]:
        """Return how the file was understood, as the dataset's attribute `reading` holds it."""
        return {"format": self.format, "layout": self.layout, "columns": self.columns}

    def column(self, name: str, role: str | None, unit: str | None = None) -> None:
        """Record what a column was read as, replacing an earlier record. None means unused."""
        entry = {"name": name[:80], "role": role, "unit": unit}
        for known in self.columns:
            if known["name"] == entry["name"]:
                known.update(entry)
                return
        self.columns.append(entry)
