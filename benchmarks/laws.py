"""The GIG law and its exact rigidity beside scipy and mpmath.

Each timing builds its law afresh, so the set-up of a law is counted on both sides.
"""

import time
from collections.abc import Callable

import mpmath
import numpy as np
from harness import best_time, print_header, print_ratio
from scipy import stats

import headways as hw
from headways.numerics.precise import inversion, member

BETA = "2.3195"


def scipy_law() -> stats.rv_continuous:
    """Return scipy's GIG of the same shape; it gets D for nothing."""
    D = 3.711568502267588
    return stats.geninvgauss(1, 2 * np.sqrt(float(BETA) * D), scale=np.sqrt(float(BETA) / D))


def de_hoog(windows: list[float], D: mpmath.mpf, **settings: int) -> list[mpmath.mpf]:
    """Invert the image of the rigidity at mpmath's current precision."""
    with mpmath.workdps(100):
        beta = mpmath.mpf(BETA)
        norm = mpmath.besselk(1, 2 * mpmath.sqrt(beta * D))

    def image(p: mpmath.mpc) -> mpmath.mpc:
        f = mpmath.sqrt(D / (D + p)) * mpmath.besselk(1, 2 * mpmath.sqrt(beta * (D + p))) / norm
        return (1 - 2 / p + 2 * f / (1 - f)) / p**2

    return [mpmath.invertlaplace(image, T, method="dehoog", **settings) for T in windows]


def time_once(work: Callable[[], object]) -> float:
    """Time work that is too slow to repeat."""
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def distribution() -> None:
    """Compare cdf, ppf, draws and the likelihood fit."""
    gaps = scipy_law().rvs(10_000, random_state=1)
    levels = (np.arange(1000) + 0.5) / 1000
    for work, method, argument, target in (
        ("GIG cdf, 1e4 points", "cdf", gaps, 200),
        ("GIG ppf, 1e3 points", "ppf", levels, 200),
        ("GIG, 1e6 draws", "rvs", 10**6, 2),
    ):
        ours = best_time(lambda m=method, x=argument: getattr(hw.GIG(BETA), m)(x), 20)
        peer = best_time(lambda m=method, x=argument: getattr(scipy_law(), m)(x), 2)
        print_ratio(work, ours, peer, target)
    print_ratio(
        "GIG likelihood fit, 1e4 gaps",
        best_time(lambda: hw.fit(gaps, "gig"), 20),
        best_time(lambda: stats.geninvgauss.fit(gaps, fp=1, floc=0), 2),
        100,
    )


def rigidity() -> None:
    """Compare the float64 curve with de Hoog's method at its defaults."""
    windows = np.linspace(0.2, 20, 100)
    D = hw.scaling_constant(BETA, digits=100)
    ours = best_time(lambda: hw.GIG(BETA).rigidity(windows), 20)
    peer = time_once(lambda: de_hoog(windows.tolist(), D))
    print_ratio("Exact rigidity, 100 values of T", ours, peer, 1000)


def precise_rigidity() -> None:
    """Compare 30 digits with de Hoog's method at the least precision that gives them."""
    D = hw.scaling_constant(BETA, digits=100)
    for window in (2.5, 10.25):
        right = hw.GIG(BETA).precise(40).rigidity(window)

        def ours(window: float = window) -> None:
            member._member.cache_clear()
            inversion._line.cache_clear()
            hw.GIG(BETA).precise(30).rigidity(window)

        for working_digits in range(26, 80, 2):
            with mpmath.workdps(working_digits):
                start = time.perf_counter()
                (value,) = de_hoog([window], D)
                peer = time.perf_counter() - start
                if abs(value - right) < right / 10**30:
                    work = f"Rigidity to 30 digits, T = {window} (peer at {working_digits} digits)"
                    print_ratio(work, best_time(ours, 3), peer, 1)
                    break
        else:
            raise SystemExit(f"de Hoog's method did not reach 30 digits at T = {window}.")


if __name__ == "__main__":
    print_header()
    distribution()
    rigidity()
    precise_rigidity()
