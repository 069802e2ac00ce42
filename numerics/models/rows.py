"""Turning the passages of a batch into the rows of a dataset."""

from typing import NamedTuple

import numpy as np

from headways.numerics.base.arrays import Floats, Integers
from headways.numerics.base.errors import InputError
from headways.numerics.base.jit import kernel
from headways.numerics.models.model import Batch
from headways.numerics.models.simd import GROUP_SIZE


class Rows(NamedTuple):
    """The columns of a dataset."""

    clearance: Floats
    time_in: Floats
    time_out: Floats
    run: Integers
    position: Integers


def empty_rows(size: int) -> Rows:
    """Reserve the columns. Memory is only taken as they are filled."""
    kinds = (np.float64, np.float64, np.float64, np.int64, np.int64)
    try:
        return Rows._make(np.empty(size, kind) for kind in kinds)
    except MemoryError:
        raise InputError(
            f"{size:,} vehicles need {size * 40e-9:,.1f} GB, more memory than there is. Take fewer "
            "runs, or a sweep, which works piece by piece."
        ) from None


def write_rows(rows: Rows, start: int, batch: Batch, runs: range) -> tuple[slice, Integers]:
    """Fill `rows` from `start`; return the rows used, and each run's number of passages."""
    passed = np.empty(len(runs), np.int64)
    in_space = batch.space_gaps is not None
    distances = batch.space_gaps if in_space else batch.time_in
    stop = _write(
        rows, start, runs.start, batch.time_in, batch.time_out, in_space, distances, passed
    )
    return slice(start, stop), passed


@kernel
def _write(
    rows: Rows,
    row: int,
    first_run: int,
    time_in: Floats,
    time_out: Floats,
    in_space: bool,
    distances: Floats,
    passed: Integers,
) -> int:
    for run in range(len(passed)):
        group, slot = run // GROUP_SIZE, run % GROUP_SIZE
        rear_ahead, count = np.nan, 0
        for car in range(time_in.shape[1]):
            front, rear = time_in[group, car, slot], time_out[group, car, slot]
            if not np.isnan(front):
                count += 1
            elif not in_space:
                break
            gap = distances[group, car, slot] if in_space else front - rear_ahead
            if gap < 0:  # only by rounding: in no model can a car run into the one ahead
                gap = 0.0
            rows.clearance[row], rows.time_in[row], rows.time_out[row] = gap, front, rear
            rows.run[row], rows.position[row] = first_run + run, car + 1
            rear_ahead = rear
            row += 1
        passed[run] = count
    return row


def close_up(rows: Rows, used: list[slice]) -> Rows:
    """Drop the rows that were reserved for cars that never passed."""
    if sum(part.stop - part.start for part in used) == len(rows.run):
        return rows
    return Rows._make(np.concatenate([column[part] for part in used]) for column in rows)
