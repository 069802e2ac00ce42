"""Resuming from a Zarr store."""

import json
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pytest
import xarray as xr

import headways as hw

pytest.importorskip("zarr")

SMALL = {"model": "gcf", "grid": {"p": [0.2, 0.4], "theta": [0.8]}, "runs": 50, "seed": 1}

# Reports when 12 of the 20 tasks are done, and then waits to be killed.
VICTIM = """
import json, sys, headways as hw

def progress(stage, done, total):
    if done == 12:
        print("ready", flush=True)
        sys.stdin.read()

hw.sweep(**json.loads(sys.argv[1]), store=sys.argv[2], threads=2, progress=progress)
"""
WITHOUT_THE_EXTRA = """
from importlib.machinery import PathFinder

find, hidden = PathFinder.find_spec, ("dask", "distributed", "zarr")
PathFinder.find_spec = lambda name, *rest: None if name in hidden else find(name, *rest)
import headways as hw

print(hw.sweep("gcf", {"p": [0.2, 0.4]}, 50, 1, keep_gaps=True)["clearance"].count().item())
for option in ("store", "scheduler"):
    try:
        hw.sweep("gcf", {}, **{option: "somewhere"})
    except hw.InputError as error:
        print(error)
"""


def test_a_killed_sweep_keeps_its_pieces_and_resumes(
    settings, undisturbed, finished_pieces, tmp_path
):
    store = tmp_path / "sweep.zarr"
    arguments = [sys.executable, "-c", VICTIM, json.dumps(settings), store]
    with subprocess.Popen(arguments, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as victim:
        try:
            assert victim.stdout.readline().strip() == b"ready"
        finally:
            victim.kill()
    assert victim.returncode == -signal.SIGKILL
    before = finished_pieces(store)
    assert len(before) == 12
    assert "sweep_version" not in xr.open_zarr(store, consolidated=False).attrs

    assert hw.sweep(**settings, store=store).identical(undisturbed)
    after = finished_pieces(store)
    assert len(after) == 20
    assert before.items() <= after.items()
    assert xr.open_zarr(store).equals(undisturbed)


def test_a_sweep_cut_off_while_writing_its_result_resumes(tmp_path):
    expected = hw.sweep(**SMALL, store=tmp_path)
    (tmp_path / "zarr.json").write_text('{"zarr_format": 3, "node_type": "group"}')
    for lost in ("rigidity", "mean/c", "p/c"):
        shutil.rmtree(tmp_path / lost)
    assert hw.sweep(**SMALL, store=tmp_path).identical(expected)
    assert xr.open_zarr(tmp_path).identical(expected)


def test_a_finished_store_is_only_read_and_remembers_its_seed(tmp_path):
    def files():
        return {path: path.stat().st_mtime_ns for path in tmp_path.rglob("*")}

    unseeded = SMALL | {"seed": None, "store": tmp_path}
    first, before = hw.sweep(**unseeded), files()
    assert hw.sweep(**unseeded).identical(first)
    assert files() == before


def test_a_store_of_format_1_still_resumes(tmp_path):
    """The store was stopped with one of its two pieces done. Never write it anew."""
    shutil.unpack_archive(Path(__file__).with_name("format_1.zip"), tmp_path)
    settings = {"model": "gcf", "grid": {"p": [0.5]}, "runs": 22_000, "seed": 1, "T": [1, 5]}
    done = []
    resumed = hw.sweep(**settings, store=tmp_path, progress=lambda *state: done.append(state[1]))
    assert done[:2] == [2, 3]
    for name, fresh in hw.sweep(**settings).items():
        xr.testing.assert_allclose(resumed[name], fresh, rtol=0.05 if "stderr" in name else 1e-6)


@pytest.fixture(scope="module")
def small_store(tmp_path_factory):
    store = tmp_path_factory.mktemp("store")
    hw.sweep(**SMALL, store=store)
    return store


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ({"model": "plcf", "grid": {}}, "model was gcf and is now plcf"),
        ({"grid": {"p": [0.2, 0.5], "theta": [0.8]}}, "grid was"),
        ({"grid": {"theta": [0.8], "p": [0.2, 0.4]}}, "grid was"),
        ({"runs": 60}, "runs was 50 and is now 60"),
        ({"seed": 2}, "seed was 1 and is now 2"),
        ({"horizon": 4}, "horizon was 8.0 and is now 4.0"),
        ({"T": 2}, "T was"),
        ({"windows": "sliding"}, "windows was"),
        ({"within_runs": True}, "within_runs was"),
        ({"families": "erlang"}, "families was"),
        ({"method": "distance"}, "method was"),
        ({"keep_gaps": True}, "keep_gaps was"),
    ],
    ids=str,
)
def test_other_settings_are_refused(small_store, finished_pieces, change, named):
    before = finished_pieces(small_store)
    with pytest.raises(hw.InputError, match=f"other settings: {named}"):
        hw.sweep(**SMALL | change, store=small_store)
    assert finished_pieces(small_store) == before


@pytest.mark.parametrize(
    ("name", "spoil", "message"),
    [
        (
            "zarr.json",
            lambda old: old.replace(b'"store_format": 1', b'"store_format": 2'),
            "Upgrade",
        ),
        ("zarr.json", lambda old: old[:20], "damaged"),
        ("statistics/c/0/0/0", lambda old: old[:-9], "damaged"),
        ("statistics/c/0/0/0", lambda old: old[:40] + bytes([old[40] ^ 1]) + old[41:], "damaged"),
    ],
    ids=["later format", "cut settings", "cut piece", "flipped bit"],
)
def test_a_store_that_cannot_be_trusted_is_refused(small_store, tmp_path, name, spoil, message):
    store = shutil.copytree(small_store, tmp_path / "copy")
    file = store / "pieces" / name
    file.write_bytes(spoil(file.read_bytes()))
    with pytest.raises(hw.InputError, match=message):
        hw.sweep(**SMALL, store=store)


def test_other_files_are_never_taken_for_a_store(tmp_path):
    notes = tmp_path / "notes.txt"
    notes.write_text("mine")
    for store in (tmp_path, notes, notes / "below", 3):
        with pytest.raises(hw.InputError, match="store"):
            hw.sweep(**SMALL, store=store)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


def test_only_stores_and_schedulers_need_the_extra(tmp_path):
    printed = subprocess.check_output([sys.executable, "-c", WITHOUT_THE_EXTRA], cwd=tmp_path)
    count, *errors = printed.decode().splitlines()
    assert count == "1100"
    assert [error.endswith("pip install '.[cluster]'.") for error in errors] == [True] * 2
