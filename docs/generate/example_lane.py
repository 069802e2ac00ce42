"""Print interface/examples/simulated_lane.csv: GIG queues, followed by free arrivals."""

import numpy as np

import headways as hw

CYCLES, CYCLE, GREEN = 90, 90.0, 40.0
LAW, MEAN_CLEARANCE = hw.GIG(2.3), 1.6


def main() -> None:
    """Print the passages, to 0.1 s."""
    rng = np.random.default_rng(1)
    print("Simulated example (not a measurement)")
    print("cycle,green_start,time_in,time_out")
    for cycle in range(1, CYCLES + 1):
        start = 7 * 3600 + (cycle - 1) * CYCLE
        queue, front, place = 4 + rng.poisson(9), rng.uniform(2.0, 4.0), 1
        while front < GREEN:
            # Cars cover the detector for longer while they are still slow.
            rear = front + rng.uniform(0.3, 0.5) + 0.9 * 0.55**place
            print(f"{cycle},{start:.1f},{start + front:.1f},{start + rear:.1f}")
            queued = place < queue
            front = rear + (MEAN_CLEARANCE * LAW.rvs(rng=rng) if queued else 4 + rng.exponential(6))
            place += 1


if __name__ == "__main__":
    main()
