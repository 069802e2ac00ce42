"""What the car-following models share: a queue that starts from rest and crosses a line."""

from typing import Any, NamedTuple

import numpy as np

from headways.numerics.base.arrays import Floats, Integers
from headways.numerics.base.errors import InputError
from headways.numerics.base.jit import inlined
from headways.numerics.models.initial_gaps import INITIAL_GAPS, check_queue
from headways.numerics.models.model import Batch, Request, Values
from headways.numerics.models.parameters import Parameter
from headways.numerics.models.simd import Vector, any_run, broadcast, load, store, tables, where
from headways.numerics.models.streams import draw

MAX_STEPS = 200_000

# Counters in each car's stream. Time step n draws at FIRST_STEP + n.
INITIAL_GAP, OWN_GAP, FIRST_STEP = range(3)

VEHICLES = Parameter("vehicles", 12, "cars in the queue", lower=1, upper=1000)
OPTIONS = (
    INITIAL_GAPS,
    Parameter(
        "update",
        "parallel",
        "whether a driver sees the car ahead before or after its move",
        choices=("parallel", "sequential"),
    ),
    Parameter("interpolate", True, "time a passage within its step, not at the step's end"),
    Parameter("length", 0.0, "length of a car", "m", lower=0),
)

Decision = tuple[Vector, Vector, bool]
"""What a rule returns: the new speed; 1 where a guard lowered it; and whether, in every run,
the car stands and will go on standing until the car ahead moves."""


class Road(NamedTuple):
    """The settings that do not belong to one model's rules."""

    step: float
    length: float
    sequential: bool
    interpolate: bool


class Cars(NamedTuple):
    """Tables with a row for each car. `mode` and `memory` are the rule's to use."""

    position: Floats
    speed: Floats
    mode: Floats
    memory: Floats
    stream: Integers


def work(values: Values) -> int:
    """Estimate the vehicle-steps of a run, at about a second a car."""
    return values["vehicles"] * min(int((values["vehicles"] + 4) / values["step"]) + 1, MAX_STEPS)


def check(values: Values) -> None:
    """Refuse options that do not suit the queue."""
    check_queue(values["initial_gaps"], values["vehicles"])


def discharge(
    kernel: Any, rules: Any, values: Values, request: Request, gaps: Floats, memory: Floats
) -> tuple[Batch, Floats]:
    """Call a model's kernel on queues with these gaps; also return each run's guard count."""
    sequential = values["update"] == "sequential"
    road = Road(values["step"], values["length"], sequential, values["interpolate"])
    position, speed, mode, scratch, stream = tables(5, values["vehicles"])
    cars = Cars(position, speed, mode, scratch, stream.view(np.int64))
    time_in = np.empty_like(gaps)
    time_out = np.empty_like(gaps) if road.length else time_in
    streams, guarded = request.streams, np.empty(request.streams.shape)
    queued = np.full(len(streams), values["vehicles"])
    if request.cars is not None:  # no driver looks back, so the cars behind can be left out
        queued = request.cars.max(axis=1)
        time_in[:] = time_out[:] = np.nan
    if not kernel(rules, road, cars, streams, queued, gaps, memory, time_in, time_out, guarded):
        raise InputError(
            f"The queue has not cleared after {MAX_STEPS:,} steps "
            f"({MAX_STEPS * road.step:,.6g} s). Raise the speeds, the accelerations or step, "
            "or lower the random braking, the distances or vehicles."
        )
    return Batch(time_in, time_out), guarded


@inlined
def drive(rule: Any, rules: Any, road: Road, cars: Cars, *arrays: Any) -> bool:
    """Run each group until its queues have passed; return False if one never does."""
    streams, queued, gaps, memory, time_in, time_out, guarded = arrays
    for group in range(len(streams)):
        _line_up(road, cars, load(streams, group), gaps[group], memory[group])
        fronts, rears = time_in[group, : queued[group]], time_out[group]
        running, count = broadcast(True), broadcast(0.0)
        tick, last_busy = 0, len(fronts)
        while any_run(running):
            if tick == MAX_STEPS:
                return False
            hindmost, acted, last_busy = _step(
                rule, rules, road, cars, tick, last_busy, fronts, rears
            )
            count += where(running, acted, 0.0)
            running = hindmost < road.length
            tick += 1
        store(guarded, group, count)
    return True


@inlined
def _line_up(road: Road, cars: Cars, stream: Vector, gaps: Floats, memory: Floats) -> None:
    rear = broadcast(0.0)
    for car in range(len(gaps)):
        front = rear - load(gaps, car)
        rear = front - road.length
        store(cars.position, car, front)
        store(cars.speed, car, 0.0)
        store(cars.mode, car, 0.0)
        store(cars.memory, car, load(memory, car))
        store(cars.stream, car, draw(stream, car))


@inlined
def _step(
    rule: Any,
    rules: Any,
    road: Road,
    cars: Cars,
    tick: int,
    last_busy: int,
    fronts: Floats,
    rears: Floats,
) -> tuple[Vector, Vector, int]:
    """Move the cars once, from the leader backwards.

    Return the hindmost position, how often a guard acted, and the last car that is not waiting.
    """
    seen_rear = new_rear = hindmost = broadcast(np.inf)
    seen_speed = acted = broadcast(0.0)
    busy = 0
    for car in range(len(fronts)):
        x, v = load(cars.position, car), load(cars.speed, car)
        w, guarded, waiting = rule(
            rules, cars, car, tick, v, seen_speed, seen_rear - x, new_rear - x
        )
        if not waiting:
            busy = car
        elif car > last_busy:
            # All behind were waiting a step ago, and nothing has changed for them.
            hindmost = min(hindmost, load(cars.position, len(fronts) - 1))
            break
        moved = x + road.step * w
        store(cars.position, car, moved)
        store(cars.speed, car, w)
        if any_run(x < road.length):
            _time_passage(road, fronts, car, tick, 0.0 - x, w)
            if road.length:
                _time_passage(road, rears, car, tick, road.length - x, w)
            hindmost = min(hindmost, moved)
        new_rear = moved - road.length
        seen_rear, seen_speed = (new_rear, w) if road.sequential else (x - road.length, v)
        acted += guarded
    return hindmost, acted, busy


@inlined
def _time_passage(
    road: Road, times: Floats, car: int, tick: int, remaining: Vector, w: Vector
) -> None:
    """Predict the passage of a car that is still short of the line: the last prediction is right.

    That is faster than asking whether it crosses, which the processor cannot foresee.
    """
    h = road.step
    time = tick * h + remaining / w if road.interpolate else broadcast((tick + 1) * h)
    store(times, car, where(remaining > 0, time, load(times, car)))
