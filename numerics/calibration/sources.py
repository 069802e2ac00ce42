"""Gaps from a model, for runs of given lengths, with the same random numbers at every call."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import special

from headways.numerics.base.arrays import Floats, Integers
from headways.numerics.base.errors import InputError
from headways.numerics.laws.gig import GIG
from headways.numerics.models.model import Model, Request, Values, model_named
from headways.numerics.models.parameters import Parameter
from headways.numerics.models.simd import GROUP_SIZE
from headways.numerics.models.streams import run_streams, seed_key

# The three whose usual ranges move each model's scaled gaps furthest from the paper's setting.
_FITTED_BY_DEFAULT = {
    "gcf": ("theta", "p", "a_minus"),
    "plcf": ("g_mean", "a_plus", "theta"),
    "ab": ("gamma", "w_max", "free_gap"),
}
_BETA = Parameter("beta", 2.3195, "repulsion between cars", lower=0, search=(0.01, 1000))
_SCORES = np.linspace(-6, 6, 241)
_MOST_MOVES_A_CAR = 6000


@dataclass(frozen=True)
class GapSource:
    """A model that can be calibrated.

    Attributes
    ----------
    name, title : str
    parameters : dict
        Those that the user may set, by name.
    fitted : tuple of str
        Those that are fitted unless the user chooses.
    draw : callable
        Takes values, the runs' lengths and a seed; returns gaps by run and place.
    time_units : str
    is_rough : bool
        Whether any small change sends a run on another course, so that slopes are rough anyway.
    """

    name: str
    title: str
    parameters: dict[str, Parameter]
    fitted: tuple[str, ...]
    draw: Callable[[Values, Integers, int], Floats]
    time_units: str
    is_rough: bool = False


def sources() -> dict[str, GapSource]:
    """Return the three queue models and independent GIG gaps, by name."""
    found = {}
    for name, fitted in _FITTED_BY_DEFAULT.items():
        model = model_named(name)
        set_here = ("moves", "gaps") if _is_ring(model) else ("vehicles",)
        draw = partial(_simulated, name)
        own = {p.name: p for p in model.parameters if p.name not in set_here}
        found[name] = GapSource(
            name, model.title, own, fitted, draw, model.time_units, _is_ring(model)
        )
    independent = GapSource("gig", "Independent GIG", {"beta": _BETA}, ("beta",), _independent, "1")
    return found | {"gig": independent}


def _is_ring(model: Model) -> bool:
    return any(parameter.name == "moves" for parameter in model.parameters)


def _independent(values: Values, lengths: Integers, seed: int) -> Floats:
    """Interpolate the quantiles: `rvs` rejects draws, so its numbers would shift with beta."""
    needed = np.arange(lengths.max()) < lengths[:, None]
    table = np.full(needed.shape, np.nan)
    quantiles = GIG(values.get("beta", _BETA.default)).ppf(special.ndtr(_SCORES))
    scores = np.random.default_rng(seed).standard_normal(lengths.sum())
    table[needed] = np.exp(np.interp(scores, _SCORES, np.log(quantiles)))
    return table


def _simulated(name: str, values: Values, lengths: Integers, seed: int) -> Floats:
    """Return the gaps that `simulate` would, but stop each run once it has given enough."""
    model, longest = model_named(name), int(lengths.max())
    settings = model.settle(values if _is_ring(model) else {**values, "vehicles": longest + 1})
    if settings["vehicles"] <= longest:
        raise InputError(f"vehicles must be at least {longest + 1} for cycles as long as these.")
    if _is_ring(model):
        settings["moves"] = _MOST_MOVES_A_CAR * settings["vehicles"]
    streams = run_streams(seed_key(seed), range(lengths.size))
    cars = np.pad(lengths + 1, (0, -lengths.size % GROUP_SIZE), "edge").reshape(streams.shape)
    batch = model.run(settings, Request(streams, cars=cars))
    gaps = np.maximum(batch.time_in[:, 1 : longest + 1] - batch.time_out[:, :longest], 0)
    gaps = gaps.transpose(0, 2, 1).reshape(-1, longest)[: lengths.size]
    if (unfinished := np.isnan(gaps[np.arange(lengths.size), lengths - 1])).any():
        raise InputError(
            f"{lengths[unfinished][0] + 1} cars have not passed after {settings['moves']:,} moves."
        )
    return gaps
