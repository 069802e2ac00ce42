import pytest

import headways as hw


@pytest.fixture(scope="session")
def settings():
    """A sweep of 4 points in 2 pieces each, with its gaps kept."""
    grid = {"update": ["parallel", "sequential"], "theta": [0.6, 0.9]}
    return {"model": "plcf", "grid": grid, "runs": 22_000, "seed": 5, "keep_gaps": True}


@pytest.fixture(scope="session")
def undisturbed(settings):
    """That sweep on one thread, with no store."""
    return hw.sweep(**settings, threads=1)


@pytest.fixture
def finished_pieces():
    """Return, for a store, the identity on disk of every finished task's file."""

    def of(store):
        files = [path for path in store.glob("pieces/*/c/*/*/0") if path.is_file()]
        return {path: (path.stat().st_ino, path.stat().st_mtime_ns) for path in files}

    return of
