"""Which models are calibrated, and which of their parameters are fitted or fixed."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from headways.numerics.base.checks import choice
from headways.numerics.base.errors import InputError
from headways.numerics.calibration.sources import GapSource, sources
from headways.numerics.models.parameters import Parameter

DISCHARGE = "discharge"
MOST_FITTED = 6
_LOGARITHMIC_FROM = 100


@dataclass(frozen=True)
class Range:
    """Where a parameter is sought. One that spans decades is searched by its logarithm."""

    low: float
    high: float

    def at(self, share: float) -> float:
        """Return the value a `share` of the way from `low` to `high`."""
        if 0 < self.low * _LOGARITHMIC_FROM <= self.high:
            value = self.low * (self.high / self.low) ** share
        else:
            value = self.low + (self.high - self.low) * share
        return float(np.clip(value, self.low, self.high))


@dataclass(frozen=True)
class Candidate:
    """A model with the ranges of its fitted parameters and the values of its fixed ones."""

    source: GapSource
    ranges: dict[str, Range]
    fixed: dict[str, Any]

    def fitted_at(self, point: Iterable[float]) -> dict[str, float]:
        """Return the fitted parameters at a point of the unit cube."""
        pairs = zip(self.ranges.items(), point, strict=True)
        return {name: span.at(share) for (name, span), share in pairs}


def model_names(models: Any) -> list[str]:
    """Check the models chosen; by default all."""
    known = [*sources(), DISCHARGE]
    names = known if models is None else _names("models", models)
    if not names:
        raise InputError(f"Name at least one model: {', '.join(known)}.")
    return list(dict.fromkeys(choice("model", name, known) for name in names))


def candidates_of(names: list[str], parameters: Any, fixed: Any) -> list[Candidate]:
    """Check the choices of parameters for the models that are searched, and fill in defaults."""
    chosen = [sources()[name] for name in names if name != DISCHARGE]
    if not isinstance(fixed, Mapping | None):
        raise InputError(f"fixed must map names to values, not be {fixed!r}.")
    if not isinstance(parameters, Mapping | None):
        parameters = dict.fromkeys(_names("parameters", parameters))
    fitted, settings = _by_model(parameters or {}, chosen), _by_model(fixed or {}, chosen)
    return [_candidate(source, fitted[source.name], settings[source.name]) for source in chosen]


def _names(argument: str, given: Any) -> list[str]:
    names = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    if not all(isinstance(name, str) for name in names):
        raise InputError(f"{argument} must be a name or a list of names, not {given!r}.")
    return names


def _by_model(given: Mapping[Any, Any], chosen: list[GapSource]) -> dict[str, dict[str, Any]]:
    """Hand each entry to its model. A name needs a prefix, as in gcf.theta, if two share it."""
    found: dict[str, dict[str, Any]] = {source.name: {} for source in chosen}
    for key, value in given.items():
        prefix, _, name = str(key).rpartition(".")
        if prefix == DISCHARGE or not chosen:
            raise InputError(f"The discharge model chooses its own parameters, so not {key!r}.")
        scope = [s for s in chosen if not prefix or s.name == choice("model", prefix, found)]
        choice("parameter", name, dict.fromkeys(name for s in scope for name in s.parameters))
        owners = [source.name for source in scope if name in source.parameters]
        if len(owners) > 1:
            spellings = " or ".join(f"{owner}.{name}" for owner in owners)
            raise InputError(f"Several models have a parameter {name}: write {spellings}.")
        if name in found[owners[0]]:
            raise InputError(f"{owners[0]}.{name} is given twice.")
        found[owners[0]][name] = value
    return found


def _candidate(source: GapSource, fitted: dict[str, Any], fixed: dict[str, Any]) -> Candidate:
    if both := fitted.keys() & fixed.keys():
        raise InputError(f"{source.name}.{min(both)} cannot be both fitted and fixed.")
    if len(fitted) > MOST_FITTED:
        raise InputError(f"At most {MOST_FITTED} parameters of a model can be fitted at once.")
    fitted = fitted or dict.fromkeys(name for name in source.fitted if name not in fixed)
    return Candidate(
        source,
        {name: _range(source.parameters[name], ends) for name, ends in fitted.items()},
        {name: source.parameters[name].checked(value) for name, value in fixed.items()},
    )


def _range(parameter: Parameter, ends: Any) -> Range:
    name = parameter.name
    if parameter.type is not float:
        raise InputError(f"{name} is not a continuous number: it can be fixed, but not fitted.")
    ends = parameter.search if ends is None else ends
    if ends is None:
        raise InputError(f"{name} has no usual range: give one (--fit {name}=LOW:HIGH).")
    try:
        low, high = ends
    except (TypeError, ValueError):
        raise InputError(f"The range of {name} must be two numbers, not {ends!r}.") from None
    low, high = parameter.checked(low), parameter.checked(high)
    if low >= high:
        raise InputError(f"The range of {name} must rise, not go from {low:g} to {high:g}.")
    return Range(low, high)
