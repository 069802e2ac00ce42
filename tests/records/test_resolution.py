import numpy as np
import pytest

from headways.numerics.estimators.resolution import detect_resolution

TIMES = np.cumsum(np.random.default_rng(1).gamma(4, 0.5, 500))


@pytest.mark.parametrize("step", [1, 0.5, 0.2, 0.1, 0.04, 0.01, 0.001, 1 / 30, 1 / 16])
@pytest.mark.parametrize("origin", [0, 1.7e9])
def test_differences_of_rounded_times_show_their_step(step, origin):
    gaps = np.diff(origin + np.floor(3 * TIMES / step) * step)
    assert detect_resolution(gaps) == pytest.approx(step, rel=1e-6)


def test_frames_printed_to_three_decimals():
    assert detect_resolution(np.diff((np.floor(TIMES * 30) / 30).round(3))) == 1 / 30


@pytest.mark.parametrize(
    ("values", "step"),
    [
        (np.diff(TIMES), None),
        (np.diff(TIMES) * 1e-9, None),
        (np.diff(TIMES).round(1).astype(np.float32), 0.1),
        ([0.8, 1.2, np.nan, 1.6, 0], 0.1),
        ([1.5, 1.5], 0.1),
        ([0, 0], None),
        ([], None),
    ],
)
def test_few_or_unrounded_values(values, step):
    assert detect_resolution(values) == step
