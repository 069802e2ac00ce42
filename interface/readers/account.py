"""How a file was read, as plain data for `inspect` and the head of a report."""

import json
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
import xarray as xr

from headways.numerics.data.schema import run_starts, split_lanes

_SHOWN = ("lane", "run", "position", "time_in", "time_out", "clearance", "vehicle_class")


@dataclass(frozen=True)
class ColumnUse:
    """A column of the file. `role` is None if it was not used, and `unit` if it has none."""

    name: str
    role: str | None
    unit: str | None


@dataclass(frozen=True)
class LaneCount:
    """The vehicles, known gaps and runs of a lane. `name` is None in a record without lanes."""

    name: str | None
    vehicles: int
    gaps: int
    runs: int
    median_gap: float | None


@dataclass(frozen=True)
class Account:
    """What `read` took a file to be. Each of `first_vehicles` is a row of the dataset."""

    source: str
    format: str
    layout: str
    gap_kind: str
    columns: list[ColumnUse]
    lanes: list[LaneCount]
    first_vehicles: list[dict[str, Any]]

    def to_dict(self) -> dict[str, Any]:
        """Return the account as data that JSON can hold."""
        return asdict(self)


def account_of(data: xr.Dataset, vehicles: int = 5) -> Account | None:
    """Describe how a dataset was read, or return None if `read` did not make it."""
    if "reading" not in data.attrs or "clearance" not in data:
        return None
    reading = json.loads(data.attrs["reading"])
    head = {name: data[name].values[:vehicles].tolist() for name in _SHOWN if name in data}
    return Account(
        source=str(data.attrs.get("source", "")),
        format=reading["format"],
        layout=reading["layout"],
        gap_kind=str(data.attrs.get("gap_kind", "clearance")),
        columns=[ColumnUse(**column) for column in reading["columns"]],
        lanes=[_count(name, lane) for name, lane in split_lanes(data).items()],
        first_vehicles=[
            {name: None if cell != cell else cell for name, cell in zip(head, row, strict=True)}
            for row in zip(*head.values(), strict=True)
        ],
    )


def _count(name: str | None, lane: xr.Dataset) -> LaneCount:
    gaps = lane["clearance"].values
    known = gaps[~np.isnan(gaps)]
    runs = int(run_starts(lane["run"].values).sum())
    median = float(np.median(known)) if known.size else None
    return LaneCount(name, gaps.size, known.size, runs, median)
