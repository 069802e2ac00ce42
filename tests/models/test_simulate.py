"""What `simulate` promises whatever the model: reproducible runs, the schema, clear errors."""

import json

import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import headways as hw
from headways.numerics.models import simulate as driver
from headways.numerics.models.model import models
from headways.numerics.models.rows import empty_rows

READINGS = [
    ("gcf", {}),
    ("gcf", {"initial_gaps": "gig:1.5:1.25", "length": 4, "update": "sequential"}),
    ("plcf", {"initial_gaps": "exponential:2"}),
    ("ab", {"moves": 1500}),
    ("metropolis", {"moves": 1500}),
]


@pytest.mark.parametrize(("model", "options"), READINGS, ids=str)
def test_a_run_is_the_same_however_it_is_computed(model, options, monkeypatch):
    def simulate(runs, **more):
        return hw.simulate(model, runs, 3, diagnostics=True, **options, **more)

    whole = simulate(101, threads=1)
    for first, runs in ((0, 1), (0, 40), (15, 3), (100, 1)):
        chosen = (whole["run"].values >= first) & (whole["run"].values < first + runs)
        part = whole.isel(vehicle=chosen, realization=slice(first, first + runs))
        assert simulate(runs, first_run=first).equals(part)
    for updates in (1, 60_000):
        monkeypatch.setattr(driver, "_UPDATES_A_CHUNK", updates)
        for threads in (1, 2, 5):
            assert simulate(101, threads=threads).identical(whole)
    assert not hw.simulate(model, 101, 4, diagnostics=True, **options).equals(whole)


def test_the_energy_does_not_depend_on_the_threads():
    one, three = (hw.simulate("ab", 900, 3, trace=1000, threads=threads) for threads in (1, 3))
    assert one.identical(three)


@pytest.mark.parametrize(
    "seed", [None, 2**128 + 1, np.random.default_rng(1), np.int32(5)], ids=type
)
def test_a_saved_file_tells_how_to_repeat_it(seed, tmp_path):
    data = hw.simulate("gcf", 3, seed, p=np.float32(0.5), interpolate=False, initial_gaps=2)
    hw.save(data, tmp_path / "gcf.nc")
    saved = xr.load_dataset(tmp_path / "gcf.nc")
    parameters, recorded = (json.loads(saved.attrs[name]) for name in ("parameters", "seed"))
    assert hw.simulate(saved.attrs["model"], saved.attrs["runs"], recorded, **parameters).equals(
        data
    )


@pytest.mark.parametrize(
    ("model", "units"), [("gcf", "s"), ("plcf", "s"), ("ab", "step"), ("metropolis", "1")]
)
def test_the_dataset_follows_the_schema(model, units):
    data = hw.simulate(model, 4, 1, first_run=10, diagnostics=True)
    assert data["clearance"].attrs["units"] == units
    assert all({"units", "long_name"} <= set(v.attrs) for v in data.variables.values())
    assert np.unique(data["run"]).tolist() == [10, 11, 12, 13]
    np.testing.assert_array_equal(data["clearance"].isnull(), data["position"] == 1)


def test_initial_gaps_may_be_given_car_by_car():
    listed, typed = (
        hw.simulate("plcf", 2, 1, vehicles=3, initial_gaps=gaps)
        for gaps in (np.array([1, 2.5, 4]), "fixed:1:2.5:4")
    )
    assert listed.identical(typed)


@pytest.mark.parametrize(
    ("model", "options"),
    [
        ("gcf", {"w_start": 1e-6, "w_max": 1e-6, "a_start": 1e-6}),
        ("gcf", {"g_start": 1e6, "initial_gaps": 1, "w_max": 3}),
        ("plcf", {"a_plus": 1e-6, "theta": 1}),
        ("plcf", {"step": 1e-9}),
    ],
    ids=str,
)
def test_a_queue_that_never_clears_is_an_error(model, options):
    with pytest.raises(hw.InputError, match="has not cleared after 200,000 steps"):
        hw.simulate(model, 10**6, 1, threads=2, **options)


def test_runs_without_gaps_are_reported():
    data = hw.simulate("ab", 5, 1, moves=0)
    assert data.sizes["vehicle"] == 0
    assert "5 of 5 runs give no gap" in data.attrs["notes"]


def test_plcf_needs_no_guard_even_with_reckless_drivers():
    reckless = {"a_plus": 60, "a_minus": 50, "step": 1, "theta": 1, "g_mean": 0.01, "length": 4}
    for update in ("parallel", "sequential"):
        data = hw.simulate("plcf", 2000, 1, update=update, initial_gaps="exponential:9", **reckless)
        assert data["clearance"].min() > 0


@pytest.mark.parametrize(
    ("model", "arguments", "message"),
    [
        ("gfc", {}, "Did you mean 'gcf'"),
        ("ab", {"gama": 1}, "Did you mean 'gamma'"),
        ("ab", {"gamma": -1}, "gamma must be from 0"),
        ("ab", {"gamma": np.nan}, "gamma must be a finite number"),
        ("ab", {"gamma": [1, 2]}, "gamma must be a finite number"),
        ("ab", {"levels": 2.5}, "levels must be a whole number"),
        ("ab", {"braking": "hard"}, "choose from net, printed"),
        ("ab", {"vehicles": 10}, "free_gap .* must be below vehicles"),
        ("ab", {"trace": [9000]}, "at most 8,000"),
        ("ab", {"trace": 0}, "trace must be at least 1"),
        ("gcf", {"trace": 10}, "no quasi-energy"),
        ("gcf", {"p": 1.5}, "p must be from 0 to 1"),
        ("gcf", {"step": 0}, "step must be from"),
        ("gcf", {"g_min": 3}, "must not exceed g_start"),
        ("gcf", {"interpolate": "no"}, "true or false"),
        ("gcf", {"initial_gaps": "uniform:3"}, "the form uniform:LOW:HIGH"),
        ("gcf", {"initial_gaps": "uniform:3:1"}, "LOW above HIGH"),
        ("gcf", {"initial_gaps": "normal:1:1"}, "Unknown initial_gaps law"),
        ("gcf", {"initial_gaps": None}, "initial_gaps must be one of"),
        ("gcf", {"initial_gaps": -1}, "initial_gaps must be from"),
        ("plcf", {"initial_gaps": (1, 3)}, "2 gaps for 12 vehicles"),
        ("gcf", {"runs": 0}, "runs must be at least 1"),
        ("gcf", {"runs": 10**12}, "A sweep takes more"),
        ("gcf", {"seed": -1}, "seed must be at least 0"),
        ("gcf", {"seed": 1.5}, "seed must be a whole number"),
        ("gcf", {"threads": 0}, "threads must be at least 1"),
    ],
    ids=str,
)
def test_bad_input_names_its_cause(model, arguments, message):
    with pytest.raises(hw.InputError, match=message):
        hw.simulate(model, **arguments)


def valid_values(parameter):
    if parameter.choices:
        return st.sampled_from(parameter.choices)
    if parameter.type is int:
        return st.integers(int(parameter.lower), 40)
    if parameter.type is float:
        ends = st.sampled_from([parameter.lower, parameter.upper])
        return ends | st.floats(parameter.lower, min(parameter.upper, 20))
    return st.booleans() if parameter.type is bool else st.just("exponential:3")


@pytest.mark.parametrize("model", models())
@given(st.data())
def test_any_values_in_range_give_sound_gaps_or_a_clear_error(model, drawn):
    optional = {p.name: valid_values(p) for p in models()[model].parameters}
    try:
        data = hw.simulate(model, 2, 1, **drawn.draw(st.fixed_dictionaries({}, optional=optional)))
    except hw.InputError:
        return
    gaps = data["clearance"].values[data["position"].values > 1]
    assert (np.isfinite(gaps) & (gaps >= 0)).all()
    assert not np.isinf(data["time_out"]).any()


def test_a_simulation_too_large_for_the_memory_is_refused():
    with pytest.raises(hw.InputError, match="more memory than there is"):
        empty_rows(10**17)
