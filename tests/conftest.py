from dataclasses import dataclass
from pathlib import Path

import hypothesis
import matplotlib
import numpy as np
import pytest

import headways as hw
from headways.cli.app import main
from headways.numerics.data.schema import build_dataset

matplotlib.use("Agg")
hypothesis.settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, max_examples=40
)
hypothesis.settings.load_profile("seeded")


@pytest.fixture(scope="session")
def real_data():
    """Other people's detector files, which are kept outside the repository."""
    folder = Path(__file__).resolve().parents[2] / "shared" / "data"
    if not folder.is_dir():
        pytest.skip("the real detector files are not beside this checkout")
    return folder


@dataclass
class Finished:
    code: int
    out: str
    err: str


@pytest.fixture
def command(capsys):
    """Run the command line in this process."""

    def run(*arguments):
        with pytest.raises(SystemExit) as exit_info:
            main([str(argument) for argument in arguments])
        return Finished(exit_info.value.code, *capsys.readouterr())

    return run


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
