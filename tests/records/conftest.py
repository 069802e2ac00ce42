import numpy as np
import pytest

from headways.numerics.data.schema import build_dataset


@pytest.fixture(scope="session")
def record_of():
    """Make a dataset from each run's passage times, with cars that take `occupancy` to pass."""

    def build(runs, occupancy=0.0, **options):
        time_in = np.concatenate([np.asarray(times, dtype=float) for times in runs])
        clearance = np.concatenate([np.diff(times, prepend=np.nan) for times in runs]) - occupancy
        run = np.repeat(np.arange(len(runs)), [len(times) for times in runs])
        return build_dataset(
            clearance,
            run,
            time_in=time_in,
            time_out=time_in + occupancy,
            provenance={"source": "test"},
            **options,
        )

    return build


@pytest.fixture(scope="session")
def runs_of():
    """Make a dataset from each run's gaps."""

    def build(runs):
        clearance = np.concatenate([[np.nan, *gaps] for gaps in runs])
        run = np.repeat(np.arange(len(runs)), [len(gaps) + 1 for gaps in runs])
        return build_dataset(clearance, run, provenance={"source": "test"})

    return build
