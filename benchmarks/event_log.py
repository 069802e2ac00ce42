"""Read a controller log of ten million events, beside pandas merely parsing it.

Run as `python benchmarks/event_log.py [EVENTS]`. The log is simulated: four controllers with
sixteen detectors each, or, as the worst case, one detector that has every event.
"""

import multiprocessing
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute
import pyarrow.csv
import pyarrow.parquet
from harness import best_time, peak_memory

import headways as hw

CHOICE = {"device": 1, "phase": 2, "detector": 1}
FORMATS = {".csv": "CSV", ".txt": "CSV with AM and PM", ".parquet": "Parquet"}
MOST_TIME, MOST_BYTES = 3, 2e9


def write_log(stem: Path, events: int, devices: int, detectors: int) -> None:
    """Write one log in each of the FORMATS, with times in tenths of a second."""
    rng = np.random.default_rng(1)
    parts = []
    for device in range(1, devices + 1):
        for detector in range(1, detectors + 1):
            ticks = np.cumsum(rng.integers(3, 30, events // (devices * detectors)))
            parts.append((ticks, device, np.resize([82, 81], ticks.size), detector))
        switches = np.arange(0, ticks[-1], 450)
        parts.append((switches, device, np.resize([1, 10], switches.size), 2))
    rows = np.concatenate([np.broadcast_arrays(*part) for part in parts], axis=1)
    ticks, *codes = rows[:, np.argsort(rows[0], kind="stable")]
    stamps = np.datetime64("2024-05-13", "ms") + ticks * 100
    table = pa.table([stamps, *codes], names=["TimeStamp", "DeviceId", "EventId", "Parameter"])
    pyarrow.csv.write_csv(table, stem.with_suffix(".csv"))
    pyarrow.parquet.write_table(table, stem.with_suffix(".parquet"))
    american = pyarrow.compute.strftime(table[0], "%m/%d/%Y %I:%M:%S %p")
    style = pyarrow.csv.WriteOptions(quoting_style="none")
    pyarrow.csv.write_csv(
        table.set_column(0, "TimeStamp", american), stem.with_suffix(".txt"), style
    )


def time_headways(path: Path, options: dict[str, int]) -> tuple[float, float]:
    """Return the seconds that `read` takes, and the peak memory of the process in bytes."""

    def work() -> None:
        with suppress(*([] if options else [hw.InputError])):  # the list of detectors
            hw.read(path, **options)

    return best_time(work, repeats=2), peak_memory()


def time_pandas(path: Path) -> float:
    """Return the seconds that pandas takes to parse the file, leaving a CSV's times as text."""
    parse = pd.read_parquet if path.suffix == ".parquet" else pd.read_csv
    return best_time(lambda: parse(path), repeats=2)


def in_new_process(function: Any, *arguments: Any) -> Any:
    """Call a function where no earlier work has raised the peak memory."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def compare(work: str, path: Path, options: dict[str, int]) -> None:
    """Print one row of the table."""
    ours, peak = in_new_process(time_headways, path, options)
    peer = in_new_process(time_pandas, path)
    outcome = "met" if ours <= MOST_TIME * peer and peak < MOST_BYTES else "MISSED"
    figures = f"{ours:.2f} s | {peer:.2f} s | {ours / peer:.2f} | {peak / 1e9:.2f} GB"
    print(f"| {FORMATS[path.suffix]}, {work} | {figures} | {outcome} |", flush=True)


def main(events: int) -> None:
    """Compare at a tenth of the size too, to show that the time is linear."""
    print(f"Target: at most {MOST_TIME} times the time of pandas, under {MOST_BYTES / 1e9:g} GB.\n")
    print("| Work | headways | pandas | Ratio | Peak memory | |\n|---|--:|--:|--:|--:|---|")
    cases = [
        (events // 10, 4, 16, {"one detector of 64": CHOICE}),
        (events, 4, 16, {"one detector of 64": CHOICE, "listing 64 detectors": {}}),
        (events, 1, 1, {"all from one detector": CHOICE}),
    ]
    with tempfile.TemporaryDirectory() as folder:
        stem = Path(folder) / "log"
        for size, devices, detectors, works in cases:
            in_new_process(write_log, stem, size, devices, detectors)
            for suffix in FORMATS:
                for work, options in works.items():
                    compare(f"{size:,} events, {work}", stem.with_suffix(suffix), options)


if __name__ == "__main__":
    main(int(float(sys.argv[1])) if sys.argv[1:] else 10_000_000)
