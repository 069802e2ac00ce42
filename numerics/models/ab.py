"""AB: simulated annealing in which cars move only forwards, at a speed that success raises."""

from typing import Any, NamedTuple

from headways.numerics.base.arrays import Floats
from headways.numerics.base.jit import inlined, kernel
from headways.numerics.models import ring
from headways.numerics.models.model import Batch, Model, Request, Values
from headways.numerics.models.parameters import Parameter
from headways.numerics.models.ring import relax
from headways.numerics.models.simd import Vector, load, store, where

# Levels lost on a failure, counted from the level that was tried.
_LOSS = {"net": 2.0, "printed": 1.0}

PARAMETERS = (
    ring.VEHICLES,
    ring.MOVES,
    Parameter("levels", 10, "speed levels above rest", lower=1),
    ring.W_MAX,
    ring.GAMMA,
    ring.ETA,
    ring.FREE_GAP,
    Parameter(
        "braking",
        "net",
        "a failure costs one level, or only undoes the rise",
        choices=tuple(_LOSS),
    ),
    Parameter(
        "boundary", "ring", "what lies ahead of the leader", choices=("ring", "wall", "open")
    ),
    ring.LINE_OFFSET,
    ring.GAPS,
)


class _Rules(NamedTuple):
    levels: float
    stride: float
    loss: float


@inlined
def _propose(rules: _Rules, level: Floats, car: Vector, delta: Vector) -> tuple[Vector, Vector]:
    tried = min(load(level, car) + 1.0, rules.levels)
    return delta * rules.stride * tried, tried


@inlined
def _update_state(
    rules: _Rules, level: Floats, car: Vector, tried: Vector, success: Vector
) -> None:
    store(level, car, where(success, tried, max(tried - rules.loss, 0.0)))


@kernel
def _kernel(*arguments: Any) -> None:
    relax(_propose, _update_state, *arguments)


def _run(values: Values, request: Request) -> Batch:
    levels = float(values["levels"])
    rules = _Rules(levels, values["w_max"] / levels, _LOSS[values["braking"]])
    return ring.anneal(_kernel, rules, values, request)


MODEL = Model("ab", "AB", 3, PARAMETERS, _run, ring.work, ring.check, time_units="step")
