"""Read ten million rows of trajectories at a line, beside pandas merely parsing them.

Run as `python benchmarks/trajectories.py [ROWS]`. Each vehicle has 200 samples, in one of four
lanes. Times are CPU seconds of all threads, so that the ratio does not depend on the cores.
The best of three counts, since the cost of fresh memory varies much on a virtual machine.
"""

import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet
from event_log import MOST_BYTES, MOST_TIME, in_new_process
from harness import peak_memory

import headways as hw

SAMPLES, LANES, SPEED, LENGTH, HEADWAY = 200, 4, 12.0, 4.8, 2.0
CASES = {
    "generic.csv": ("CSV by vehicle, 7 columns", {"line": 0, "reference": "front"}),
    "drone.csv": ("CSV by time, with heading, without lanes", {"line": ((0, -2), (0, 14))}),
    "ngsim.csv": ("NGSIM, 18 columns", {"line": 0}),
    "drone.parquet": ("Parquet by time", {"line": ((0, -2), (0, 14))}),
}


def write_tracks(path: Path, rows: int) -> None:
    """Write one of the CASES, in which every clearance is HEADWAY - LENGTH / SPEED."""
    vehicle, sample = np.divmod(np.arange(rows // SAMPLES * SAMPLES), SAMPLES)
    place, lane = np.divmod(vehicle, LANES)
    frame = place * round(10 * HEADWAY) + sample
    x = np.round((sample - 99.5) * SPEED / 10, 3)
    y = np.round(3.5 * lane + np.random.default_rng(1).normal(0, 0.05, lane.size), 2)
    if path.stem == "generic":
        columns = {"id": vehicle, "time": frame / 10, "x": x, "y": y, "speed": SPEED}
        columns |= {"length": LENGTH, "lane": lane}
    elif path.stem == "drone":
        columns = {"time": frame / 10, "id": vehicle, "center_easting": x, "center_northing": y}
        columns |= {"heading": 90, "length": LENGTH, "class": "car"}
    else:
        columns = {"Vehicle_ID": vehicle, "Frame_ID": frame, "Total_Frames": SAMPLES}
        columns |= {"Global_Time": 1118935680000 + 100 * frame, "Local_X": y, "Local_Y": x}
        columns |= {"Global_X": 6452000.125, "Global_Y": 1873000.125, "v_Length": LENGTH}
        columns |= {"v_Width": 6, "v_Class": 2, "v_Vel": SPEED, "v_Acc": 0, "Lane_ID": lane}
        columns |= dict.fromkeys(("Preceding", "Following", "Space_Headway", "Time_Headway"), 0)
    table = pa.table({k: v if np.ndim(v) else pa.repeat(v, x.size) for k, v in columns.items()})
    if path.stem == "drone":
        table = table.take(np.argsort(frame, kind="stable"))
    if path.suffix == ".csv":
        pyarrow.csv.write_csv(table, path, pyarrow.csv.WriteOptions(quoting_style="none"))
    else:
        pyarrow.parquet.write_table(table, path)


def time_headways(path: Path, options: dict[str, Any], rows: int) -> tuple[float, float]:
    """Return the seconds that `read` takes, and the peak memory of the process in bytes."""
    hw.read(pd.DataFrame({"gap": [1.0, 2.0]}))  # imports are not timed
    start = time.process_time()
    gaps = hw.read(path, **options)["clearance"].dropna("vehicle").values
    seconds = time.process_time() - start
    assert gaps.size == rows // SAMPLES - LANES
    np.testing.assert_allclose(gaps, HEADWAY - LENGTH / SPEED, atol=0.01)
    return seconds, peak_memory()


def time_pandas(path: Path) -> float:
    """Return the seconds that pandas takes to parse the file."""
    start = time.process_time()
    (pd.read_parquet if path.suffix == ".parquet" else pd.read_csv)(path)
    return time.process_time() - start


def main(rows: int) -> None:
    """Print a row of the table for each case."""
    print(f"Target: at most {MOST_TIME} times the time of pandas, under {MOST_BYTES / 1e9:g} GB.\n")
    print(f"| {rows:,} rows | File | headways | pandas | Ratio | Peak memory | |")
    print("|---|--:|--:|--:|--:|--:|---|")
    for name, (title, options) in CASES.items():
        with tempfile.TemporaryDirectory() as folder:
            in_new_process(write_tracks, path := Path(folder) / name, rows)
            runs = [
                (
                    *in_new_process(time_headways, path, options, rows),
                    in_new_process(time_pandas, path),
                )
                for _ in range(3)
            ]
            size = path.stat().st_size
        (ours, _, peer), (_, peak, _) = np.min(runs, axis=0), np.max(runs, axis=0)
        outcome = "met" if ours <= MOST_TIME * peer and peak < MOST_BYTES else "MISSED"
        figures = f"{ours:.2f} s | {peer:.2f} s | {ours / peer:.2f} | {peak / 1e9:.2f} GB"
        print(f"| {title} | {size / 1e6:.0f} MB | {figures} | {outcome} |", flush=True)


if __name__ == "__main__":
    main(int(float(sys.argv[1])) if sys.argv[1:] else 10_000_000)
