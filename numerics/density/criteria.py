"""The paper's criteria for any shape, judged from the values of its density."""

import math

import numpy as np

from headways.numerics.density.shape import Shape


def criteria_of(shape: Shape) -> dict[str, bool]:
    """Return T1 to T5, E1 and E2. Limits are read off far out in the tails, and not proved."""
    low, high = shape.edges[0], shape.edges[-1]
    return {
        "T1": True,
        "T2": low == 0 and high == math.inf and _fills_its_range(shape),
        "T3": True,
        "T4": True,
        "T5": not shape.atoms and _is_continuous(shape),
        "E1": low > 0 or _has_plateau(shape),
        "E2": high == math.inf and _has_exponential_tail(shape),
    }


def _fills_its_range(shape: Shape) -> bool:
    return all(ray.log_mass > -math.inf for ray in shape.rays)


def _is_continuous(shape: Shape) -> bool:
    """Compare the limits from both sides of each edge above 0."""

    def limit(edge: float, side: int) -> float:
        if edge == shape.edges[0 if side < 0 else -1]:
            return 0.0
        log_kernel = shape.log_kernel(edge, side, np.array([1e-150]))[0]
        return float(np.exp(log_kernel - shape.log_mass)) * shape.mean

    pairs = [(limit(edge, -1), limit(edge, 1)) for edge in shape.edges if 0 < edge < math.inf]
    return all(max(pair) < 1e12 and math.isclose(*pair, abs_tol=1e-9) for pair in pairs)


def _has_plateau(shape: Shape) -> bool:
    """Whether the order of the zero at the origin keeps growing."""
    logs = shape.log_kernel(0.0, 1, shape.mean * np.array([1e-20, 1e-40, 1e-60]))
    if logs[2] == -math.inf:  # an underflow, or a true plateau: look closer
        logs = shape.log_kernel(0.0, 1, shape.mean * np.array([1e-4, 1e-6, 1e-8]))
    return bool(logs[2] == -math.inf or logs[1] - logs[2] > 1.05 * abs(logs[0] - logs[1]) + 1e-3)


def _has_exponential_tail(shape: Shape) -> bool:
    """Whether −log(density)/x has a positive, finite limit."""
    for far in (1e40, 1e6, 100):  # nearer only if the density underflows
        t = shape.mean * far * np.array([1, 2, 4])
        rates = -np.diff(shape.log_kernel(shape.edges[-2], 1, t)) / np.diff(t)
        if np.isfinite(rates).all():
            return bool(rates[0] > 0 and abs(rates[1] / rates[0] - 1) < 1e-9 + 1 / far)
    return False
