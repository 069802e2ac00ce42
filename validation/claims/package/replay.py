"""The car-following simulators against plain loops that are fed the same random numbers.

A wrong rule can change every gap and hardly move a statistic. Here each passage must agree.
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache, partial
from typing import Any

import numpy as np

from headways.numerics.base.arrays import Floats
from headways.numerics.models import road
from headways.numerics.models.model import model_named
from headways.numerics.models.simulate import simulate
from headways.numerics.models.streams import car_uniforms, run_streams, seed_key
from headways.validation.engine.claim import Claim
from headways.validation.engine.context import Context
from headways.validation.engine.evidence import Finding, Verdict, numeric
from headways.validation.engine.places import CROSS_CHECK
from headways.validation.engine.sampling import seed_of

_RUNS = 24
_ROUNDING = 1e-6  # seconds; the two programs order their arithmetic differently
_OPTIONS: dict[str, dict[str, Any]] = {
    "the paper's parameters": {},
    # With round numbers a braking car often lands exactly on w_start, and rounding picks its mode.
    "a low top speed": {"w_max": 5.87, "a_minus": 6.93},
    "cars 4.5 m long, updated from the front": {"length": 4.5, "update": "sequential"},
}
Values = Mapping[str, Any]


@dataclass
class _Car:
    x: float
    first_gap: float
    last_gap: float
    v: float = 0.0
    starting: bool = False


def _gcf_speed(k: Values, car: _Car, r: float, u: float, room: float, chance: float) -> float:
    """Eqs. (42)-(48), completed as in docs/models.md."""
    v, h, before = car.v, k["step"], car.last_gap
    car.last_gap = r
    if car.starting and v >= k["w_start"]:
        w, car.starting = v, False
    elif car.starting or 0 < v < k["w_start"]:
        w, car.starting = (v + k["a_start"] * h if r > k["g_min"] else 0.0), True
    elif v == 0:
        w, car.starting = 0.0, r > k["g_start"]
    elif r >= k["g_max"]:
        w = min(v + k["a_plus"] * h, k["w_max"])
    elif v - u > (r - k["g_min"]) / k["horizon"]:
        w = max(v - k["a_minus"] * h, 0.0)
    else:
        b = v * r / before
        wish = k["theta"] * b if chance < k["p"] else max(b / k["theta"], k["w_start"])
        w = min(wish, v + k["a_plus"] * h, k["w_max"])
    return min(w, max(room - k["g_min"], 0.0) / h)


def _plcf_speed(k: Values, car: _Car, r: float, u: float, room: float, chance: float) -> float:
    """Eqs. (51)-(53). A driver's safety gap is the one at which the car stood."""
    v, h = car.v, k["step"]
    safe = u + (r - car.first_gap - h * u) / ((v + u) / (2 * k["a_minus"]) + h)
    desired = min(k["w_max"], safe, v + h * k["a_plus"])
    return max(0.0, desired - chance * k["theta"] * h * k["a_minus"])


def _clearances(model: str, k: Values, chances: Callable[[int], Floats]) -> Floats:
    """Run one queue; `chances` gives a uniform number for each car at a counter."""
    if model == "gcf":
        gaps = k["g_min"] + (k["g_start"] - k["g_min"]) * chances(road.INITIAL_GAP)
    else:
        gaps = -k["g_mean"] * np.log(chances(road.OWN_GAP))
    h, length, rule = k["step"], k["length"], _gcf_speed if model == "gcf" else _plcf_speed
    fronts = length - np.cumsum(gaps + length)
    cars = [_Car(x, gap, gap) for x, gap in zip(fronts.tolist(), gaps.tolist(), strict=True)]
    passages, tick = np.zeros((2, len(cars))), 0
    while cars[-1].x < length:
        seen_rear, seen_speed, new_rear = math.inf, 0.0, math.inf
        for index, chance in enumerate(chances(road.FIRST_STEP + tick).tolist()):
            car = cars[index]
            w = rule(k, car, seen_rear - car.x, seen_speed, new_rear - car.x, chance)
            for bumper, line in enumerate((0.0, length)):
                if car.x < line <= car.x + h * w:
                    passages[bumper, index] = tick * h + (line - car.x) / w
            seen_rear, seen_speed = car.x - length, car.v
            car.x, car.v = car.x + h * w, w
            new_rear = car.x - length
            if k["update"] == "sequential":
                seen_rear, seen_speed = new_rear, w
        tick += 1
    return passages[0, 1:] - passages[1, :-1]


def _replay(model: str, context: Context) -> Finding:
    runs, seed = context.size(_RUNS), seed_of(f"replay {model}")
    streams, cars = run_streams(seed_key(seed), range(runs)), road.VEHICLES.default

    @cache
    def chances(counter: int) -> Floats:
        return car_uniforms(streams, cars, counter).transpose(0, 2, 1).reshape(-1, cars)

    def of_run(run: int, counter: int) -> Floats:
        return chances(counter)[run]

    evidence = []
    for words, options in _OPTIONS.items():
        values = model_named(model).settle(options)
        plain = [_clearances(model, values, partial(of_run, run)) for run in range(runs)]
        fast = simulate(model, runs, seed, **options)["clearance"].values.reshape(runs, cars)
        miss = np.abs(fast[:, 1:] - plain).max()
        evidence.append(numeric(f"Every clearance agrees, with {words}", miss, _ROUNDING))
    return Finding(
        "The rules written as a plain loop over the cars.",
        f"{runs} runs under each of {len(_OPTIONS)} settings, with the same random numbers.",
        evidence,
    )


CLAIMS = [
    Claim(
        f"replay-{model}",
        CROSS_CHECK,
        Verdict.CONFIRMED,
        f"{model.upper()}: the simulator follows its rules, car by car.",
        partial(_replay, model),
    )
    for model in ("gcf", "plcf")
]
