"""Fits against scipy's own distributions, optimizers and quadrature."""

import math
import pickle

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import integrate, optimize, stats

import headways as hw
from headways.numerics.data.schema import build_dataset
from headways.numerics.laws.family import families

SHAPED = [name for name, family in families().items() if family.parameters]
PEERS = {
    "exponential": (lambda scale: stats.expon(scale=scale), [2.0]),
    "erlang": (lambda a, scale: stats.gamma(a, scale=scale), [5.0, 0.4]),
    "nakagami": (lambda m, scale: stats.nakagami(m, scale=scale), [1.5, 2.0]),
    "lognormal": (lambda s, scale: stats.lognorm(s, scale=scale), [0.4, 1.5]),
    "gig": (lambda b, scale: stats.geninvgauss(1, b, scale=scale), [5.0, 1.3]),
}


def gamma_gaps(size, seed=1, shape=6.0):
    return np.random.default_rng(seed).gamma(shape, 1.6 / shape, size)


def peer_fit(family, loglik):
    """Return scipy's law that maximizes `loglik`, and the maximum."""
    build, start = PEERS[family]
    found = optimize.minimize(
        lambda logs: -loglik(build(*np.exp(logs))),
        np.log(start),
        method="Nelder-Mead",
        options={"xatol": 1e-5, "fatol": 1e-7},
    )
    return build(*np.exp(found.x)), -found.fun


def assert_same_fit(fit, peer, loglik):
    assert fit.loglik == pytest.approx(loglik, abs=1e-4)
    assert fit.scale == pytest.approx(peer.mean(), rel=1e-4)
    assert fit.law.var() == pytest.approx(peer.var() / peer.mean() ** 2, rel=3e-4)


def test_shape_and_scale_are_fitted_together():
    fit = hw.fit([0.8, 1.1, 1.3, 1.6, 2.9], "lognormal")
    assert fit.params == {"sigma": pytest.approx(0.430104, abs=5e-7)}
    assert fit.stderr["sigma"] == pytest.approx(0.430104 / math.sqrt(10), rel=1e-5)
    assert fit.aic == pytest.approx(4 - 2 * fit.loglik)


@pytest.mark.parametrize("family", PEERS)
def test_exact_gaps(family):
    gaps = gamma_gaps(200)
    assert_same_fit(hw.fit(gaps, family), *peer_fit(family, lambda law: law.logpdf(gaps).sum()))


@pytest.mark.parametrize("family", PEERS)
def test_rounded_gaps_with_zeros(family):
    steps, counts = np.unique(np.rint(gamma_gaps(300, shape=3)), return_counts=True)
    assert steps[0] == 0

    def loglik(law):
        return counts @ np.log(law.cdf(steps + 0.5) - law.cdf(steps - 0.5))

    fit = hw.fit(np.repeat(steps, counts), family, resolution=1)
    assert_same_fit(fit, *peer_fit(family, loglik))


@pytest.mark.parametrize("family", ["erlang", "nakagami", "lognormal"])
def test_gaps_cut_at_their_own_limits(family):
    gaps, limits = gamma_gaps(300), np.random.default_rng(2).uniform(2, 3, 300)
    gaps, limits = gaps[gaps <= limits], limits[gaps <= limits]
    peer = peer_fit(family, lambda law: (law.logpdf(gaps) - law.logcdf(limits)).sum())
    assert_same_fit(hw.fit(gaps, family, limit=limits), *peer)


@pytest.mark.parametrize("shape", [0.7, 3])
def test_differences_of_rounded_times_have_a_triangular_error(shape):
    gaps = np.diff(np.floor(np.cumsum(gamma_gaps(400, shape=shape)) * 2) / 2)
    gaps = gaps[gaps <= 3]
    fit = hw.fit(gaps, "erlang", resolution=0.5, rounding="times", limit=3)
    density = stats.gamma(fit.params["omega"] + 1, scale=fit.scale / (fit.params["omega"] + 1)).pdf

    def chance(gap):
        def seen(t):
            return density(t) * (1 - abs(t - gap) / 0.5)

        return sum(integrate.quad(seen, a, a + 0.5)[0] for a in (gap - 0.5, gap) if a >= 0)

    chances = np.array([chance(gap) for gap in np.arange(7) / 2])
    expected = np.log(chances / chances.sum() / 0.5)[(2 * gaps).astype(int)].sum()
    assert fit.loglik == pytest.approx(expected, abs=0.01)


def test_only_the_triangular_error_recovers_the_law_from_whole_second_times():
    times = np.floor(np.cumsum(gamma_gaps(20_000)))
    record = build_dataset(
        np.diff(times, prepend=np.nan), np.zeros(times.size), time_in=times, provenance={}
    )
    right = hw.fit(record, "erlang", resolution=1)
    wrong = hw.fit(record, "erlang", resolution=1, rounding="gaps")
    # Four standard errors: a false alarm in 16,000.
    assert abs(right.params["omega"] - 5) < 4 * right.stderr["omega"]
    assert abs(wrong.params["omega"] - 5) > 4 * wrong.stderr["omega"]


@pytest.mark.parametrize("family", families())
def test_a_fine_step_and_a_far_limit_give_the_exact_fit(family):
    gaps = np.round(gamma_gaps(150), 4)
    exact, searched = hw.fit(gaps, family), hw.fit(gaps, family, resolution=1e-4, limit=100)
    assert searched.loglik == pytest.approx(exact.loglik, abs=1e-3)
    assert searched.params == pytest.approx(exact.params, rel=2e-3, abs=1e-3)


@pytest.mark.parametrize("unit", [1e-6, 1e3])
def test_the_unit_changes_only_scale_and_loglik(unit):
    gaps = np.round(gamma_gaps(100), 1)
    one, other = (hw.fit(gaps * u, "gig", resolution=0.1 * u, limit=4.5 * u) for u in (1, unit))
    assert other.params == pytest.approx(one.params, rel=1e-6)
    assert other.stderr["scale"] == pytest.approx(unit * one.stderr["scale"], rel=1e-3)
    assert other.loglik == pytest.approx(one.loglik - 100 * math.log(unit))


def test_profile_interval_of_the_lognormal_in_closed_form():
    gaps = gamma_gaps(30)
    fit = hw.fit(gaps, "lognormal")
    for end in fit.intervals["sigma"]:
        ratio = np.log(gaps).var() / end**2
        assert 30 * (ratio - 1 - math.log(ratio)) == pytest.approx(
            stats.chi2.ppf(0.95, 1), abs=0.01
        )
    assert fit.intervals["sigma"][0] < fit.params["sigma"] < fit.intervals["sigma"][1]


@pytest.mark.parametrize(("family", "name", "end"), [("nakagami", "m", 0.5), ("gig", "beta", 0)])
def test_an_optimum_on_the_boundary_has_no_standard_error(family, name, end):
    fit = hw.fit(np.round(gamma_gaps(500, shape=0.5), 1), family, resolution=0.1)
    assert fit.params == {name: end}
    assert fit.at_boundary == (name,)
    assert math.isnan(fit.stderr[name])
    assert fit.stderr["scale"] > 0
    assert fit.intervals[name][0] == end < fit.intervals[name][1]
    assert "boundary" in repr(fit)


@pytest.mark.parametrize("resolution", [None, 0.01])
def test_a_tail_beyond_gig3_ends_on_its_edge_the_inverse_gamma(resolution):
    gaps = np.round(1 + np.random.default_rng(1).pareto(2.5, 400), 2)
    fit = hw.fit(gaps, "gig3", resolution=resolution)
    shape, _, scale = stats.invgamma.fit(gaps, floc=0)
    assert fit.at_boundary == ("alpha",)
    assert fit.params == pytest.approx({"alpha": -shape - 1, "beta": shape - 1}, rel=1e-3)
    assert fit.loglik == pytest.approx(
        stats.invgamma.logpdf(gaps, shape, scale=scale).sum(), abs=0.1
    )
    assert math.isnan(fit.stderr["alpha"])


def test_a_cut_can_leave_the_scale_unbounded():
    fit = hw.fit(np.sqrt(np.linspace(1, 0.01, 50)), "exponential", limit=1)
    assert fit.at_boundary == ("scale",)
    assert fit.intervals["scale"][1] == math.inf


@pytest.mark.parametrize("method", ["likelihood", "distance"])
@pytest.mark.parametrize("family", SHAPED)
def test_equal_gaps_have_no_finite_estimate(family, method):
    with pytest.raises(hw.InputError, match="No finite estimate exists"):
        hw.fit([1.5] * 4, family, method)


def test_a_zero_needs_a_resolution():
    with pytest.raises(hw.InputError, match=r"zero.*resolution"):
        hw.fit([0, 1.2, 1.5, 2.1], "gig")
    assert math.isfinite(hw.fit([0, 1.2, 1.5, 2.1], "gig", resolution=0.1).loglik)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"family": "cauchy"}, "Unknown family"),
        ({"method": "moments"}, "Unknown method"),
        ({"resolution": 0}, "above 0"),
        ({"resolution": 100}, "does not suit"),
        ({"resolution": 2}, "No finite estimate"),
        ({"rounding": "times"}, "needs a resolution"),
        ({"limit": 2}, "not within its limit"),
        ({"limit": math.nan}, "not within its limit"),
        ({"limit": [3, 3]}, "one for each"),
        ({"data": [1, -1]}, "not negative"),
        ({"data": []}, "no known gap"),
        ({"data": [0, 0], "resolution": 1}, "no finite estimate"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(hw.InputError, match=message):
        hw.fit(**{"data": [0.8, 1.1, 1.3, 2.9], "family": "gig", **arguments})


def test_limits_follow_the_rows_past_unknown_gaps():
    with_unknown = hw.fit(pd.Series([np.nan, 1, 2, 1.4]), "erlang", limit=[np.nan, 5, 2.5, np.inf])
    assert with_unknown.loglik == hw.fit([1, 2, 1.4], "erlang", limit=[5, 2.5, 1e3]).loglik


def test_a_fit_pickles():
    fit = hw.fit(gamma_gaps(50), "gig")
    assert pickle.loads(pickle.dumps(fit)).stderr == fit.stderr


@given(
    steps=st.lists(st.integers(0, 60), min_size=1, max_size=12),
    family=st.sampled_from(list(families())),
    rounding=st.sampled_from(["gaps", "times"]),
    limit=st.sampled_from([None, 6.0]),
)
def test_any_small_sample_gives_a_fit_or_an_input_error(steps, family, rounding, limit):
    try:
        fit = hw.fit(np.array(steps) / 10, family, resolution=0.1, rounding=rounding, limit=limit)
    except hw.InputError:
        assert max(steps) - min(steps) <= 1
    else:
        assert fit.loglik <= len(steps) * math.log(10) + 1e-9
        assert math.isfinite(fit.distance)


@pytest.mark.parametrize(
    ("family", "value", "loglik", "without_short"),
    [
        ("gig", 2.850675, -648.890, -526.82),
        ("erlang", 8.348808, -595.533, -529.41),
        ("lognormal", 0.350649, -629.799, -525.02),
        ("nakagami", 2.590, -591.945, -544.91),
    ],
)
def test_the_real_lane(real_data, family, value, loglik, without_short):
    table = pd.read_csv(real_data / "atspm" / "left_turn_lane.csv")
    gaps = (table["time_in"] - table.groupby("cycle")["time_out"].shift()).dropna().round(6)
    fit = hw.fit(gaps, family)
    assert [*fit.params.values()] == [pytest.approx(value, abs=5e-4 if value == 2.59 else 1e-6)]
    assert fit.loglik == pytest.approx(loglik, abs=5e-4)
    assert hw.fit(gaps[gaps > 0.5], family).loglik == pytest.approx(without_short, abs=5e-3)


@pytest.mark.parametrize("family", PEERS)
def test_intervals_survive_a_wild_outlier(family):
    fit = hw.fit(np.append(gamma_gaps(300), 1e6), family)
    for name, (low, high) in fit.intervals.items():
        assert low <= {**fit.params, "scale": fit.scale}[name] <= high
