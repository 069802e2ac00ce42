"""AB and the Metropolis gas against plain loops that are given the same random numbers."""

import json
import math
from types import SimpleNamespace

import numpy as np
import pytest

import headways as hw

SEED, RUNS, MOVES = 7, 18, 1200
TRACE = [0, 1, 500, MOVES]


def neighbours(s, x, car):
    boundary = getattr(s, "boundary", "ring")
    ahead = {"ring": x[-1] + s.vehicles, "wall": s.vehicles, "open": math.inf}[boundary]
    behind = x[0] - s.vehicles if boundary == "ring" else -math.inf
    return [ahead, *x, behind][car : car + 3 : 2]


def anneal(s, stream):
    spacing = (s.vehicles - s.free_gap) / (s.vehicles - 1)
    x = [(s.vehicles - place) * spacing for place in range(1, s.vehicles + 1)]
    line, level = x[0] + s.line_offset * spacing, [0] * s.vehicles
    run = SimpleNamespace(x=x, times={}, accepted=0, near_tail=math.nan, energy=[])
    for step in range(s.moves + 1):
        if step:
            share, delta = stream.halves(2 * step)
            car = int(share * s.vehicles)
            ahead, behind = neighbours(s, x, car)
            f, b = ahead - x[car], x[car] - behind
            if hasattr(s, "levels"):
                level[car] = min(level[car] + 1, s.levels)
                d = delta * s.w_max * level[car] / s.levels
            else:
                d = s.w_max * (delta if s.forward else 2 * delta - 1)
            rise = s.eta / (b + d) + 1 / (f - d) - s.eta / b - 1 / f
            if -b < d < f and stream.uniform(2 * step + 1) < math.exp(-s.gamma * max(rise, 0)):
                x[car] += d
                run.accepted += 1
                if x[car] > line:
                    run.times.setdefault(car, step)
            elif hasattr(s, "levels"):
                level[car] = max(level[car] - {"net": 2, "printed": 1}[s.braking], 0)
        if math.isnan(run.near_tail) and neighbours(s, x, 0)[0] - x[0] < 1:
            run.near_tail = step
        if step in TRACE:
            run.energy.append(np.sum(-1 / np.diff(x)))
    return run


SMALL = {"vehicles": 9, "free_gap": 3.5}
CASES = [
    ("ab", {}),
    ("ab", {**SMALL, "braking": "printed"}),
    ("ab", {**SMALL, "boundary": "wall", "line_offset": 0}),
    ("ab", {**SMALL, "boundary": "open", "line_offset": 2.5}),
    ("ab", {**SMALL, "gaps": "space"}),
    ("ab", {**SMALL, "levels": 3, "w_max": 1.9, "gamma": 1.5, "eta": 0.8}),
    ("ab", {"vehicles": 2, "free_gap": 0.5, "gamma": 0, "eta": 0}),
    ("metropolis", {}),
    ("metropolis", {**SMALL, "forward": True, "gaps": "time"}),
    (
        "metropolis",
        {**SMALL, "gaps": "time", "w_max": 2, "gamma": 0.5, "eta": 0.5, "line_offset": 0},
    ),
]


@pytest.mark.parametrize(("model", "options"), CASES, ids=str)
def test_kernel_follows_the_rules(model, options, stream_of):
    data = hw.simulate(model, RUNS, SEED, moves=MOVES, trace=TRACE, diagnostics=True, **options)
    s = SimpleNamespace(**json.loads(data.attrs["parameters"]) | options)
    runs = [anneal(s, stream_of(SEED, run)) for run in range(RUNS)]
    for number, run in enumerate(runs):
        rows = data["run"].values == number
        cars = range(s.vehicles if s.gaps == "space" else len(run.times))
        times = [run.times.get(car, np.nan) for car in cars]
        gaps = -np.diff(run.x, prepend=np.nan) if s.gaps == "space" else np.diff([np.nan, *times])
        np.testing.assert_array_equal(data["time_in"].values[rows], times)
        np.testing.assert_allclose(data["clearance"].values[rows], gaps, rtol=0, atol=1e-9)
    np.testing.assert_array_equal(data["passed"], [len(run.times) for run in runs])
    np.testing.assert_array_equal(data["accepted"], [run.accepted for run in runs])
    np.testing.assert_array_equal(data["near_tail"], [run.near_tail for run in runs])
    energy = np.array([run.energy for run in runs])
    np.testing.assert_allclose(data["energy"], energy.mean(axis=0), rtol=1e-8)
    stderr = energy.std(axis=0, ddof=1) / math.sqrt(RUNS)
    np.testing.assert_allclose(data["energy_stderr"], stderr, rtol=1e-7, atol=1e-12)


def test_benchmark_times_the_same_rules(plain_loops, stream_of):
    data = hw.simulate("ab", 3, SEED)
    for run in range(3):
        stream = stream_of(SEED, run)
        numbers = (half for step in range(1, 8001) for half in stream.halves(2 * step))
        times = plain_loops["ab"](numbers.__next__, lambda step, s=stream: s.uniform(2 * step + 1))
        assert data["time_in"].values[data["run"].values == run].tolist() == times


@pytest.mark.parametrize(
    ("trace", "steps"),
    [(400, [0, 400, 800, 1000]), ([9, 2, 9], [2, 9]), (True, list(range(0, 1001, 5)))],
)
def test_tracing_observes_without_disturbing(trace, steps):
    traced = hw.simulate("ab", 5, SEED, moves=1000, trace=trace)
    assert traced["step"].values.tolist() == steps
    assert traced.drop_dims("step").identical(hw.simulate("ab", 5, SEED, moves=1000, trace=False))
