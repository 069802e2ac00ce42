"""Gaps from a model, for runs of given lengths, with the same random numbers at every call."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from scipy import special

from headways.numerics.base.arrays import Floats, Integers
from headways.numerics.base.errors import InputError
from headways.numerics.laws.gig import GIG
from headways.numerics.models.model import Values, model_named
from headways.numerics.models.parameters import Parameter
from headways.numerics.models.simulate import simulate

# The three whose usual ranges move each model's scaled gaps furthest from the paper's setting.
_FITTED_BY_DEFAULT = {
    "gcf": ("theta", "p", "a_minus"),
    "plcf": ("g_mean", "a_plus", "theta"),
    "ab": ("gamma", "w_max", "free_gap"),
}
_BETA = Parameter("beta", 2.3195, "repulsion between cars", lower=0, search=(0.01, 1000))
_SCORES = np.linspace(-6, 6, 241)
_BANDS, _FEWEST_RUNS_IN_A_BAND = 8, 128
_MOST_MOVES_A_CAR = 5000


@dataclass(frozen=True)
class Source:
    """Something that can be calibrated.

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
    """

    name: str
    title: str
    parameters: dict[str, Parameter]
    fitted: tuple[str, ...]
    draw: Callable[[Values, Integers, int], Floats]
    time_units: str


def sources() -> dict[str, Source]:
    """Return the three queue models and independent GIG gaps, by name."""
    found = {}
    for name, fitted in _FITTED_BY_DEFAULT.items():
        model = model_named(name)
        on_ring = any(parameter.name == "moves" for parameter in model.parameters)
        draw, set_here = (_annealed, ("moves", "gaps")) if on_ring else (_driven, ("vehicles",))
        own = {p.name: p for p in model.parameters if p.name not in set_here}
        found[name] = Source(name, model.title, own, fitted, partial(draw, name), model.time_units)
    independent = Source("gig", "Independent GIG", {"beta": _BETA}, ("beta",), _independent, "1")
    return found | {"gig": independent}


def _independent(values: Values, lengths: Integers, seed: int) -> Floats:
    """Interpolate the quantiles: `rvs` rejects draws, so its numbers would shift with beta."""
    needed = np.arange(lengths.max()) < lengths[:, None]
    table = np.full(needed.shape, np.nan)
    quantiles = GIG(values.get("beta", _BETA.default)).ppf(special.ndtr(_SCORES))
    scores = np.random.default_rng(seed).standard_normal(lengths.sum())
    table[needed] = np.exp(np.interp(scores, _SCORES, np.log(quantiles)))
    return table


def _driven(model: str, values: Values, lengths: Integers, seed: int) -> Floats:
    """No driver looks back, so a queue as long as the longest run serves for all."""
    settings = {**values, "vehicles": lengths.max() + 1}
    data = simulate(model, lengths.size, seed, threads=1, **settings)
    return data["clearance"].values.reshape(lengths.size, -1)[:, 1:]


def _annealed(model: str, values: Values, lengths: Integers, seed: int) -> Floats:
    """Simulate bands of runs for just as many moves as they need: more would change no passage."""
    settings = model_named(model).settle(values)
    longest = lengths.max()
    if settings["vehicles"] <= longest:
        raise InputError(f"vehicles must be at least {longest + 1} for cycles as long as these.")
    needed = np.maximum.accumulate(lengths[::-1])[::-1]
    times = np.full((lengths.size, settings["vehicles"]), np.nan)
    size = max(_FEWEST_RUNS_IN_A_BAND, lengths.size // _BANDS // 64 * 64)
    # A small first band finds the pace at little cost.
    starts = [0, *range(16, lengths.size, size)]
    for start, stop in zip(starts, [*starts[1:], lengths.size], strict=True):
        if start:
            earlier = times[:start, needed[start]]
            settings["moves"] = int(earlier.mean() + 4 * earlier.std()) + 1
        _fill_band(times, range(start, stop), needed, model, seed, settings)
    return np.diff(times[:, : longest + 1], axis=1)


def _fill_band(
    times: Floats, band: range, lengths: Integers, model: str, seed: int, settings: dict[str, Any]
) -> None:
    while True:
        data = simulate(model, len(band), seed, first_run=band.start, threads=1, **settings)
        times[data["run"].values, data["position"].values - 1] = data["time_in"].values
        short = band.start + np.flatnonzero(np.isnan(times[band, lengths[band]]))
        if not short.size:
            return
        if settings["moves"] > _MOST_MOVES_A_CAR * settings["vehicles"]:
            raise InputError(
                f"{lengths[short[0]] + 1} cars have not passed after {settings['moves']:,} moves."
            )
        band = range(short[0], short[-1] + 1)
        settings["moves"] = int(1.6 * settings["moves"]) + 1
