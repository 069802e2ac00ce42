"""A sweep's figures against the same statistics of the whole simulated record."""

import json

import numpy as np
import pytest
from scipy import stats

import headways as hw
from headways.numerics.sweeps import plan


def test_threads_change_nothing(settings, undisturbed):
    assert hw.sweep(**settings, threads=3).identical(undisturbed)


def test_a_point_of_several_pieces_describes_its_whole_record(undisturbed):
    assert undisturbed["rigidity"].dims == ("update", "theta", "window")
    point = undisturbed.sel(update="sequential", theta=0.6)
    data = hw.simulate("plcf", 22_000, 5, update="sequential", theta=0.6)
    np.testing.assert_array_equal(point["clearance"].values.ravel(), data["clearance"])
    gaps = data["clearance"].dropna("vehicle").values
    exact = {
        "n": gaps.size,
        "passed": 12,
        "mean": gaps.mean(),
        "variance": gaps.var(ddof=1),
        "scaled_variance": gaps.var(ddof=1) / gaps.mean() ** 2,
        "skewness": stats.skew(gaps),
    }
    assert {name: point[name].item() for name in exact} == pytest.approx(exact, rel=1e-10)
    assert (
        abs(point["gig_beta"] - hw.fit(data, "gig").params["beta"]) < point["gig_beta_stderr"] / 4
    )
    # The second piece lays its windows afresh, which draws about half of the noise again.
    curve = hw.rigidity(data, point["window"].values)
    assert (abs(point["rigidity"] - curve["rigidity"]) < 4 * curve["stderr"]).all()
    np.testing.assert_allclose(point["rigidity_stderr"], curve["stderr"], rtol=0.3)


@pytest.mark.parametrize(("windows", "runs"), [("disjoint", "joined"), ("sliding", "within")])
def test_a_point_of_one_piece_has_the_estimators_own_curve(windows, runs):
    options = {"T": [0.5, 3], "windows": windows, "within_runs": runs == "within"}
    result = hw.sweep("ab", {"gamma": [4]}, 200, 1, families=[], eta=0.5, **options)
    curve = hw.rigidity(hw.simulate("ab", 200, 1, gamma=4, eta=0.5), [0.5, 3], windows, runs=runs)
    np.testing.assert_allclose(result["rigidity"][0], curve["rigidity"], rtol=1e-12)
    np.testing.assert_allclose(result["rigidity_stderr"][0], curve["stderr"], rtol=1e-9)


@pytest.mark.parametrize("method", ["likelihood", "distance"])
def test_fits_agree_with_those_of_the_raw_gaps(method):
    families = ["exponential", "erlang", "nakagami", "lognormal", "gig", "gig3"]
    result = hw.sweep("plcf", {}, 1000, 1, families=families, method=method)
    data = hw.simulate("plcf", 1000, 1)
    for family in families:
        fit = hw.fit(data, family, method=method)
        for name, value in {**fit.params, "scale": fit.scale}.items():
            key = f"{family}_{name}"
            assert abs(result[key] - value) < result[f"{key}_stderr"] / 4, key
        assert result[f"{family}_distance"].item() == pytest.approx(fit.distance, rel=0.02)


@pytest.mark.parametrize("method", ["likelihood", "distance"])
def test_errors_are_the_scatter_between_seeds(method, monkeypatch):
    """The ratio of scatter to error follows χ with 59 degrees of freedom; 1e-4 false alarms each.

    AB's gaps drift along the queue, so an error that took them as independent is rejected.
    """
    monkeypatch.setattr(plan, "_VEHICLES_A_PIECE", 36 * 40)
    options = {"T": 3, "families": "lognormal", "method": method, "threads": 1}
    results = [hw.sweep("ab", {}, 80, seed, **options) for seed in range(60)]
    low, high = stats.chi(59).ppf([5e-5, 1 - 5e-5]) / np.sqrt(59)

    def column(name):
        return np.array([result[name].item() for result in results])

    for name in ("passed", "mean", "scaled_variance", "lognormal_sigma", "rigidity"):
        typical = np.sqrt(np.mean(column(f"{name}_stderr") ** 2))
        assert low < column(name).std(ddof=1) / typical < high, name
    as_if_independent = np.sqrt(np.mean(column("variance") / column("n")))
    assert column("mean").std(ddof=1) / as_if_independent < low


def test_queues_of_several_lengths_share_one_table_of_gaps():
    result = hw.sweep("gcf", {"vehicles": np.array([3, 5])}, 20, 1, keep_gaps=True)
    assert result["clearance"].count(("run", "position")).values.tolist() == [40, 80]


@pytest.mark.parametrize(
    ("model", "grid", "options", "missing"),
    [
        ("ab", {"moves": [0, 8000]}, {}, "mean"),
        ("gcf", {"vehicles": [1, 12]}, {}, "rigidity"),
        (
            "plcf",
            {"theta": [0, 0.7]},
            {"vehicles": 2, "g_mean": 1e-9, "initial_gaps": 1},
            "gig_beta",
        ),
        ("ab", {"moves": [800, 8000]}, {"within_runs": True, "T": 9}, "rigidity"),
        ("plcf", {"interpolate": [False, True]}, {"update": "sequential"}, "gig_beta"),
    ],
    ids=str,
)
def test_a_figure_that_does_not_exist_is_explained(model, grid, options, missing):
    result = hw.sweep(model, grid, 100, 1, **options)
    assert result[missing][0].isnull().all()
    assert result[missing][1].notnull().all()
    note = json.loads(result.attrs["notes"])[0]
    assert missing in note
    assert f"1 of 2 points (first at {next(iter(grid))}=" in note


def test_one_run_gives_estimates_without_errors():
    result = hw.sweep("gcf", {}, 1, 1, T=1)
    assert result["mean"].notnull()
    assert result["mean_stderr"].isnull()
    assert "No standard error exists" in result.attrs["notes"]


@pytest.mark.parametrize(
    ("grid", "options", "message"),
    [
        ([1, 2], {}, "grid must map"),
        ({"thta": [1]}, {}, "Did you mean 'theta'"),
        ({"p": 0.5}, {}, "a list of values for p"),
        ({"p": []}, {}, "a list of values for p"),
        ({"p": [0.5, 2]}, {}, "p must be from 0 to 1"),
        ({"p": [0.5, 0.5]}, {}, "twice"),
        ({"p": [0.5]}, {"p": 0.2}, "both swept and fixed"),
        ({"g_min": [1, 3]}, {}, "At g_min=3.0: g_min"),
        ({"step": [0.3, 1e-7]}, {}, "At step=1e-07: The queue has not cleared"),
        ({"vehicles": range(1, 10**12)}, {}, "at most 100,000 points"),
        ({}, {"runs": 10**12}, "runs must be at most"),
        ({}, {"runs": 10**7, "keep_gaps": True}, "needs a store"),
        ({}, {"T": [-1]}, "T must be"),
        ({}, {"families": "normal"}, "Unknown family"),
        ({}, {"method": "sliding"}, "Unknown method"),
        ({}, {"scheduler": "", "threads": 2}, "not both"),
    ],
    ids=str,
)
def test_bad_input_names_its_cause(grid, options, message):
    with pytest.raises(hw.InputError, match=message):
        hw.sweep("gcf", grid, **options)
