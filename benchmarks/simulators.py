"""Whole `simulate` calls beside plain Python loops of the same rules, and on two threads."""

from functools import partial

import plain_loops
from harness import best_time, print_header, print_ratio

import headways as hw

# Model, runs, runs of the plain loop (whose time is scaled up), least ratio, ratio aimed at.
CASES = (
    ("gcf", 100_000, 1000, 100, 300),
    ("plcf", 100_000, 1000, 100, 300),
    ("ab", 2000, 50, 40, 100),
)


def plain_time(model: str, runs: int) -> float:
    """Return the seconds a run of the plain loop takes; it builds no dataset."""
    loop = getattr(plain_loops, model)
    return best_time(lambda: [loop() for _ in range(runs)]) / runs


def main() -> None:
    """Print the table."""
    print_header()
    for model, runs, plain_runs, floor, aim in CASES:
        simulate = partial(hw.simulate, model, seed=1)
        work = f"{model.upper()}, {runs:,} runs"
        plain = plain_time(model, plain_runs)
        one_thread = best_time(partial(simulate, runs, threads=1), repeats=9)
        two_threads = best_time(partial(simulate, runs, threads=2), repeats=9)
        print_ratio(f"{work}, against plain Python", one_thread, plain * runs, floor)
        print_ratio(f"{work}, the same against the aim", one_thread, plain * runs, aim)
        print_ratio(f"{work}, two threads against one", two_threads, one_thread, 1.7)


if __name__ == "__main__":
    main()
