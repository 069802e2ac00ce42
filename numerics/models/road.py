"""What the car-following models share: a queue that starts from rest and crosses a line."""

from typing import Any, NamedTuple

import numpy as np

from headways.numerics.arguments import Floats, Integers
from headways.numerics.compiled import inlined
from headways.numerics.errors import InputError
from headways.numerics.models.initial_gaps import INITIAL_GAPS, check_queue
from headways.numerics.models.lanes import Lanes, any_lane, load, spread, store, tables, where
from headways.numerics.models.model import Batch, Values
from headways.numerics.models.parameters import Parameter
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
    kernel: Any, rules: Any, values: Values, streams: Integers, gaps: Floats, memory: Floats
) -> tuple[Batch, Floats]:
    """Call a model's kernel on queues with these gaps; also return each run's guard count."""
    sequential = values["update"] == "sequential"
    road = Road(values["step"], values["length"], sequential, values["interpolate"])
    position, speed, mode, scratch, stream = tables(5, values["vehicles"])
    cars = Cars(position, speed, mode, scratch, stream.view(np.int64))
    time_in = np.empty_like(gaps)
    time_out = np.empty_like(gaps) if road.length else time_in
    guarded = np.empty(streams.shape)
    if not kernel(rules, road, cars, streams, gaps, memory, time_in, time_out, guarded):
        raise InputError(
            f"The queue has not cleared after {MAX_STEPS:,} steps "
            f"({MAX_STEPS * road.step:,.6g} s). Raise the speeds, the accelerations or step, "
            "or lower the random braking, the distances or vehicles."
        )
    return Batch(time_in, time_out), guarded


@inlined
def drive(rule: Any, rules: Any, road: Road, cars: Cars, *arrays: Any) -> bool:
    """Run each group until its queues have passed; return False if one never does."""
    streams, gaps, memory, time_in, time_out, guarded = arrays
    for group in range(len(streams)):
        _line_up(road, cars, load(streams, group), gaps[group], memory[group])
        fronts, rears = time_in[group], time_out[group]
        running, count, tick = spread(True), spread(0.0), 0
        while any_lane(running):
            if tick == MAX_STEPS:
                return False
            hindmost, interventions = _step(rule, rules, road, cars, tick, fronts, rears)
            count += where(running, interventions, 0.0)
            running = hindmost < road.length
            tick += 1
        store(guarded, group, count)
    return True


@inlined
def _line_up(road: Road, cars: Cars, stream: Lanes, gaps: Floats, memory: Floats) -> None:
    rear = spread(0.0)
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
    rule: Any, rules: Any, road: Road, cars: Cars, tick: int, fronts: Floats, rears: Floats
) -> tuple[Lanes, Lanes]:
    """Move every car once, from the leader backwards."""
    seen_rear = new_rear = hindmost = spread(np.inf)
    seen_speed = interventions = spread(0.0)
    for car in range(len(fronts)):
        x, v = load(cars.position, car), load(cars.speed, car)
        w, guarded = rule(rules, cars, car, tick, v, seen_speed, seen_rear - x, new_rear - x)
        moved = x + road.step * w
        store(cars.position, car, moved)
        store(cars.speed, car, w)
        _time_passage(road, fronts, car, tick, 0.0, x, moved, w)
        if road.length:
            _time_passage(road, rears, car, tick, road.length, x, moved, w)
        new_rear = moved - road.length
        seen_rear, seen_speed = (new_rear, w) if road.sequential else (x - road.length, v)
        hindmost = min(hindmost, moved)
        interventions += guarded
    return hindmost, interventions


@inlined
def _time_passage(
    road: Road, times: Floats, car: int, tick: int, line: float, x: Lanes, moved: Lanes, w: Lanes
) -> None:
    crossing = (x < line) & (moved >= line)
    if any_lane(crossing):
        if road.interpolate:
            time = tick * road.step + (line - x) / w
        else:
            time = spread((tick + 1) * road.step)
        store(times, car, where(crossing, time, load(times, car)))
