"""What is kept of a piece: sums of fixed size, from which pieces merge without their gaps.

Stores hold these vectors: a change to their layout or meaning needs a new `store.FORMAT`.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr

from headways.numerics.base.arrays import Floats
from headways.numerics.base.errors import InputError
from headways.numerics.data.gaps import gaps_of
from headways.numerics.estimators.blocks import BlockSums
from headways.numerics.estimators.rigidity import block_sums
from headways.numerics.fitting.distance import EDGES
from headways.numerics.models.simulate import simulate
from headways.numerics.sweeps.plan import Plan, at_point

CELL_EDGES = np.concatenate(
    [
        [0],
        np.geomspace(1e-6, EDGES[1], 120, endpoint=False),
        np.linspace(EDGES[1:-1], EDGES[2:], 10, endpoint=False, axis=1).ravel(),
        np.geomspace(EDGES[-1], 1e4, 120),
        [np.inf],
    ]
)
"""A histogram of the scaled gaps that refines the paper's bins tenfold, and has both tails."""

# The columns of a group's sums. POWERS holds the sums of (scaled gap - 1)**k for k = 0 to 3.
RUNS, PASSED, ZEROS = range(3)
POWERS = slice(3, 7)
CELLS = slice(7, 6 + CELL_EDGES.size)

_GROUPS_A_POINT = 64
_BLOCKS_A_POINT = 256


@dataclass(frozen=True)
class Summary:
    """Sums over the gaps of some runs.

    Attributes
    ----------
    scale : float
        The mean gap of the whole grid point; NaN if it has no gap above 0.
    groups : ndarray
        A row of sums for each of some groups of whole runs, which are independent.
    windows : BlockSums, optional
        The sums of the rigidity estimator.
    """

    scale: float
    groups: Floats
    windows: BlockSums | None


def total_piece(plan: Plan, point: int, piece: int) -> tuple[Floats, None]:
    """Return the number and the sum of a piece's gaps."""
    return _totals(_simulated(plan, point, piece)), None


def mean_of(totals: Sequence[Floats]) -> float:
    """Return the scale that follows from the totals of all pieces of a point."""
    count, total = np.sum(totals, axis=0)
    return float(total / count) if total > 0 else np.nan


def summarize_piece(
    plan: Plan, point: int, piece: int, scale: float | None
) -> tuple[Floats, Floats | None]:
    """Return a piece's summary as a vector and, if they are kept, its gaps by run and position.

    `scale` is None when this piece is the whole of its point.
    """
    data, runs = _simulated(plan, point, piece), plan.runs_of(piece)
    scale = mean_of([_totals(data)]) if scale is None else scale
    vector = np.zeros(summary_size(plan))
    header, groups, blocks, by_window = _sections(plan, vector)
    header[:] = scale
    _sum_groups(groups, data, runs, scale)
    if groups[:, POWERS].any() and scale > 0:
        sums = block_sums(
            gaps_of(data),
            np.array(plan.T),
            plan.windows,
            runs="within" if plan.within_runs else "joined",
            scale=scale,
            blocks=len(blocks),
        )
        blocks[: sums.gaps.size] = np.column_stack(
            [sums.gaps, sums.span, sums.squares, sums.weights]
        )
        by_window[:] = sums.memory, sums.sensitivity
    return vector, _by_run_and_position(data, runs, plan.most_vehicles) if plan.keep_gaps else None


def merged(plan: Plan, vectors: Sequence[Floats]) -> Summary:
    """Join the summaries of all pieces of a point, in their order."""
    all_groups, sums = [], []
    for vector in vectors:
        header, groups, blocks, (memory, sensitivity) = _sections(plan, vector)
        all_groups.append(groups[groups[:, RUNS] > 0])
        blocks = blocks[blocks[:, 0] > 0]
        if blocks.size:
            squares, weights = np.hsplit(blocks[:, 2:], 2)
            gaps, span = blocks[:, :2].T
            windows = np.array(plan.T)
            sums.append(BlockSums(windows, squares, weights, gaps, span, memory, sensitivity))
    joined = BlockSums.concatenate(sums) if sums else None
    return Summary(float(header[0]), np.concatenate(all_groups), joined)


def summary_size(plan: Plan) -> int:
    """Return the length of a piece's vector."""
    return int(sum(np.prod(shape) for shape in _shapes(plan)))


def _shapes(plan: Plan) -> list[tuple[int, ...]]:
    groups, blocks = (-(-count // plan.pieces) for count in (_GROUPS_A_POINT, _BLOCKS_A_POINT))
    return [(1,), (groups, CELLS.stop), (blocks, 2 + 2 * len(plan.T)), (2, len(plan.T))]


def _sections(plan: Plan, vector: Floats) -> list[Floats]:
    """View a vector as the scale, the groups, the rigidity's blocks and its figures by T."""
    shapes = _shapes(plan)
    parts = np.split(vector, np.cumsum([np.prod(shape) for shape in shapes[:-1]]))
    return [part.reshape(shape) for part, shape in zip(parts, shapes, strict=True)]


def _simulated(plan: Plan, point: int, piece: int) -> xr.Dataset:
    runs, swept = plan.runs_of(piece), plan.swept(point)
    options: dict[str, Any] = {"first_run": runs.start, "threads": 1, "diagnostics": True}
    try:
        return simulate(plan.model, len(runs), plan.seed, **options, **plan.parameters, **swept)
    except InputError as error:
        raise at_point(swept, error) from None


def _totals(data: xr.Dataset) -> Floats:
    gaps = data["clearance"].values
    gaps = gaps[~np.isnan(gaps)]
    return np.array([gaps.size, gaps.sum()])


def _sum_groups(groups: Floats, data: xr.Dataset, runs: range, scale: float) -> None:
    size, cells = len(groups), CELL_EDGES.size - 1
    group_of_run = np.arange(len(runs)) * size // len(runs)
    groups[:, RUNS] = np.bincount(group_of_run, minlength=size)
    groups[:, PASSED] = np.bincount(group_of_run, data["passed"].values, size)

    group, gaps = group_of_run[data["run"].values - runs.start], data["clearance"].values
    known = ~np.isnan(gaps)
    group, scaled = group[known], gaps[known] / (scale if scale > 0 else 1.0)
    groups[:, ZEROS] = np.bincount(group[scaled == 0], minlength=size)
    power = np.ones(scaled.size)
    for column in range(POWERS.start, POWERS.stop):
        groups[:, column] = np.bincount(group, power, size)
        power *= scaled - 1
    cell = np.searchsorted(CELL_EDGES[1:], scaled, side="right")
    groups[:, CELLS] = np.bincount(group * cells + cell, minlength=size * cells).reshape(size, -1)


def _by_run_and_position(data: xr.Dataset, runs: range, vehicles: int) -> Floats:
    table = np.full((len(runs), vehicles), np.nan)
    table[data["run"].values - runs.start, data["position"].values - 1] = data["clearance"].values
    return table
