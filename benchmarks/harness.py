"""Timing our code beside a peer, and printing the ratios."""

import resource
import sys
import time
from collections.abc import Callable


def best_time(work: Callable[[], object], repeats: int = 5) -> float:
    """Return the shortest of several timings in seconds, after one run that compiles."""
    return best_times([work], repeats)[0]


def best_times(works: list[Callable[[], object]], repeats: int = 5) -> list[float]:
    """Time several works in turn, so that a slow spell of the machine falls on all of them."""
    timings: list[list[float]] = [[] for _ in works]
    for _ in range(repeats + 1):
        for work, found in zip(works, timings, strict=True):
            start = time.perf_counter()
            work()
            found.append(time.perf_counter() - start)
    return [min(found[1:]) for found in timings]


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
    print(
        f"| {work} | {times} | {ratio:,.{2 if ratio < 10 else 0}f}× | {target:g}× | {outcome} |",
        flush=True,
    )
