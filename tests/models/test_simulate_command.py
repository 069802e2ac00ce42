import json

import pytest
import xarray as xr

import headways as hw


def test_the_saved_file_is_the_dataset_of_the_python_call(command, tmp_path):
    path = tmp_path / "new" / "ab.nc"
    done = command(
        *("simulate", "ab", "--runs", 20, "--seed", 1, "--set", "gamma=4"),
        *("--set", "braking=printed", "--trace", 2000, "--diagnostics", "--out", path),
    )
    assert (done.code, done.err) == (0, "")
    assert f"Saved in {path}" in done.out
    expected = hw.simulate("ab", 20, 1, gamma=4, braking="printed", trace=2000, diagnostics=True)
    assert xr.load_dataset(path).identical(expected)


def test_json_summarizes_the_gaps(command):
    done = command("simulate", "gcf", "--runs", 9, "--set", "interpolate=False", "--json")
    summary = json.loads(done.out)
    gaps = hw.simulate("gcf", 9, summary["seed"], interpolate=False)["clearance"]
    assert (summary["n"], summary["passed"]) == (99, 12)
    assert summary["mean"] == pytest.approx(float(gaps.mean()))
    assert summary["variance"] == pytest.approx(float(gaps.var(ddof=1)))


def test_a_simulation_without_gaps_warns(command):
    done = command("simulate", "ab", "--set", "moves=1")
    assert done.code == 0
    assert "give no gap" in done.err


def test_listed_defaults_can_be_typed_back(command):
    settings = [line.split()[0] for line in command("simulate", "gcf", "--list").out.splitlines()]
    assert len(settings) == 17
    plain = ("simulate", "gcf", "--seed", 1, "--json")
    assert command(*plain, *(f"--set={item}" for item in settings)).out == command(*plain).out


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["abc"], "Unknown model 'abc'"),
        (["ab", "--set", "gamma"], "NAME=VALUE"),
        (["ab", "--set", "gamma=hot"], "gamma must be a finite number"),
        (["ab", "--set", "runs=5"], "Unknown ab parameter 'runs'"),
        (["ab", "--set", "eta=0", "--set", "eta=1"], "eta twice"),
        (["plcf", "--set", "a_plus=1e-6"], "has not cleared"),
        (["gcf", "--out", "."], "not a regular file"),
    ],
    ids=str,
)
def test_bad_input_exits_with_one_message(command, arguments, message):
    done = command("simulate", *arguments)
    assert (done.code, done.out, done.err.count("\n")) == (2, "", 1)
    assert message in done.err
