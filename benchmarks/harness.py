"""Timing our code beside a peer, and printing the ratios."""

import resource
import sys
import time
from collections.abc import Callable


def best_time(work: Callable[[], object], repeats: int = 5) -> float:
    """Return the shortest of several timings in seconds, after one run that compiles."""
    work()
    timings = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        timings.append(time.perf_counter() - start)
    return min(timings)


def peak_memory() -> int:
    """Return the most bytes that this process has held."""
    bytes_per_unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * bytes_per_unit


def print_header() -> None:
    """Start a Markdown table of comparisons."""
    print("| Work | headways | Peer | Ratio | Target | |\n|---|--:|--:|--:|--:|---|")


def print_ratio(work: str, ours: float, peer: float, target: float) -> None:
    """Add one comparison, given both times in seconds and the least ratio wanted."""
    ratio = peer / ours
    outcome = "met" if ratio >= target else "MISSED"
    times = f"{ours * 1e3:,.2f} ms | {peer * 1e3:,.1f} ms"
    print(f"| {work} | {times} | {ratio:,.1f}× | {target:g}× | {outcome} |", flush=True)
