"""The example record that ships with the package."""

from pathlib import Path


def example_file() -> Path:
    """Return the path of a small CSV file of simulated passages at a stop line.

    It is no measurement: its queues have GIG clearances with β = 2.3 and a mean of 1.6 s, free
    arrivals follow them, and its times are rounded to 0.1 s.

    Examples
    --------
    >>> import headways as hw
    >>> analysis = hw.analyze(hw.example_file())
    """
    return Path(__file__).parents[1] / "examples" / "simulated_lane.csv"
