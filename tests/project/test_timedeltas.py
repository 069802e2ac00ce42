"""numpy turns a timedelta into a count of its unit. Every argument converts it or refuses it."""

import datetime

import numpy as np
import pandas as pd
import pytest

import headways as hw

GAPS = np.random.default_rng(1).gamma(6, 0.3, 50)
DURATIONS = [np.timedelta64(3, "ns"), pd.Timedelta(3), datetime.timedelta(seconds=3)]
NOT_TIMES = {
    "parameter": lambda t: hw.GIG(t),
    "scaled gap": lambda t: hw.GIG(2).cdf([t, t]),
    "window of a law": lambda t: hw.GIG(2).rigidity(t),
    "Laplace variable": lambda t: hw.GIG(2).laplace(t),
    "size": lambda t: hw.GIG(2).rvs(t),
    "seed of a law": lambda t: hw.GIG(2).rvs(2, t),
    "constants": lambda t: hw.scaling_constant(np.array([t, t])),
    "window": lambda t: hw.rigidity(GAPS, t),
    "weights": lambda t: hw.fit(GAPS, "gig", weights=[t] * 50),
    "fixed shape": lambda t: hw.fit(GAPS, "gig", fixed={"beta": t}),
    "runs": lambda t: hw.simulate("gcf", t),
    "seed": lambda t: hw.simulate("gcf", 2, t),
    "speed": lambda t: hw.simulate("gcf", 2, w_max=t),
    "moves": lambda t: hw.simulate("ab", 2, moves=t),
    "initial gap": lambda t: hw.simulate("gcf", 2, initial_gaps=t),
    "initial gaps": lambda t: hw.simulate("gcf", 2, vehicles=2, initial_gaps=np.array([t, t])),
    "trace": lambda t: hw.simulate("ab", 2, trace=np.array([t])),
    "grid": lambda t: hw.sweep("ab", {"gamma": np.array([t])}, 2),
    "windows of a sweep": lambda t: hw.sweep("ab", {}, 2, T=[t]),
}


@pytest.mark.parametrize("argument", NOT_TIMES)
def test_what_is_not_a_time_refuses_a_timedelta(argument):
    for duration in DURATIONS:
        with pytest.raises(hw.InputError):
            NOT_TIMES[argument](duration)


@pytest.mark.parametrize("step", [np.timedelta64(250_000_000, "ns"), pd.Timedelta("250ms")])
def test_a_models_times_are_converted(step):
    assert hw.simulate("gcf", 2, 1, step=step).identical(hw.simulate("gcf", 2, 1, step=0.25))
    swept = hw.sweep("gcf", {"step": np.array([step])}, 2, 1, T=1, families=[])
    assert swept["step"].values.tolist() == [0.25]


def test_gaps_are_converted():
    timed = pd.to_timedelta(GAPS.round(3), unit="s")
    expected = hw.rigidity(GAPS.round(3), 2)["rigidity"].values
    for gaps in (timed, timed.values, timed.to_series(), timed.to_pytimedelta().tolist()):
        assert hw.rigidity(gaps, 2)["rigidity"].values == pytest.approx(expected)
        assert hw.fit(gaps, "exponential").scale == pytest.approx(GAPS.round(3).mean(), rel=1e-6)
