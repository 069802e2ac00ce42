"""Working through a long column in slices, on all cores."""

from collections.abc import Callable, Iterator
from typing import TypeVar

import pyarrow as pa

from headways.numerics.base.threads import in_order, thread_count

Task = TypeVar("Task")
Result = TypeVar("Result")

SLICE_ROWS = 2**18
_MOST_THREADS = 8  # each holds a slice's intermediate results


def on_all_cores(
    work: Callable[[Task], Result], tasks: list[Task], most: int = _MOST_THREADS
) -> Iterator[Result]:
    """Yield each task's result; Arrow and numpy release the interpreter's lock meanwhile."""
    threads = max(1, min(thread_count(None), most, len(tasks)))
    return in_order(work, tasks, threads)


def by_slices(work: Callable[[pa.ChunkedArray], Result], cells: pa.ChunkedArray) -> list[Result]:
    """Apply `work` to each of the consecutive slices of a column; there is at least one."""
    starts = range(0, max(len(cells), 1), SLICE_ROWS)
    return list(on_all_cores(work, [cells.slice(start, SLICE_ROWS) for start in starts]))


def mapped(
    work: Callable[[pa.ChunkedArray], pa.ChunkedArray], cells: pa.ChunkedArray
) -> pa.ChunkedArray:
    """Apply a function of single cells to a column."""
    parts = by_slices(work, cells)
    return pa.chunked_array([chunk for part in parts for chunk in part.chunks], parts[0].type)
