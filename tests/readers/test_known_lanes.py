"""Known lanes, written in any way, give their gaps or an error whose advice leads to them."""

import gzip
import io
import os

import numpy as np
import pandas as pd
import pytest

import headways as hw

MIDNIGHT = pd.Timestamp("2024-03-14")
CLOCKS = {
    "": lambda t: t,
    " [ms]": lambda t: (t * 1000).round().astype(int),
    "_": lambda t: (t * 1000).round().astype(int),  # milliseconds, not said
    "__": lambda t: (t * 25).round().astype(int),  # frames, not said
    " ": lambda t: stamps(t).dt.strftime("%H:%M:%S.%f"),
    " (local)": lambda t: stamps(t).dt.strftime("%d.%m.%Y %H:%M:%S.%f"),
    " UTC": lambda t: stamps(t).dt.tz_localize("UTC"),
}
NAMES = {
    "cycle": ["cycle", "Cycle No.", "Umlauf", "Ciclo"],
    "lane": ["lane", "Spur", "Carril", "Link", "strip"],
    "time_in": ["time", "Time In", "t_on", "Zeit", "seen at"],
}
CONTAINERS = {
    "frame": lambda frame: frame,
    "csv": lambda frame: io.StringIO(frame.to_csv(index=False)),
    "csv with index": lambda frame: io.StringIO(frame.to_csv()),
    "semicolons": lambda frame: io.BytesIO(
        frame.to_csv(index=False, sep=";", decimal=",").encode("utf-16")
    ),
    "packed tabs": lambda frame: io.BytesIO(gzip.compress(frame.to_csv(sep="\t").encode())),
    "parquet": lambda frame: io.BytesIO(frame.to_parquet()),
    "json": lambda frame: io.StringIO(frame.astype(str).to_json(orient="records")),
}


def stamps(seconds):
    return MIDNIGHT + pd.to_timedelta((seconds * 1000).round(), "ms")


def survey(rng):
    """Return a table of queues, and the gaps that it was made from."""
    lanes, cycles, cars = rng.integers(1, 4), 8, 9
    shape = (lanes, cycles, cars)
    # In frames of 0.04 s, so that every clock holds the times exactly.
    headways = rng.integers(32, 80, shape) * 0.04
    passing = rng.integers(8, 20, shape) * 0.04
    fronts = 28_000 + 90 * np.arange(cycles)[:, None] + headways.cumsum(2)
    clock = rng.choice(list(CLOCKS))
    name = {role: rng.choice(spellings) for role, spellings in NAMES.items()}
    lane, cycle, _ = np.indices(shape).reshape(3, -1) + 1
    table = {name["lane"]: lane, name["cycle"]: cycle}
    table[name["time_in"] + clock] = CLOCKS[clock](pd.Series(fronts.ravel().round(2)))
    gaps = headways[..., 1:]
    if rng.random() < 0.5 and name["time_in"] != "seen at":
        table["time out" + clock] = CLOCKS[clock](pd.Series((fronts + passing).ravel().round(2)))
        gaps = gaps - passing[..., :-1]
    others = {
        "No": np.arange(lane.size) + 1,
        "Speed": rng.integers(20, 50, lane.size),
        "Class": rng.choice(["car", "van"], lane.size),
    }
    table |= {key: values for key, values in others.items() if rng.random() < 0.4}
    order = np.argsort(fronts.ravel(), kind="stable") if rng.random() < 0.5 else slice(None)
    frame = pd.DataFrame(table).iloc[order].reset_index(drop=True)
    return frame[rng.permutation(frame.columns)], np.sort(gaps.ravel())


def is_right(data, expected):
    gaps = np.sort(data["clearance"].dropna("vehicle").values)
    return gaps.size == expected.size and np.allclose(gaps, expected, rtol=0, atol=1e-6)


@pytest.mark.parametrize("seed", range(int(os.environ.get("SEEDS", 24))))
def test_the_gaps_or_advice_that_leads_to_them(advised, seed):
    rng = np.random.default_rng(seed)
    frame, expected = survey(rng)
    written = CONTAINERS[rng.choice(list(CONTAINERS))]
    try:
        choices = [hw.read(written(frame))]
    except hw.InputError as error:
        choices = [hw.read(written(frame), **options) for options in advised(error)]
        print(error)
    assert any(is_right(data, expected) for data in choices), frame.head(12)
