"""Rigidity curves of users' kernels beside mpmath's Laplace inversion, in processor time.

A later curve is that of a new law of the same kernel, so nothing but the formula is kept. The peer
is de Hoog's method at its defaults, and gets the image in closed form where there is one.
"""

import os
import time
from collections.abc import Callable

import mpmath as mp
import numpy as np
from harness import print_header, print_ratio

import headways as hw

WINDOWS = np.linspace(0.2, 20, 100)


def weibull_image(p: mp.mpc) -> mp.mpc:
    """Integrate for the shape 2.5."""
    rate = p / mp.gamma(1.4)
    return mp.quad(lambda x: 2.5 * x**1.5 * mp.exp(-(x**2.5) - rate * x), [0, 1, 2, 5])


# The kernel, its options, k, the image at mean 1, and the step between the windows of the peer.
CASES = {
    "inverse Gaussian": (
        "z**(-3/2) * exp(-k*(z + 1/z)/2)",
        {},
        5,
        lambda p: mp.exp(5 - mp.sqrt(25 + 10 * p)),
        1,
    ),
    "Cowan M3": (
        "exp(-k*z)",
        {"support": (0.4, None), "atoms": {0.4: 0.3}},
        7 / 6,
        lambda p: mp.exp(-2 * p / 5) * (3 + 49 / (7 + 6 * p)) / 10,
        1,
    ),
    "Weibull": ("z**(k - 1) * exp(-z**k)", {}, 2.5, weibull_image, 50),
}


def timed(work: Callable[..., object], *arguments: object) -> tuple[float, object]:
    """Return the processor time and the result."""
    start = time.process_time()
    result = work(*arguments)
    return time.process_time() - start, result


def de_hoog(f: Callable[[mp.mpc], mp.mpc], windows: np.ndarray) -> np.ndarray:
    """Invert the image of the rigidity."""

    def image(p: mp.mpc) -> mp.mpc:
        return (2 / (1 - f(p)) - 1 - 2 / p) / p**2

    return np.array([mp.invertlaplace(image, T, method="dehoog") for T in windows], dtype=float)


def curve(derived: object, k: float) -> np.ndarray:
    """Build a law and evaluate its rigidity."""
    return derived.law(k=k).rigidity(WINDOWS)


if __name__ == "__main__":
    notes = []
    print_header()
    for name, (kernel, options, k, image, stride) in CASES.items():
        start = sum(os.times()[:4])  # with the child processes in which sympy works
        derived = hw.derive(kernel, **options)
        values = curve(derived, k)
        first = sum(os.times()[:4]) - start
        later = min(timed(curve, derived, k * (1 + step / 1000))[0] for step in range(1, 8))
        peer, theirs = timed(de_hoog, image, WINDOWS[stride // 2 :: stride])
        print_ratio(f"{name}, 100 values of T", later, peer * stride, 100)
        difference = np.abs(theirs - values[stride // 2 :: stride]).max()
        notes.append(f"{name}: first curve {first:.2f} s; the peer differs by {difference:.0e}.")
    print("", *notes, "The first of all includes the imports.", sep="\n")
