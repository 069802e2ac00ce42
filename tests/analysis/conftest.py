import numpy as np
import pytest

import headways as hw
from headways.numerics.data.schema import build_dataset


@pytest.fixture(scope="session")
def example():
    return hw.analyze(hw.example_file(), replicates=99, greens=[20, 30])


@pytest.fixture(scope="session")
def quick():
    """Analyse with few replicates, two families and one green."""

    def run(data, **options):
        defaults = {"replicates": 19, "families": ["erlang", "lognormal"], "greens": [10]}
        return hw.analyze(data, **defaults | options)

    return run


@pytest.fixture(scope="session")
def lane_of():
    """Make a record from gross headways, one row a cycle, of cars that take 0.4 s to pass."""

    def build(headways, **options):
        time_in = np.cumsum(headways, axis=1)
        clearance = np.diff(time_in, prepend=np.nan) - 0.4
        run = np.repeat(np.arange(len(time_in)), time_in.shape[1])
        return build_dataset(
            clearance.ravel(), run, time_in=time_in.ravel(), provenance={}, **options
        )

    return build
