"""GCF: car following in modes, with speed changes like the bounces on a Galton board."""

from dataclasses import replace
from typing import Any, NamedTuple

from headways.numerics.base.errors import InputError
from headways.numerics.base.jit import inlined, kernel
from headways.numerics.models import road
from headways.numerics.models.initial_gaps import draw_gaps
from headways.numerics.models.model import Batch, Model, Request, Values
from headways.numerics.models.parameters import Parameter
from headways.numerics.models.road import FIRST_STEP, Cars, Decision, drive
from headways.numerics.models.simd import Vector, any_run, broadcast, load, store, where
from headways.numerics.models.streams import car_uniforms, uniform

PARAMETERS = (
    road.VEHICLES,
    Parameter("step", 0.3, "time step", "s"),
    Parameter("w_start", 2.7, "speed at which starting up ends", "m/s", search=(2, 3)),
    Parameter("w_max", 16.0, "top speed", "m/s", search=(10, 20)),
    Parameter("a_start", 2.0, "acceleration while starting up", "m/s^2", search=(2, 5)),
    Parameter("a_plus", 4.4, "greatest acceleration once moving", "m/s^2", search=(2, 8)),
    Parameter("a_minus", 7.0, "deceleration when braking", "m/s^2", search=(4, 16)),
    Parameter("g_start", 2.2, "gap at which a standing car sets off", "m", search=(1, 3)),
    Parameter("g_min", 0.5, "smallest safe gap", "m", search=(0.05, 1)),
    Parameter("g_max", 15.0, "gap from which a car drives freely", "m", search=(10, 40)),
    Parameter("horizon", 8.0, "time to collision that makes a car brake", "s", search=(1, 10)),
    Parameter("p", 0.38, "probability of slowing down", lower=0, upper=1, search=(0.01, 0.99)),
    Parameter("theta", 0.8, "factor by which a car slows down", upper=1, search=(0.05, 0.99)),
    *road.OPTIONS,
)


class _Rules(NamedTuple):
    step: float
    w_start: float
    w_max: float
    a_start: float
    a_plus: float
    a_minus: float
    g_start: float
    g_min: float
    g_max: float
    horizon: float
    p: float
    theta: float


@inlined
def _new_speed(
    rules: _Rules, cars: Cars, car: int, tick: int, v: Vector, u: Vector, r: Vector, room: Vector
) -> Decision:
    """Apply the modes to a car of speed v, a gap r behind one of speed u; then the guard.

    A mode is worked out only if some run is in it, and overrides those above it.
    """
    w = min(v + rules.a_plus * rules.step, rules.w_max)
    close = (v >= rules.w_start) & (r < rules.g_max)
    if any_run(close):
        w = where(close, _follow(rules, cars, car, tick, v, u, r, w), w)
    store(cars.memory, car, r)

    flag, slow, waiting = load(cars.mode, car), v < rules.w_start, False
    if any_run(slow | (flag > 0)):
        stopped = v + flag == 0  # neither is ever negative
        starting = where(r > rules.g_min, v + rules.a_start * rules.step, 0.0)
        w = where(stopped, 0.0, where(slow, starting, where(flag > 0, v, w)))
        new_flag = where(stopped, where(r > rules.g_start, 1.0, 0.0), where(slow, 1.0, 0.0))
        store(cars.mode, car, new_flag)
        waiting = not any_run(v + flag + new_flag > 0)

    reach, guarded = max(room - rules.g_min, 0.0), broadcast(0.0)
    too_fast = w * rules.step > reach
    if any_run(too_fast):
        w, guarded = where(too_fast, reach / rules.step, w), guarded + too_fast
    return w, guarded, waiting


@inlined
def _follow(
    rules: _Rules, cars: Cars, car: int, tick: int, v: Vector, u: Vector, r: Vector, free: Vector
) -> Vector:
    """Brake if a collision is within the horizon; otherwise slow down or speed up at random."""
    adapted = v * r / load(cars.memory, car)
    slowing = uniform(load(cars.stream, car), FIRST_STEP + tick) < rules.p
    wish = where(slowing, adapted * rules.theta, max(adapted * (1 / rules.theta), rules.w_start))
    danger = (v - u) * rules.horizon > r - rules.g_min
    return where(danger, max(v - rules.a_minus * rules.step, 0.0), min(wish, free))


@kernel
def _kernel(*arguments: Any) -> bool:
    return drive(_new_speed, *arguments)


def _run(values: Values, request: Request) -> Batch:
    law = values["initial_gaps"]
    if law == "rest":
        law = f"uniform:{values['g_min']}:{values['g_start']}"
    gaps = draw_gaps(law, car_uniforms(request.streams, values["vehicles"], road.INITIAL_GAP))
    rules = _Rules(*(values[name] for name in _Rules._fields))
    batch, guarded = road.discharge(_kernel, rules, values, request, gaps, memory=gaps)
    return replace(batch, diagnostics={"guarded": guarded.astype(int)})


def _check(values: Values) -> None:
    road.check(values)
    for low, high in (("g_min", "g_start"), ("w_start", "w_max")):
        if values[low] > values[high]:
            raise InputError(f"{low} ({values[low]:g}) must not exceed {high} ({values[high]:g}).")


MODEL = Model("gcf", "GCF", 1, PARAMETERS, _run, road.work, _check)
