"""Passenger-car equivalents: the green time that a vehicle of each class takes, in cars."""

import numpy as np
import pandas as pd
import xarray as xr

from headways.numerics.base.arrays import Floats, Integers
from headways.numerics.base.checks import generator
from headways.numerics.base.errors import InputError
from headways.numerics.data.schema import run_starts
from headways.numerics.traffic.capacity import SATURATED_FROM
from headways.numerics.traffic.queue import gross_headways
from headways.numerics.traffic.resampling import (
    FEWEST_RUNS,
    REPLICATES,
    independent_groups,
    resampled_weights,
    summarize,
)

MOST_CLASSES = 30
_CAR_NAMES = ("car", "cars", "passenger", "passenger car", "pc", "auto", "light")
_UNMARKED = "unmarked"


def passenger_car_equivalents(data: xr.Dataset, seed: int = 0) -> pd.DataFrame:
    """Return by ``vehicle_class`` the ``count``, ``headway`` and equivalent with its interval.

    A long or slow vehicle lengthens its own headway by a, and its follower's by b. Both are
    fitted by least squares, beside a term for each start-up position. With h the saturated
    headway between two cars, the equivalent is 1 + (a + b)/h. The first row is the class taken
    for cars. A class that is too rare has NaN, and ``headway`` is the longer of h + a and h + b.
    """
    names, own, leader, headway, position, group = _pairs(data)
    counts = np.bincount(own, minlength=len(names))
    spread = [
        min(np.unique(group[which == index]).size for which in (own, leader))
        for index in range(len(names))
    ]
    common = np.flatnonzero(np.array(spread) >= FEWEST_RUNS)
    if common.size < 2 or common[0]:
        raise InputError(
            f"They need cars and another class, each in {FEWEST_RUNS} cycles or more, with a "
            "vehicle before and behind."
        )
    rows = np.isin(own, common) & np.isin(leader, common)
    start_up = np.unique(position[rows & (position < SATURATED_FROM)])
    if not (position[rows] >= SATURATED_FROM).any():
        start_up = start_up[:-1]
    design = np.column_stack(
        [
            np.ones(rows.sum()),
            own[rows, None] == common[1:],
            leader[rows, None] == common[1:],
            position[rows, None] == start_up,
        ]
    )
    fitted = _resampled_least_squares(design, headway[rows], group[rows], seed)
    cars, others = fitted[:, :1], common.size - 1
    ahead, behind = fitted[:, 1 : 1 + others], fitted[:, 1 + others : 1 + 2 * others]
    if np.isnan(fitted[0]).any() or np.isnan(fitted).any(axis=1).mean() > 0.25:
        raise InputError("The classes follow each other in too few ways to tell their effects.")
    table = pd.DataFrame(
        np.nan, range(len(names)), ["headway", "estimate", "stderr", "low", "high"]
    )
    table.loc[0] = [cars[0, 0], 1, 0, 1, 1]
    for column, index in enumerate(common[1:]):
        a, b = ahead[:, column], behind[:, column]
        found = summarize(1 + (a + b) / cars[:, 0], spread[index])
        table.loc[index] = [cars[0, 0] + max(a[0], b[0]), *map(float, found.values())]
    table.insert(0, "count", counts)
    return table.set_axis(pd.Index(names, name="vehicle_class"))


def _pairs(data: xr.Dataset) -> tuple[list[str], Integers, Integers, Floats, Integers, Integers]:
    """Return the classes, cars first; and of each pair the two classes, headway, place, group."""
    if data.attrs.get("gap_kind") == "headway":
        starts, headway = run_starts(data["run"].values), data["clearance"].values
    else:
        starts, headway = gross_headways(data)
    labels, codes, counts = np.unique(
        data["vehicle_class"].values.astype(str), return_inverse=True, return_counts=True
    )
    if labels.size > MOST_CLASSES:
        raise InputError(f"They take at most {MOST_CLASSES} classes, not {labels.size:,}.")
    order = np.lexsort((-counts, ~np.isin(np.char.lower(labels), _CAR_NAMES)))
    # An empty class is unknown, unless only the other vehicles are marked.
    order = order[(labels[order] != "") | (np.arange(order.size) == 0)]
    rank = np.full(labels.size, -1)
    rank[order] = np.arange(order.size)
    own = rank[codes]
    leader = np.roll(own, 1)
    used = ~starts & (headway >= 0) & (own >= 0) & (leader >= 0)
    if not used.any():
        raise InputError("They need gross headways between vehicles of known classes.")
    group = independent_groups(np.cumsum(starts, dtype=np.int64)[used])
    names = [str(label) or _UNMARKED for label in labels[order]]
    return names, own[used], leader[used], headway[used], data["position"].values[used], group


def _resampled_least_squares(
    design: np.ndarray, values: np.ndarray, group: np.ndarray, seed: int
) -> np.ndarray:
    """Return the coefficients of the record, then of each replicate; NaN where not determined."""
    _, first = np.unique(group, return_index=True)
    blocks = np.split(np.column_stack([design, values]), first[1:])
    weights = resampled_weights(first.size, REPLICATES, generator(seed))
    products = np.tensordot(weights, [block[:, :-1].T @ block for block in blocks], 1)
    normal, target = products[..., :-1], products[..., -1:]
    determined = np.linalg.matrix_rank(normal, hermitian=True) == design.shape[1]
    fitted = np.full(target.shape[:2], np.nan)
    fitted[determined] = np.linalg.solve(normal[determined], target[determined])[..., 0]
    return fitted
