import json

import pytest
import xarray as xr

import headways as hw


def test_the_saved_file_is_the_dataset_of_the_python_call(command, tmp_path):
    done = command(
        *("sweep", "gcf", "--grid", "p=0.1:0.5:3", "--grid", "initial_gaps=rest,uniform:1:3"),
        *("--grid", "interpolate=true", "--set", "vehicles=9", "--runs", 40, "--seed", 1),
        *("--T", "1,2.5", "--family", "erlang", "--family", "lognormal", "--keep-gaps"),
        *("--store", tmp_path / "sweep.zarr", "--out", tmp_path / "sweep.nc"),
    )
    assert (done.code, done.err) == (0, "")
    assert done.out.count("uniform:1:3") == 3
    grid = {"p": [0.1, 0.3, 0.5], "initial_gaps": ["rest", "uniform:1:3"], "interpolate": [True]}
    options = {"T": [1, 2.5], "families": ["erlang", "lognormal"], "keep_gaps": True}
    expected = hw.sweep("gcf", grid, 40, 1, vehicles=9, **options)
    assert xr.load_dataset(tmp_path / "sweep.nc").identical(expected)


def test_json_has_null_for_figures_that_do_not_exist(command):
    done = command("sweep", "gcf", "--grid", "vehicles=1,12", "--runs", 30, "--json")
    printed = json.loads(done.out)
    mean = hw.simulate("gcf", 30, printed["seed"])["clearance"].mean().item()
    assert printed["figures"]["mean"] == [None, pytest.approx(mean)]
    assert printed["warnings"][0] in done.err


def test_no_grid_is_a_single_point(command):
    done = command("sweep", "gcf", "--runs", 30, "--seed", 1)
    assert done.out.splitlines()[2].split()[0] == "330"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--grid", "p"], "NAME=VALUE"),
        (["--grid", "p=0:1"], "FIRST:LAST:COUNT"),
        (["--grid", "p=0:1:0.1"], "COUNT"),
        (["--grid", "p=0.1,x"], "p must be a finite number"),
        (["--grid", "vehicles=2:5:3"], "vehicles must be a whole number"),
        (["--T", "long"], "T must be"),
        (["--keep-gaps"], "add --store or --out"),
    ],
    ids=str,
)
def test_bad_input_exits_with_one_message(command, arguments, message):
    done = command("sweep", "gcf", *arguments)
    assert (done.code, done.out, done.err.count("\n")) == (2, "", 1)
    assert message in done.err
