import numpy as np
import pytest

from headways.numerics.data.schema import build_dataset
from headways.numerics.discharge.fit import fit_discharge
from headways.numerics.fitting.sample import sample_of
from headways.numerics.traffic.queue import select_queue


@pytest.fixture(scope="session")
def queues_of():
    """Time rows of gaps to 0.1 s with cars that take 0.2 s to pass, and cut the queues at 4 s."""

    def build(gaps, rng):
        times = np.cumsum(np.column_stack([3 + rng.random(len(gaps)), gaps + 0.2]), axis=1)
        times = np.floor(times * 10) / 10
        clearance = np.round(np.diff(times, prepend=np.nan) - 0.2, 9)
        run = np.repeat(np.arange(len(times)), times.shape[1])
        queue = select_queue(
            build_dataset(clearance.ravel(), run, time_in=times.ravel(), provenance={})
        )
        return queue.data, sample_of(queue.data, 0.1, None, queue.upper)

    return build


@pytest.fixture(scope="session")
def fit_list():
    """Fit a plain list of gaps."""

    def fit(gaps, families, resolution=None, **variables):
        data = build_dataset(gaps, np.zeros(len(gaps)), provenance={}, **variables)
        return fit_discharge(data, sample_of(data, resolution), families)

    return fit
