"""What the annealing models share: points on a ring, of which one at a time tries to move."""

from typing import Any, NamedTuple

import numpy as np

from headways.numerics.base.arrays import Floats
from headways.numerics.base.errors import InputError
from headways.numerics.base.jit import inlined
from headways.numerics.models.model import Batch, Request, Values
from headways.numerics.models.parameters import Parameter
from headways.numerics.models.simd import (
    GROUP_SIZE,
    Vector,
    any_run,
    broadcast,
    load,
    store,
    tables,
    where,
)
from headways.numerics.models.streams import index_and_uniform, uniform

VEHICLES = Parameter("vehicles", 36, "cars, and the length of the ring", lower=2, upper=10_000)
MOVES = Parameter("moves", 8000, "attempted moves in a run", "step", lower=0, upper=10**8)
W_MAX = Parameter("w_max", 0.7, "longest move", search=(0.2, 2))
GAMMA = Parameter("gamma", 8.15, "inverse temperature", lower=0, search=(0, 30))
ETA = Parameter("eta", 0.3, "weight of the gap behind", lower=0, upper=1, search=(0, 1))
FREE_GAP = Parameter("free_gap", 10.8, "free road ahead of the leader", search=(1, 30))
LINE_OFFSET = Parameter("line_offset", 1.0, "leader to stop line, in initial gaps", lower=0)
GAPS = Parameter(
    "gaps", "time", "report steps between passages, or final distances", choices=("time", "space")
)

_STEPS_BETWEEN_CHECKS = 32


class Ring(NamedTuple):
    """The settings that do not belong to one model's rules."""

    vehicles: int
    moves: int
    gamma: float
    eta: float
    spacing: float
    line: float
    closed: bool
    wall: float


def work(values: Values) -> int:
    """Count the updates of a run."""
    return values["moves"] + values["vehicles"]


def check(values: Values) -> None:
    """Refuse a ring with no room for its cars."""
    if values["free_gap"] >= values["vehicles"]:
        raise InputError(
            f"free_gap ({values['free_gap']:g}) must be below vehicles ({values['vehicles']}), "
            "which is also the length of the ring."
        )


def anneal(kernel: Any, rules: Any, values: Values, request: Request) -> Batch:
    """Call a model's kernel."""
    streams, trace, awaited = request
    cars, boundary = values["vehicles"], values.get("boundary", "ring")
    spacing = (cars - values["free_gap"]) / (cars - 1)
    ring = Ring(
        vehicles=cars,
        moves=values["moves"],
        gamma=values["gamma"],
        eta=values["eta"],
        spacing=spacing,
        line=(cars - 1 + values["line_offset"]) * spacing,
        closed=boundary == "ring",
        wall=float(cars) if boundary == "wall" else np.inf,
    )
    # Cars are rows 1 to N. Rows 0 and N + 1 only keep the reads of neighbours within bounds.
    positions, levels = tables(2, len(streams), cars + 2)
    positions[:, 1:-1] = spacing * np.arange(cars)[::-1, None]
    times = np.full_like(positions, np.nan)
    energy = tables(len(streams), trace.size)
    accepted, near_tail = np.empty((2, *streams.shape))
    awaited = np.empty((0, GROUP_SIZE), np.int64) if awaited is None else awaited
    outputs = (times, energy, accepted, near_tail)
    kernel(rules, ring, streams, trace, awaited, positions, levels, *outputs)

    space_gaps = None
    if values["gaps"] == "space":
        space_gaps = positions[:, :-2] - positions[:, 1:-1]
        space_gaps[:, 0] = np.nan
    near_tail[np.isinf(near_tail)] = np.nan
    diagnostics = {"accepted": accepted.astype(int), "near_tail": near_tail}
    times = np.ascontiguousarray(times[:, 1:-1])
    return Batch(times, times, space_gaps, diagnostics, energy)


@inlined
def relax(propose: Any, update_state: Any, rules: Any, ring: Ring, *arrays: Any) -> None:
    """Make all moves of each group, pausing at the steps whose energy is wanted."""
    streams, trace, awaited, positions, levels, times, energy, accepted, near_tail = arrays
    for group in range(len(streams)):
        x, level, time = positions[group], levels[group], times[group]
        stream = load(streams, group)
        leader, tail = load(x, 1), load(x, ring.vehicles)
        count, near = broadcast(0.0), _near(ring, leader, tail, 0)
        done = 0
        for pause in range(len(trace) + 1):
            until = trace[pause] if pause < len(trace) else ring.moves
            for step in range(done + 1, until + 1):
                index, delta = index_and_uniform(stream, 2 * step, ring.vehicles)
                car = index + 1
                d, state = propose(rules, level, car, delta)
                success, new = _attempt(ring, x, time, car, d, leader, tail, stream, step)
                update_state(rules, level, car, state, success)
                leader = where(car == 1, new, leader)
                tail = where(car == ring.vehicles, new, tail)
                count += success
                near = min(near, _near(ring, leader, tail, step))
                may_stop = len(awaited) > 0 and step % _STEPS_BETWEEN_CHECKS == 0
                if may_stop and _have_passed(time, load(awaited, group)):
                    break
            done = until
            if pause < len(trace):
                store(energy[group], pause, _energy(ring, x))
        store(accepted, group, count)
        store(near_tail, group, near)
        if len(awaited) and not _have_passed(time, load(awaited, group)):
            return  # the request has failed, whatever the other groups do


@inlined
def _have_passed(times: Floats, car: Vector) -> bool:
    return not any_run(where(load(times, car) > 0.0, 0.0, 1.0) > 0.0)  # NaN until it passes


@inlined
def _attempt(
    ring: Ring,
    x: Floats,
    times: Floats,
    car: Vector,
    d: Vector,
    leader: Vector,
    tail: Vector,
    stream: Vector,
    step: int,
) -> tuple[Vector, Vector]:
    """Try to move `car` by d; return whether it moved, and where it now is."""
    here = load(x, car)
    behind_tail = leader - ring.vehicles if ring.closed else broadcast(-np.inf)
    front = where(car == 1, _ahead_of_leader(ring, tail), load(x, car - 1)) - here
    back = here - where(car == ring.vehicles, behind_tail, load(x, car + 1))
    # The change of 1/front + eta/back, in a form free of cancellation for small d.
    rise = d * (1.0 / (front * (front - d)) - ring.eta / (back * (back + d)))
    lucky = uniform(stream, 2 * step + 1) < boltzmann(ring.gamma * rise)
    success = (d < front) & (back + d > 0.0) & lucky
    new = where(success, here + d, here)
    store(x, car, new)
    crossing = (here <= ring.line) & (new > ring.line)
    if any_run(crossing):
        earlier = load(times, car)
        store(times, car, where(crossing, min(earlier, float(step)), earlier))
    return success, new


@inlined
def boltzmann(exponent: Vector) -> Vector:
    """Return min(1, exp(-exponent)) within 1e-12; libm's exp would take the runs one by one."""
    z = min(max(exponent, 0.0), 64.0) * (-1 / 1024)
    power = 1.0 + z * (1.0 + z * (1 / 2 + z * (1 / 6 + z * (1 / 24))))
    for _ in range(10):
        power *= power
    return power


@inlined
def _ahead_of_leader(ring: Ring, tail: Vector) -> Vector:
    return tail + ring.vehicles if ring.closed else broadcast(ring.wall)


@inlined
def _near(ring: Ring, leader: Vector, tail: Vector, step: int) -> Vector:
    return where(_ahead_of_leader(ring, tail) - leader < 1.0, step, np.inf)


@inlined
def _energy(ring: Ring, x: Floats) -> Vector:
    total = broadcast(0.0)
    for car in range(1, ring.vehicles):
        total += 1.0 / (load(x, car) - load(x, car + 1))
    return total
