"""PLCF: Krauss's safe-speed model, with a safety gap of its own for each driver."""

from typing import Any, NamedTuple

from headways.numerics.base.jit import inlined, kernel
from headways.numerics.models import road
from headways.numerics.models.initial_gaps import draw_gaps
from headways.numerics.models.model import Batch, Model, Request, Values
from headways.numerics.models.parameters import Parameter
from headways.numerics.models.road import FIRST_STEP, Cars, Decision, drive
from headways.numerics.models.simd import Vector, broadcast, load
from headways.numerics.models.streams import car_uniforms, uniform

PARAMETERS = (
    road.VEHICLES,
    Parameter("step", 0.2, "time step and reaction time", "s"),
    Parameter("w_max", 14.0, "top speed", "m/s", search=(10, 20)),
    Parameter("a_plus", 4.35, "greatest acceleration", "m/s^2", search=(3, 5)),
    Parameter("a_minus", 7.0, "greatest deceleration", "m/s^2", search=(4, 8)),
    Parameter("theta", 0.7, "strength of the random braking", lower=0, upper=1, search=(0.5, 1)),
    Parameter("g_mean", 1.5, "mean of the drivers' safety gaps", "m", search=(0.1, 10)),
    *road.OPTIONS,
)


class _Rules(NamedTuple):
    step: float
    w_max: float
    a_plus: float
    a_minus: float
    theta: float


@inlined
def _new_speed(
    rules: _Rules, cars: Cars, car: int, tick: int, v: Vector, u: Vector, r: Vector, room: Vector
) -> Decision:
    """Choose the speed of a car of speed v, a gap r behind one of speed u. There is no guard."""
    h, own_gap = rules.step, load(cars.memory, car)
    safe = u + (r - own_gap - h * u) / ((v + u) * (0.5 / rules.a_minus) + h)
    desired = min(min(safe, rules.w_max), v + rules.a_plus * h)
    dawdling = uniform(load(cars.stream, car), FIRST_STEP + tick) * (
        rules.theta * rules.a_minus * h
    )
    return max(desired - dawdling, 0.0), broadcast(0.0), False


@kernel
def _kernel(*arguments: Any) -> bool:
    return drive(_new_speed, *arguments)


def _run(values: Values, request: Request) -> Batch:
    cars, law, streams = values["vehicles"], values["initial_gaps"], request.streams
    own = draw_gaps(f"exponential:{values['g_mean']}", car_uniforms(streams, cars, road.OWN_GAP))
    gaps = own if law == "rest" else draw_gaps(law, car_uniforms(streams, cars, road.INITIAL_GAP))
    rules = _Rules(*(values[name] for name in _Rules._fields))
    return road.discharge(_kernel, rules, values, request, gaps, memory=own)[0]


MODEL = Model("plcf", "PLCF", 2, PARAMETERS, _run, road.work, road.check)
