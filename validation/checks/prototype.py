"""Statistics of a separately written prototype of the simulators, at the paper's parameters.

It made 200,000 runs of GCF and of PLCF, 40,000 of AB and 20,000 of AB with the printed braking.
The brackets hold standard errors, taken over 20 blocks of runs: 0.180(1) is 0.180 ± 0.001.
"""

import numpy as np

from headways.validation.engine.evidence import last_digit
from headways.validation.engine.sampling import Estimate

_BLOCKS = 20
_VARIANTS = ("gcf", "plcf", "ab", "ab-printed")
_STATISTICS = {
    "mean gap": "1.5493(2) 0.8199(2) 521.72(9) 581.0(2)",
    "scaled variance": "0.04035(4) 0.2451(3) 0.1460(2) 0.2992(6)",
    "ρ₁": "-0.0846(6) 0.0017(5) 0.180(1) 0.426(2)",
    "ρ₂": "-0.0493(6) 0.0013(6) 0.2583(10) 0.437(2)",
    "ρ₃": "-0.0327(10) -0.0032(8) 0.242(1) 0.384(2)",
    "nearest β": "12.02(2) 1.317(3) 2.287(9) 1.097(6)",
    "χ from Hradec Králové": "0.4153(8) 0.0376(3) 0.0050(2) 0.0508(6)",
    "Δ(1)": "0.1580(4) 0.3823(4) 0.3097(7) 0.4301(8)",
    "Δ(2)": "0.2150(5) 0.6224(7) 0.485(1) 0.817(3)",
    "Δ(5)": "0.3195(6) 1.235(3) 0.998(5) 1.95(1)",
    "Δ(10)": "0.4433(9) 1.867(5) 1.012(6) 1.299(10)",
    "Δ(2) within runs": "0.2161(1) 0.6272(7) 0.4564(6) 0.769(1)",
    "Δ(5) within runs": "0.3063(4) 1.199(2) 0.944(2) 1.929(5)",
    "slope": "0.0280(1) 0.1530(3) 0.0708(5) 0.062(1)",
    "slope, scaled per run": "0.01321(9) 0.0497(3) 0.0669(6) 0.030(1)",
}

TRACED_STEPS = (100, 500, 1000, 2000, 4000, 8000, 20_000, 40_000)
_ENERGY_RUNS, _ENERGY_STDERR = 2000, 0.04
_ENERGIES = {
    "ab-long": (48.81, 47.64, 45.69, 42.95, 40.57, 38.63, 37.18, 36.55),
    "ab-printed-long": (48.83, 47.46, 45.33, 42.52, 40.18, 38.18, 36.84, 36.61),
    "metropolis": (48.37, 46.40, 44.12, 41.40, 39.19, 37.57, 36.95, 36.93),
}


def reference_statistics(variant: str) -> dict[str, Estimate]:
    """Return the prototype's statistics of the gaps, by name."""
    column = _VARIANTS.index(variant)
    return {name: _estimate(row.split()[column]) for name, row in _STATISTICS.items()}


def reference_energies() -> dict[str, Estimate]:
    """Return the prototype's mean quasi-energy at `TRACED_STEPS`, by variant."""
    stderr = np.full(len(TRACED_STEPS), _ENERGY_STDERR)
    return {
        variant: Estimate(np.array(values), stderr, _ENERGY_RUNS - 1)
        for variant, values in _ENERGIES.items()
    }


def _estimate(text: str) -> Estimate:
    value, error = text.removesuffix(")").split("(")
    return Estimate(float(value), int(error) * last_digit(value), _BLOCKS - 1)
