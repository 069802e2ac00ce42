"""Statistics of the simulators against those of a separately written prototype.

Each figure is allowed 5 standard errors of the difference, with ours taken from 40 blocks of
runs. By Student's t the hundred or so comparisons have a false-alarm rate of about 0.1% in all.
"""

import numpy as np
import pytest

import headways as hw
from headways.validation.checks.prototype import (
    TRACED_STEPS,
    reference_energies,
    reference_statistics,
)

SEED, BLOCKS, ALLOWED = 1, 40, 5
WINDOWS = (1, 2, 5, 10)
NAMES = ("mean gap", "scaled variance", "ρ₁", "ρ₂", *(f"Δ({T})" for T in WINDOWS))
READINGS = {
    "gcf": ("gcf", 100_000, {}),
    "plcf": ("plcf", 100_000, {}),
    "ab": ("ab", 6000, {}),
    "ab-printed": ("ab", 6000, {"braking": "printed"}),
}


def variance_and_correlations(z, run):
    pairs = [(z[:-lag], z[lag:], run[:-lag] == run[lag:]) for lag in (1, 2)]
    return [z.var() / z.mean() ** 2, *(np.corrcoef(a[same], b[same])[0, 1] for a, b, same in pairs)]


def pooled(model, runs, options):
    """Return the figures in `NAMES` and their standard errors, by numpy alone."""
    data = hw.simulate(model, runs, SEED, **options).dropna("vehicle", subset=["clearance"])
    gaps, run = data["clearance"].values, data["run"].values
    blocks = np.split(
        np.arange(gaps.size), np.searchsorted(run, range(0, runs, runs // BLOCKS))[1:]
    )
    columns = [
        *np.transpose(
            [[gaps[b].mean(), *variance_and_correlations(gaps[b], run[b])] for b in blocks]
        )
    ]
    passages = (np.cumsum(gaps) - gaps) / gaps.mean()
    for T in WINDOWS:
        squares = (np.bincount((passages // T).astype(int))[:-1] - T) ** 2
        columns.append([part.mean() for part in np.array_split(squares, BLOCKS)])
    return np.mean(columns, axis=1), np.std(columns, axis=1, ddof=1) / np.sqrt(BLOCKS)


def worst_deviation(reading, **change):
    model, runs, options = READINGS[reading]
    value, error = pooled(model, runs, options | change)
    reference = [reference_statistics(reading)[name] for name in NAMES]
    expected, expected_error = np.transpose([(item.value, item.stderr) for item in reference])
    return np.max(np.abs(value - expected) / np.hypot(error, expected_error))


@pytest.mark.parametrize("reading", READINGS)
def test_pooled_statistics(reading):
    assert worst_deviation(reading) < ALLOWED


@pytest.mark.parametrize(
    ("model", "change"), [("gcf", {"p": 0.4}), ("plcf", {"theta": 0.71}), ("ab", {"gamma": 8.3})]
)
def test_a_slightly_wrong_model_is_rejected(model, change):
    assert worst_deviation(model, **change) > ALLOWED


# The prototype's mean gap and scaled variance as it printed them, from at least 2.5 times our runs.
@pytest.mark.parametrize(
    ("model", "options", "printed"),
    [
        ("gcf", {"update": "sequential"}, ("1.25", "0.062")),
        ("gcf", {"interpolate": False}, ("1.55", "0.047")),
        ("gcf", {"length": 4.5}, ("1.47", "0.041")),
        ("gcf", {"step": 0.1}, ("1.47", "0.016")),
        ("gcf", {"initial_gaps": 1.5}, ("1.57", "0.035")),
        ("gcf", {"initial_gaps": "uniform:1:3"}, ("1.15", "0.162")),
        ("gcf", {"initial_gaps": "gig:3:1.25"}, ("1.30", "0.128")),
        ("plcf", {"update": "sequential"}, ("0.619", "0.427")),
        ("plcf", {"interpolate": False}, ("0.819", "0.254")),
        ("plcf", {"length": 4.5}, ("0.694", "0.230")),
        ("plcf", {"g_mean": 2 / 3}, ("0.701", "0.191")),
        ("plcf", {"initial_gaps": "exponential:1.5"}, ("0.93", "0.322")),
        ("ab", {"line_offset": 0.5}, ("516", "0.144")),
        ("ab", {"boundary": "wall", "line_offset": 0}, ("538.9", "0.1497")),
        ("ab", {"boundary": "open"}, ("441", "0.104")),
        ("ab", {"moves": 10_000}, ("563", "0.157")),
        ("ab", {"gaps": "space"}, ("1.01", "0.123")),
        ("metropolis", {"forward": True, "gaps": "time", "moves": 8000}, ("382", "0.196")),
    ],
    ids=str,
)
def test_other_readings(model, options, printed):
    value, error = pooled(model, 8000 if model in ("gcf", "plcf") else 2000, options)
    for ours, stderr, text in zip(value, error, printed, strict=False):
        rounding = 0.5 * 10.0 ** -len(text.partition(".")[2])
        assert abs(ours - float(text)) < rounding + ALLOWED * stderr * np.sqrt(1 + 1 / 2.5)


@pytest.mark.parametrize(
    ("reading", "model", "options"),
    [
        ("ab-long", "ab", {}),
        ("ab-printed-long", "ab", {"braking": "printed"}),
        ("metropolis", "metropolis", {}),
    ],
)
def test_quasi_energy(reading, model, options):
    """The prototype also made 2000 runs, and printed two decimals."""
    data = hw.simulate(model, 2000, SEED, moves=TRACED_STEPS[-1], trace=TRACED_STEPS, **options)
    expected = reference_energies()[reading].value
    allowed = 0.005 + ALLOWED * np.sqrt(2) * data["energy_stderr"].values
    assert (np.abs(data["energy"].values - expected) < allowed).all()


def test_metropolis_gas_reaches_its_equilibrium():
    """Exact: one gap of weight exp(-gamma/r), given that all 36 fill the ring."""
    r = np.arange(1, 36 * 200 + 1) / 200
    weight = np.append(0, np.exp(-8.15 / r - 9.6 * r))
    weight /= weight.sum()
    others = np.fft.irfft(np.fft.rfft(weight, 2**15) ** 35)[: r.size][::-1]
    variance = np.average((r - 1) ** 2, weights=weight[1:] * others)
    value, error = pooled("metropolis", 2000, {})
    assert abs(value[1] - variance) < ALLOWED * error[1]
    value, error = pooled("metropolis", 2000, {"gamma": 7.5})
    assert abs(value[1] - variance) > ALLOWED * error[1]
