"""How counts, lists and tables are written, in every message and summary alike."""

from collections.abc import Collection, Iterable, Mapping, Sequence


def counted(count: int, noun: str) -> str:
    """Put a number before a noun with a regular plural."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def series(items: Iterable[str], conjunction: str = "and") -> str:
    """Join items with commas, and the last with a conjunction."""
    *first, last = items
    return f"{', '.join(first)} {conjunction} {last}" if first else last


def by_reason(counts: Mapping[str, int]) -> str:
    """List what was left out, passing over the reasons that never applied."""
    return "; ".join(f"{reason} ({count:,})" for reason, count in counts.items() if count)


def unit_suffix(units: str) -> str:
    """Return what follows a number in a dataset's units."""
    return {"1": "", "step": " steps"}.get(units, f" {units}")


def printable(text: str) -> str:
    """Escape the control characters of a user's text, so that a terminal obeys none."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)


def aligned(rows: Sequence[Sequence[str]], *, flush_right: Collection[str] = ()) -> str:
    """Set a table for a terminal. Its first row holds the headings, which `flush_right` names."""
    from rich.cells import cell_len

    cells = [[printable(cell) for cell in row] for row in rows]
    widths = [max(map(cell_len, column)) for column in zip(*cells, strict=True)]

    def padded(cell: str, width: int, heading: str) -> str:
        space = " " * (width - cell_len(cell))
        return space + cell if heading in flush_right else cell + space

    return "\n".join("  ".join(map(padded, row, widths, rows[0])).rstrip() for row in cells)
