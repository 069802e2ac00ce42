"""The laws of the traffic literature. Their kernels are in `theory.kernels.named`.

A shape needs only `log_kernel`. The closed forms beside it make fits fast.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from headways.numerics.base.arrays import Floats
from headways.numerics.base.errors import InputError
from headways.numerics.density.parameters import Parameter, in_range
from headways.numerics.density.shape import Shape
from headways.numerics.density.special import log_complement
from headways.numerics.laws.custom.law import CustomLaw, Parameters
from headways.numerics.laws.family import Family


class _ClosedForm(Shape):
    """A density of mass 1, given at the distance t from its one edge."""

    log_mass = 0.0

    def logpdf(self, x: Floats) -> Floats:
        return self.log_kernel(self.edges[0], 1, x - self.edges[0])


def _scipy(name: str, *shapes: float, **place: float) -> Any:
    from scipy import stats

    return getattr(stats, name)(*shapes, **place)


class _Weibull(_ClosedForm):
    def __init__(self, k: float) -> None:
        self.k, self.mean = k, math.gamma(1 + 1 / k)

    def log_kernel(self, edge: float, direction: int, t: Floats) -> Floats:
        return math.log(self.k) + special.xlogy(self.k - 1, t) - t**self.k

    def log_tail(self, x: Floats, lower: bool) -> Floats:
        hazard = x**self.k
        if not lower:
            return -hazard
        return np.where(hazard < 1e-20, self.k * np.log(x), log_complement(-hazard))

    def quantile(self, q: Floats, lower: bool) -> Floats:
        return (-np.log1p(-q) if lower else -np.log(q)) ** (1 / self.k)

    def to_scipy(self, unit: float) -> Any:
        return _scipy("weibull_min", self.k, scale=1 / unit)


class _LogLogistic(_ClosedForm):
    def __init__(self, k: float) -> None:
        self.k, self.mean = k, 1 / float(np.sinc(1 / k))

    def log_kernel(self, edge: float, direction: int, t: Floats) -> Floats:
        power = special.xlogy(self.k - 1, t)
        return math.log(self.k) + power + 2 * self.log_tail(t, False)

    def log_tail(self, x: Floats, lower: bool) -> Floats:
        return special.log_expit((self.k if lower else -self.k) * np.log(x))

    def quantile(self, q: Floats, lower: bool) -> Floats:
        return np.exp(special.logit(q) / (self.k if lower else -self.k))

    def to_scipy(self, unit: float) -> Any:
        return _scipy("fisk", self.k, scale=1 / unit)


class _InverseGaussian(_ClosedForm):
    def __init__(self, lam: float) -> None:
        self.lam, self.mean = lam, 1.0

    def log_kernel(self, edge: float, direction: int, t: Floats) -> Floats:
        t = np.maximum(t, 1e-300)
        exponent = self.lam * (t - 1) * ((t - 1) / t)
        return (math.log(self.lam / (2 * math.pi)) - 3 * np.log(t) - exponent) / 2

    def log_tail(self, x: Floats, lower: bool) -> Floats:
        root = np.sqrt(self.lam / (2 * x))
        near, mirrored = special.erfcx(root * np.abs(x - 1)), special.erfcx(root * (x + 1))
        logs = np.log((near + np.where(x < 1, mirrored, -mirrored)) / 2) - (root * (x - 1)) ** 2
        if (far := x > 1e4).any():  # the two terms cancel
            logs[far] = super().log_tail(x[far], False)
        return np.where((x < 1) == lower, logs, log_complement(logs))

    def draw(self, rng: np.random.Generator, count: int) -> Floats:
        return rng.wald(1, self.lam, count)

    def to_scipy(self, unit: float) -> Any:
        return _scipy("invgauss", 1 / self.lam, scale=self.lam)


class _ShiftedExponential(_ClosedForm):
    def __init__(self, shift: float, bunched: float = 0.0) -> None:
        self.edges, self.atoms = (shift, math.inf), {shift: bunched} if bunched else {}
        self.rate = (1 - bunched) / (1 - shift)
        self.mean = shift + 1 / self.rate

    def log_kernel(self, edge: float, direction: int, t: Floats) -> Floats:
        return math.log(self.rate) - self.rate * t

    def log_tail(self, x: Floats, lower: bool) -> Floats:
        log_sf = self.rate * (self.edges[0] - x)
        return log_complement(log_sf) if lower else log_sf

    def quantile(self, q: Floats, lower: bool) -> Floats:
        return self.edges[0] - (np.log1p(-q) if lower else np.log(q)) / self.rate

    def to_scipy(self, unit: float) -> Any:
        return _scipy("expon", loc=self.edges[0], scale=1 / self.rate)


@dataclass(frozen=True)
class _Named:
    """The source of an optional family's laws. Only the name is pickled."""

    name: str

    def __call__(self, **values: Any) -> CustomLaw:
        parameters = FAMILIES[self.name].parameters
        if set(values) != (names := {one.name for one in parameters}):
            raise InputError(f"The {self.name} law takes {' and '.join(sorted(names))}.")
        return CustomLaw(self, {one.name: in_range(one, values[one.name]) for one in parameters})

    def shape(self, parameters: Parameters) -> Shape:
        return _SHAPES[self.name](*map(float, parameters.values()))

    def kernel(self) -> Any:
        from headways.theory.kernels.named import KERNELS

        return KERNELS[self.name]

    def family(self, parameters: Parameters) -> Family:
        return FAMILIES[self.name]


_WEIBULL_K = Parameter("k", "k", 0.1, 500)
_LOGISTIC_K = Parameter("k", "k", 1.01, 500)
_LAMBDA = Parameter("lam", "λ", 1e-3, 1e6)
_SHIFT = Parameter("shift", "Δ", 0, 0.999)
_POSITIVE_SHIFT = Parameter("shift", "Δ", 1e-3, 0.999)
_BUNCHED = Parameter("bunched", "θ", 0, 0.99)

Values = dict[str, float]


def _weibull_start(variance: float) -> Values:
    return {"k": _WEIBULL_K.clip(variance**-0.54)}


def _logistic_start(variance: float) -> Values:
    return {"k": _LOGISTIC_K.clip(math.sqrt(4 + math.pi**2 / (3 * variance)))}


def _inverse_gaussian_start(variance: float) -> Values:
    return {"lam": _LAMBDA.clip(1 / variance)}


def _shifted_start(variance: float) -> Values:
    return {"shift": _SHIFT.clip(1 - math.sqrt(variance))}


def _cowan_start(variance: float) -> Values:
    return {"shift": _POSITIVE_SHIFT.clip(1 - math.sqrt(variance / 1.5)), "bunched": 0.2}


def _inverse_gaussian_estimate(gaps: Floats) -> tuple[Values, float]:
    z = gaps / gaps.mean()
    return _inverse_gaussian_start(max(float(np.mean((z - 1) ** 2 / z)), 1e-12)), float(gaps.mean())


def _shifted_estimate(gaps: Floats) -> tuple[Values, float]:
    return {"shift": _SHIFT.clip(float(gaps.min() / gaps.mean()))}, float(gaps.mean())


def _shifted_starts(gaps: Floats) -> list[Values]:
    return [{"shift": _SHIFT.clip(share * float(gaps.min()))} for share in (0.98, 0.5)]


def _cowan_starts(gaps: Floats) -> list[Values]:
    bunched = min(float(np.mean(gaps == gaps.min())), 0.9)
    shifts = (_POSITIVE_SHIFT.clip(share * float(gaps.min())) for share in (1, 0.9))
    return [{"shift": shift, "bunched": bunched} for shift in shifts]


_SHAPES: dict[str, Callable[..., Shape]] = {}
FAMILIES: dict[str, Family] = {}


def _add(name: str, title: str, shape: Callable[..., Shape], *described: Any, **more: Any) -> None:
    _SHAPES[name] = shape
    FAMILIES[name] = Family(name, title, 7 + len(FAMILIES), _Named(name), *described, **more)


_add("weibull", "Weibull", _Weibull, (_WEIBULL_K,), _weibull_start)
_add("loglogistic", "log-logistic", _LogLogistic, (_LOGISTIC_K,), _logistic_start)
_add(
    "inverse_gaussian",
    "inverse Gaussian",
    _InverseGaussian,
    (_LAMBDA,),
    _inverse_gaussian_start,
    _inverse_gaussian_estimate,
)
_add(
    "shifted_exponential",
    "shifted exponential",
    _ShiftedExponential,
    (_SHIFT,),
    _shifted_start,
    _shifted_estimate,
    starts=_shifted_starts,
    moving_support=True,
)
_add(
    "cowan_m3",
    "Cowan M3",
    _ShiftedExponential,
    (_POSITIVE_SHIFT, _BUNCHED),
    _cowan_start,
    starts=_cowan_starts,
    moving_support=True,
    has_atoms=True,
)
