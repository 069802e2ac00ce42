"""Whole `simulate` calls beside plain Python loops of the same rules, and on two threads."""

from functools import partial

import plain_loops
from harness import best_times, print_header, print_ratio

import headways as hw

# Model, runs, runs of the plain loop (whose time is scaled up), least ratio, ratio aimed at.
CASES = (
    ("gcf", 100_000, 1000, 100, 300),
    ("plcf", 100_000, 1000, 100, 300),
    ("ab", 10_000, 50, 40, 100),
)


def run_plain(model: str, runs: int) -> list[list[float]]:
    """Run the plain loop; it builds no dataset."""
    return [getattr(plain_loops, model)() for _ in range(runs)]


def main() -> None:
    """Print the table."""
    print_header()
    for model, runs, plain_runs, floor, aim in CASES:
        simulate = partial(hw.simulate, model, seed=1)
        work = f"{model.upper()}, {runs:,} runs"
        ours = [partial(simulate, runs, threads=threads) for threads in (1, 2)]
        one_thread, two_threads, plain = best_times(
            [*ours, partial(run_plain, model, plain_runs)], 15
        )
        plain /= plain_runs
        print_ratio(f"{work}, against plain Python", one_thread, plain * runs, floor)
        print_ratio(f"{work}, the same against the aim", one_thread, plain * runs, aim)
        print_ratio(f"{work}, two threads against one", two_threads, one_thread, 1.7)


if __name__ == "__main__":
    main()
