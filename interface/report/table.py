"""A table with every cell written out, for the terminal and the page alike."""

from dataclasses import dataclass

_WORDS = {"", "Law", "Lane", "Shape", "Best law", "Terms", "Dependence", "Rank", "Term", "Size"}
_WORDS |= {"Kind", "Class", "Pair", "Column", "Read as", "Unit", "Estimate", "Set aside", "Reason"}


@dataclass(frozen=True)
class Table:
    """Column headings and rows of text."""

    columns: list[str]
    rows: list[list[str]]

    @property
    def numeric(self) -> set[str]:
        """The headings of the columns that are set flush right."""
        return set(self.columns) - _WORDS

    def only(self, *columns: str) -> "Table":
        """Keep those of these columns that the table has."""
        kept = [self.columns.index(column) for column in columns if column in self.columns]
        headings, *rows = ([row[index] for index in kept] for row in [self.columns, *self.rows])
        return Table(headings, rows)
