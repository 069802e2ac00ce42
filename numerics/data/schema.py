"""The dataset schema that measured and simulated records share (docs/dataset.md)."""

import json
from collections.abc import Mapping, Sequence
from typing import Any, Literal, TypedDict

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike, NDArray

from headways.numerics.base.arrays import Integers
from headways.numerics.base.checks import seconds_array
from headways.numerics.base.errors import InputError
from headways.numerics.base.version import __version__

SCHEMA_VERSION = 1

LONGEST_USUAL_QUEUE = 100
"""Runs that are longer on average are periods or realizations, not queues."""

GapKind = Literal["clearance", "headway", "pulse"]
"""Rear bumper to front bumper; front to front; or front to front less a fixed pulse."""

TimeOrigin = Literal["green", "first_vehicle"]


class SignalTiming(TypedDict):
    """The mean times of a signal in seconds, None where unknown, and the cycles averaged."""

    green: float | None
    green_and_yellow: float | None
    cycle: float
    cycles: int


BLANKS = {"run": 0, "position": 0, "vehicle_class": ""} | dict.fromkeys(
    ("clearance", "time_in", "time_out", "gap_low", "gap_high"), np.nan
)
"""What each variable holds in a lane that lacks it."""

LANE_ATTRIBUTES = ("source", "gap_kind", "time_origin", "order", "reading", "model")
"""The attributes that lanes from separate records keep for themselves, in `lane_details`."""

_LONG_NAMES = {
    "clearance": "gap in front of the vehicle",
    "time_in": "front bumper at the line",
    "time_out": "rear bumper at the line",
    "gap_low": "lower bound of a gap that is not known exactly",
    "gap_high": "upper bound of a gap that is not known exactly",
    "vehicle_class": "class of the vehicle",
    "run": "green phase or realization",
    "position": "place in the queue",
    "lane": "lane or detector",
}


def build_dataset(
    clearance: ArrayLike,
    run: ArrayLike,
    *,
    position: ArrayLike | None = None,
    time_in: ArrayLike | None = None,
    time_out: ArrayLike | None = None,
    lane: ArrayLike | None = None,
    vehicle_class: ArrayLike | None = None,
    gap_low: ArrayLike | None = None,
    gap_high: ArrayLike | None = None,
    is_ordered: bool = True,
    signal_timing: Mapping[str, SignalTiming] | None = None,
    reading: Mapping[str, Any] | None = None,
    units: str = "s",
    gap_kind: GapKind = "clearance",
    time_origin: TimeOrigin = "green",
    notes: Sequence[str] = (),
    left_out: Mapping[str, int] | None = None,
    provenance: Mapping[str, str],
) -> xr.Dataset:
    """Assemble a dataset from one value per vehicle, ordered by lane, run and position.

    `notes` are sentences for the user, and `left_out` counts by reason what the source held
    and the dataset does not. `provenance` is the source, or the model, parameters and seed.
    """
    runs = np.asarray(run, dtype=np.int64)
    lanes = None if lane is None else np.asarray(lane)
    if position is None:
        position = positions_in_runs(run_starts(runs, lanes))

    def described(name: str, values: Any, unit: str) -> tuple[str, Any, dict[str, str]]:
        return "vehicle", values, {"units": unit, "long_name": _LONG_NAMES[name]}

    measured = {"clearance": clearance, "time_in": time_in, "time_out": time_out}
    measured |= {"gap_low": gap_low, "gap_high": gap_high}
    variables = {
        name: described(name, np.asarray(values, dtype=np.float64), units)
        for name, values in measured.items()
        if values is not None
    }
    coordinates = {
        "run": described("run", runs, "1"),
        "position": described("position", np.asarray(position, dtype=np.int64), "1"),
    }
    if lanes is not None:
        coordinates["lane"] = described("lane", lanes, "1")
    if vehicle_class is not None:
        classes = np.asarray(vehicle_class, dtype=str)
        coordinates["vehicle_class"] = described("vehicle_class", classes, "1")
    attributes = {
        "schema_version": SCHEMA_VERSION,
        "package_version": __version__,
        **provenance,
        "gap_kind": gap_kind,
        "notes": json.dumps(list(notes)),
        "left_out": json.dumps({why: int(n) for why, n in (left_out or {}).items() if n}),
    }
    if time_in is not None:
        attributes["time_origin"] = time_origin
    if not is_ordered:
        attributes["order"] = "unknown"
    if signal_timing:
        attributes["signal_timing"] = json.dumps(signal_timing)
    if reading:
        attributes["reading"] = json.dumps(reading)
    return xr.Dataset(variables, coordinates, attributes)


def run_starts(run: NDArray[Any], lane: NDArray[Any] | None = None) -> NDArray[np.bool_]:
    """Mark the first row of every run."""
    starts = np.ones(run.size, dtype=bool)
    starts[1:] = run[1:] != run[:-1]
    if lane is not None:
        starts[1:] |= lane[1:] != lane[:-1]
    return starts


def positions_in_runs(starts: NDArray[np.bool_]) -> Integers:
    """Count the rows of each run from 1."""
    rows = np.arange(starts.size)
    return rows - np.maximum.accumulate(np.where(starts, rows, 0)) + 1


def as_dataset(data: Any) -> xr.Dataset:
    """Accept a dataset of this schema, or make one from a 1-D sequence of clearances."""
    if isinstance(data, xr.DataArray) and {"run", "position"} <= set(data.coords):
        data = data.to_dataset(name="clearance")
    if not isinstance(data, xr.Dataset):
        clearance = clearance_array(data)
        return build_dataset(
            clearance, np.zeros(clearance.size, np.int64), provenance={"source": "sequence"}
        )
    for name in ("clearance", "run", "position"):
        if name not in data.variables or data[name].dims != ("vehicle",):
            raise InputError(f"The dataset has no {name!r} along the dimension 'vehicle'.")
    return data


def clearance_array(data: Any) -> NDArray[np.float64]:
    """Read a plain sequence of clearances; durations become seconds."""
    if isinstance(data, str) or hasattr(data, "__fspath__"):
        raise InputError(f"Expected gaps, not the name {str(data)!r}: open files with read().")
    if isinstance(data, pd.DataFrame) and data.shape[1] == 1:
        data = data.iloc[:, 0]
    if isinstance(data, pd.DataFrame):
        raise InputError(
            f"Expected gaps, not a table of {data.shape[1]} columns: pass the column that holds "
            "them, or open the file with read(), which finds its times, cycles and lanes."
        )
    kind = getattr(getattr(data, "dtype", None), "kind", None)
    if kind == "M":
        raise InputError("Expected gaps, not dates: take the differences of the times first.")
    values = seconds_array("The clearances", data)
    if values.ndim != 1:
        raise InputError(f"The clearances must be a 1-D sequence, not of shape {values.shape}.")
    return values


def split_lanes(data: xr.Dataset) -> dict[str | None, xr.Dataset]:
    """Return one dataset a lane, in the order of the rows; the key is None without lanes."""
    if "lane" not in data.coords:
        return {None: data}
    lane = data["lane"].values.astype(str, copy=False)
    names = dict.fromkeys(lane[run_starts(lane)])
    details = json.loads(data.attrs.get("lane_details", "{}"))
    lanes: dict[str | None, xr.Dataset] = {}
    for name in map(str, names):
        part = data.isel(vehicle=lane == name)
        if own := details.get(name):
            part = part.drop_vars(own["lacks"], errors="ignore")
            shared = {key: it for key, it in data.attrs.items() if key not in LANE_ATTRIBUTES}
            part.attrs = shared | own["attrs"]
        lanes[name] = part
    return lanes


def shares_times(data: xr.Dataset) -> bool:
    """Say whether the time that ends one gap also starts the next, with its rounding error."""
    front, rear = data.get("time_in"), data.get("time_out")
    is_point = front is not None and rear is not None and front.equals(rear)
    return is_point or data.attrs.get("gap_kind") == "headway"


def notes_of(data: xr.Dataset) -> list[str]:
    """Return what the reader or simulator has to say about the record."""
    return list(json.loads(data.attrs.get("notes", "[]")))


def signal_timing_of(data: xr.Dataset, lane: str | None = None) -> SignalTiming | None:
    """Return the timing of a lane's signal, if the source told it."""
    timings = json.loads(data.attrs.get("signal_timing", "{}"))
    return timings.get(lane or "", timings.get(""))


def left_out_of(data: xr.Dataset) -> dict[str, int]:
    """Return the counts, by reason, of what the source held and the dataset does not."""
    return dict(json.loads(data.attrs.get("left_out", "{}")))
