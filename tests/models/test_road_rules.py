"""GCF and PLCF against plain loops that are given the same random numbers."""

import itertools
import json
import math
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import stats

import headways as hw

SEED, RUNS = 7, 18  # more runs than one group of lanes holds
INITIAL_GAP, OWN_GAP, FIRST_STEP = range(3)


def gcf_speed(s, car, u, r, room, coin):
    v, free = car.v, min(car.v + s.a_plus * s.step, s.w_max)
    if car.flag and v >= s.w_start:
        w, car.flag = v, False
    elif car.flag or 0 < v < s.w_start:
        w, car.flag = (v + s.a_start * s.step if r > s.g_min else 0.0), True
    elif v == 0:
        w, car.flag = 0.0, r > s.g_start
    elif r >= s.g_max:
        w = free
    elif v - u > (r - s.g_min) / s.horizon:
        w = max(v - s.a_minus * s.step, 0.0)
    else:
        b = v * r / car.earlier_gap
        # Rounded as in the kernel, since the guard leaves a car on the very edge r = g_min.
        w = min(s.theta * b if coin < s.p else max(b * (1 / s.theta), s.w_start), free)
    car.earlier_gap = r
    reach = max(room - s.g_min, 0.0)
    car.guarded += w * s.step > reach
    return reach / s.step if w * s.step > reach else w


def plcf_speed(s, car, u, r, room, coin):
    safe = u + (r - car.own_gap - s.step * u) / ((car.v + u) / (2 * s.a_minus) + s.step)
    desired = min(s.w_max, safe, car.v + s.a_plus * s.step)
    return max(0.0, desired - coin * s.theta * s.a_minus * s.step)


def initial_gap(s, car, place):
    law, *numbers = s.initial_gaps.split(":")
    numbers, u = [float(number) for number in numbers], car.stream.uniform(INITIAL_GAP)
    if law == "rest" and hasattr(s, "g_mean"):
        return car.own_gap
    if law in ("rest", "uniform"):
        low, high = numbers or (s.g_min, s.g_start)
        return low + (high - low) * u
    if law == "exponential":
        return -numbers[0] * float(np.log(u))
    if law == "gig":
        return numbers[0] * float(hw.GIG(numbers[1]).ppf(u))
    return numbers[place % len(numbers)]


def discharge(rule, s, stream):
    cars, rear = [], 0.0
    for place in range(s.vehicles):
        car = SimpleNamespace(v=0.0, flag=False, guarded=0, times={}, stream=stream[place])
        car.own_gap = -getattr(s, "g_mean", 0) * math.log(car.stream.uniform(OWN_GAP))
        car.x = rear - initial_gap(s, car, place)
        rear = car.x - s.length
        cars.append(car)
    for tick in itertools.count():
        if all(car.x >= s.length for car in cars):
            return cars
        before = [(car.x, car.v) for car in cars]
        for place, car in enumerate(cars):
            now = (cars[place - 1].x, cars[place - 1].v) if place else (math.inf, 0.0)
            ahead, u = before[place - 1] if place and s.update == "parallel" else now
            r, room = ahead - s.length - car.x, now[0] - s.length - car.x
            w = rule(s, car, u, r, room, car.stream.uniform(FIRST_STEP + tick))
            for line in (0.0, s.length):
                if car.x < line <= car.x + s.step * w:
                    within = (line - car.x) / w if s.interpolate else s.step
                    car.times[line] = tick * s.step + within
            car.x, car.v = car.x + s.step * w, w


OPTIONS = [
    {},
    {"update": "sequential"},
    {"interpolate": False},
    {"length": 4.5},
    {"initial_gaps": "fixed:1.5"},
    {"initial_gaps": "fixed:1:1:9:1:1:1:30:1", "vehicles": 8},
    {"initial_gaps": "uniform:1:3"},
    {"initial_gaps": "exponential:1.5"},
    {"initial_gaps": "gig:1.5:1.25", "vehicles": 5},
    {"vehicles": 1},
    {"update": "sequential", "interpolate": False, "length": 3, "initial_gaps": "uniform:0.1:6"},
]
EVERY_NUMBER = {
    "gcf": {
        "vehicles": 15, "step": 0.25, "w_start": 2.2, "w_max": 11, "a_start": 3.1, "a_plus": 3,
        "a_minus": 9, "g_start": 2.9, "g_min": 0.8, "g_max": 22, "horizon": 3, "p": 0.6,
        "theta": 0.55,
    },
    "plcf": {
        "vehicles": 15, "step": 0.35, "w_max": 6, "a_plus": 3.3, "a_minus": 5, "theta": 0.9,
        "g_mean": 2.5,
    },
}  # fmt: skip
CASES = [(model, options) for model, own in EVERY_NUMBER.items() for options in (*OPTIONS, own)]


@pytest.mark.parametrize(("model", "options"), CASES, ids=str)
def test_kernel_follows_the_rules(model, options, stream_of):
    data = hw.simulate(model, RUNS, SEED, diagnostics=True, **options)
    s = SimpleNamespace(**json.loads(data.attrs["parameters"]) | options)
    rule = {"gcf": gcf_speed, "plcf": plcf_speed}[model]
    runs = [discharge(rule, s, stream_of(SEED, run)) for run in range(RUNS)]
    fronts, rears = (
        np.array([[car.times[line] for car in cars] for cars in runs]) for line in (0.0, s.length)
    )
    gaps = np.column_stack([np.full(RUNS, np.nan), fronts[:, 1:] - rears[:, :-1]])
    for name, expected in {"time_in": fronts, "time_out": rears, "clearance": gaps}.items():
        np.testing.assert_allclose(data[name], expected.ravel(), rtol=0, atol=1e-8)
    if model == "gcf":
        assert data["guarded"].values.tolist() == [sum(c.guarded for c in cars) for cars in runs]


@pytest.mark.parametrize("model", ["gcf", "plcf"])
def test_benchmark_times_the_same_rules(model, plain_loops, stream_of):
    times = hw.simulate(model, RUNS, SEED)["time_in"].values.reshape(RUNS, 12)
    for run in range(RUNS):
        cars = [stream_of(SEED, run)[car] for car in range(12)]
        counters = [INITIAL_GAP] if model == "gcf" else itertools.count(OWN_GAP)
        numbers = (car.uniform(counter) for counter in counters for car in cars)
        coin = [lambda tick, car, cars=cars: cars[car].uniform(FIRST_STEP + tick)]
        expected = plain_loops[model](numbers.__next__, *(coin if model == "gcf" else []))
        np.testing.assert_allclose(times[run], expected, rtol=0, atol=1e-8)


def test_plcf_depends_on_the_step_only_through_gap_over_step_squared():
    coarse, fine = (
        hw.simulate("plcf", 50, SEED, w_max=1000, step=step, g_mean=g_mean)["clearance"] / step
        for step, g_mean in ((0.3, 1.5), (0.2, 2 / 3))
    )
    np.testing.assert_allclose(coarse, fine, rtol=1e-9)


def test_neighbouring_runs_and_seeds_are_independent():
    """Each of the three true comparisons has a false-alarm rate of 1e-4."""
    first, second = (
        hw.simulate("plcf", 20_000, seed, vehicles=2)["time_in"].values[::2] for seed in (0, 1)
    )
    for one, other in ((first[1:], first[:-1]), (first, second), (first[1:], second[:-1])):
        assert stats.spearmanr(one, other).pvalue > 1e-4
    assert stats.spearmanr(first, second + 0.1 * first).pvalue < 1e-4
