"""The classical Metropolis gas, whose gaps relax to the GIG law with beta = gamma."""

from dataclasses import replace
from typing import Any, NamedTuple

from headways.numerics.base.arrays import Floats
from headways.numerics.base.jit import inlined, kernel
from headways.numerics.models import ring
from headways.numerics.models.model import Batch, Model, Request, Values
from headways.numerics.models.parameters import Parameter
from headways.numerics.models.ring import relax
from headways.numerics.models.simd import Vector

PARAMETERS = (
    ring.VEHICLES,
    replace(ring.MOVES, default=40_000),
    ring.W_MAX,
    ring.GAMMA,
    replace(ring.ETA, default=1.0),
    ring.FREE_GAP,
    Parameter("forward", False, "propose only forward moves"),
    ring.LINE_OFFSET,
    replace(ring.GAPS, default="space"),
)


class _Rules(NamedTuple):
    shortest: float
    longest: float


@inlined
def _propose(rules: _Rules, level: Floats, car: Vector, delta: Vector) -> tuple[Vector, None]:
    return rules.shortest + (rules.longest - rules.shortest) * delta, None


@inlined
def _update_state(rules: _Rules, level: Floats, car: Vector, state: None, success: Vector) -> None:
    """Do nothing: the gas has no speeds to update."""


@kernel
def _kernel(*arguments: Any) -> None:
    relax(_propose, _update_state, *arguments)


def _run(values: Values, request: Request) -> Batch:
    rules = _Rules(0.0 if values["forward"] else -values["w_max"], values["w_max"])
    return ring.anneal(_kernel, rules, values, request)


MODEL = Model(
    "metropolis", "Metropolis gas", 4, PARAMETERS, _run, ring.work, ring.check, time_units="step"
)
