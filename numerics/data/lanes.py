"""Joining separate records into one dataset, each as a lane."""

import json
from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from headways.numerics.base.errors import InputError
from headways.numerics.data.schema import (
    BLANKS,
    LANE_ATTRIBUTES,
    build_dataset,
    left_out_of,
    notes_of,
    signal_timing_of,
    split_lanes,
)


def join_lanes(records: Mapping[str, xr.Dataset]) -> xr.Dataset:
    """Make each record a lane; the lanes of a record that has several are named "name/lane".

    The records need not be alike: `split_lanes` gives each its own attributes and variables back.
    """
    lanes, timings = {}, {}
    for name, record in records.items():
        parts = split_lanes(record)
        for inner, part in parts.items():
            if (label := f"{name}/{inner}" if len(parts) > 1 else name) in lanes:
                raise InputError(f"Two lanes are named {label!r}.")
            lanes[label] = part
            if timing := signal_timing_of(part, inner):
                timings[label] = timing
    units = {str(lane["clearance"].attrs.get("units", "s")) for lane in lanes.values()}
    if len(units) > 1:
        raise InputError(f"The lanes are in different units: {', '.join(sorted(units))}.")
    sizes = [lane.sizes["vehicle"] for lane in lanes.values()]
    variables: dict[str, Any] = {
        key: np.concatenate(
            [
                lane[key].values if key in lane else np.full(size, blank)
                for lane, size in zip(lanes.values(), sizes, strict=True)
            ]
        )
        for key, blank in BLANKS.items()
        if any(key in lane for lane in lanes.values())
    }
    kinds = [lane.attrs.get("gap_kind", "clearance") for lane in lanes.values()]
    notes = _notes(records)
    if len(set(kinds)) > 1:
        each = ", ".join(f"{kind} in {name}" for name, kind in zip(lanes, kinds, strict=True))
        notes.insert(0, f"The lanes hold different kinds of gap, which do not compare: {each}.")
    origins = {lane.attrs.get("time_origin") for lane in lanes.values()}
    own = {
        name: {
            "attrs": {key: lane.attrs[key] for key in LANE_ATTRIBUTES if key in lane.attrs},
            "lacks": [key for key in variables if key not in lane],
        }
        for name, lane in lanes.items()
    }
    return build_dataset(
        **variables,
        lane=np.repeat(list(lanes), sizes),
        is_ordered=all("order" not in lane.attrs for lane in lanes.values()),
        signal_timing=timings,
        reading={"format": "mapping", "layout": "lanes", "columns": []},
        units=units.pop(),
        gap_kind=kinds[0],
        time_origin="green" if origins == {"green"} else "first_vehicle",
        notes=notes,
        left_out=sum((Counter(left_out_of(record)) for record in records.values()), Counter()),
        provenance={"source": ", ".join(records)[:200], "lane_details": json.dumps(own)},
    )


def _notes(records: Mapping[str, xr.Dataset]) -> list[str]:
    """Say each note once, with the records that it is about unless it is about all."""
    about: dict[str, list[str]] = {}
    for name, record in records.items():
        for note in notes_of(record):
            about.setdefault(note, []).append(name)
    return [
        note if len(names) == len(records) else f"{', '.join(names)}: {note}"
        for note, names in about.items()
    ]
