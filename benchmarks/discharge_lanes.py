"""The discharge model on every healthy stop-bar count detector with 200 queue gaps.

    python benchmarks/discharge_lanes.py FOLDER

FOLDER holds the Parquet logs and detector tables of github.com/ShawnStrasser/atspm. The exit code
is 1 unless the mean gain is at least 0.065 nats a gap and nine lanes pass the test of fit at 1%.
"""

import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

import headways as hw
from headways.numerics.data.schema import notes_of
from headways.numerics.discharge.fit import fit_discharge
from headways.numerics.discharge.result import Discharge
from headways.numerics.estimators.resolution import detect_resolution
from headways.numerics.fitting.fit import fit_sample
from headways.numerics.fitting.sample import Sample, sample_of
from headways.numerics.traffic.queue import select_queue

LOGS = {"configs_test_data": "hires_test_data", "sample_config": "sample_raw_data"}
FEWEST_GAPS, LEAST_GAIN, LEVEL, LEAST_PASSING = 200, 0.065, 0.01, 9
_FAULTS = ("is unhealthy", "Vehicles stand on")


def queue_of(lane: xr.Dataset) -> tuple[xr.Dataset, Sample]:
    """Return the queue's vehicles and their gaps, with the rounding and the cut."""
    queue = select_queue(lane)
    step = detect_resolution(lane["clearance"].values)
    return queue.data, sample_of(queue.data, step, None, queue.upper)


def healthy_lanes(folder: Path) -> Iterator[tuple[str, xr.Dataset, Sample]]:
    """Yield the name, vehicles and gaps of each lane that qualifies."""
    for table, log in LOGS.items():
        detectors = pd.read_parquet(folder / f"{table}.parquet")
        stop_bars = detectors[detectors["Function"].str.contains("stop ?bar count", case=False)]
        for device, phase, detector in stop_bars[["DeviceId", "Phase", "Parameter"]].to_numpy():
            try:
                path = folder / f"{log}.parquet"
                lane = hw.read(path, device=device, phase=phase, detector=detector)
                data, sample = queue_of(lane)
            except hw.InputError:  # a dead detector, or no queue
                continue
            is_faulty = any(fault in note for fault in _FAULTS for note in notes_of(lane))
            if sample.values.size >= FEWEST_GAPS and not is_faulty:
                yield f"{device}, {phase}, {detector}", data, sample


def row_of(name: str, sample: Sample, found: Discharge) -> str:
    """Write one lane's line of the table."""
    best, independent = found.best, fit_sample(sample, "gig", "likelihood")
    cells = [
        name,
        f"{sample.values.size:,}",
        ", ".join(found.terms),
        best.family,
        ", ".join(found.ties),
        f"{best.gain:.3f} ({best.gain_stderr:.3f})",
        f"{best.pvalue:.2f}",
        f"{independent.params['beta']:.2f}",
        f"{found.fits['gig'].params['beta']:.2f}",
    ]
    return f"| {' | '.join(cells)} |"


def main(folder: Path) -> bool:
    """Print the table, and tell whether the model did as well as the manual says."""
    print(
        "| Device, phase, detector | Gaps | Terms | Best | Tied | Gain (error) | p "
        "| β alone | β with terms |\n|---|--:|---|---|---|--:|--:|--:|--:|"
    )
    sizes, lanes = [], []
    for name, data, sample in healthy_lanes(folder):
        sizes.append(sample.values.size)
        lanes.append(fit_discharge(data, sample))
        print(row_of(name, sample, lanes[-1]), flush=True)
    gains = [lane.best.gain for lane in lanes]
    passing = sum(lane.best.pvalue > LEVEL for lane in lanes)
    print(
        f"\n{len(lanes)} lanes, {sum(sizes):,} gaps. Mean gain {np.mean(gains):.3f} by lane and "
        f"{np.average(gains, weights=sizes):.3f} by gap; {passing} pass at {LEVEL:.0%}."
    )
    for family in lanes[0].fits:
        own = [lane.fits[family] for lane in lanes]
        print(
            f"{family}: gain {np.average([fit.gain for fit in own], weights=sizes):.3f} by gap, "
            f"{sum(fit.pvalue > LEVEL for fit in own)} pass"
        )
    return min(np.mean(gains), np.average(gains, weights=sizes)) >= LEAST_GAIN and (
        passing >= LEAST_PASSING
    )


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    sys.exit(not main(Path(sys.argv[1])))
