"""The processor and wall time of `headways calibrate`, beside that of another installed version.

    python benchmarks/calibration_speed.py LANE OTHER_PYTHON

Both versions run with their defaults, once their compiled code is cached. The best of three counts.
"""

import json
import resource
import subprocess
import sys
import time


def calibrate(python: str, lane: str, *options: str) -> tuple[float, float, dict[str, float]]:
    """Return the seconds of processor and of wall time, and each model's held-out distance."""
    before, start = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]), time.perf_counter()
    command = [python, "-m", "headways", "calibrate", lane, "--json", *options]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    seconds = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before
    distances = {row["model"]: row["distance"] for row in json.loads(done.stdout)["ranking"]}
    return seconds, time.perf_counter() - start, distances


def main(lane: str, other: str) -> None:
    """Print both times, with the distances that show whether the fits are as good."""
    times = []
    for name, python in (("This version", sys.executable), ("The other", other)):
        cheap = ("--fit", "gamma", "--fit", "p", "--fit", "g_mean", "--runs", "1", "--folds", "2")
        calibrate(python, lane, *cheap)
        runs = [calibrate(python, lane) for _ in range(3)]
        seconds, wall, distances = min(runs, key=lambda run: run[1])
        listed = ", ".join(f"{model} {distance:.2f}" for model, distance in distances.items())
        print(
            f"{name}: {seconds:.1f} s of processor, {wall:.1f} s of wall time; {listed}", flush=True
        )
        times.append((seconds, wall))
    print("Ratios:", *(f"{theirs / ours:.2f}" for ours, theirs in zip(*times, strict=True)))


if __name__ == "__main__":
    if len(sys.argv) != 3:
        sys.exit(__doc__)
    main(*sys.argv[1:])
