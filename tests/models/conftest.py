import runpy
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pytest

WORD = 2**64


@dataclass(frozen=True)
class Stream:
    """SplitMix64 in Python integers: the numbers that docs/models.md says a run is given."""

    key: int

    def __getitem__(self, counter):
        z = (self.key + (counter + 1) * 0x9E3779B97F4A7C15) % WORD
        z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9 % WORD
        z = (z ^ z >> 27) * 0x94D049BB133111EB % WORD
        return Stream(z ^ z >> 31)

    def uniform(self, counter):
        return (self[counter].key >> 11 | 1) / 2**53

    def halves(self, counter):
        high, low = divmod(self[counter].key, 2**32)
        return high / 2**32, (low + 0.5) / 2**32


@pytest.fixture(scope="session")
def stream_of():
    def of_run(seed, run):
        first, second = map(int, np.random.SeedSequence(seed).generate_state(2, np.uint64))
        return Stream(Stream(first)[run].key ^ second)[0]

    # The first outputs of the published generator from the state 1234567.
    assert [Stream(1234567)[n].key for n in (0, 1)] == [6457827717110365317, 3203168211198807973]
    return of_run


@pytest.fixture(scope="session")
def plain_loops():
    """The loops that the benchmark times, by the name of their model."""
    return runpy.run_path(str(Path(__file__).parents[2] / "benchmarks" / "plain_loops.py"))
