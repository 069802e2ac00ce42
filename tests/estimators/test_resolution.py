import numpy as np
import pytest

from headways.numerics.estimators.resolution import detect_resolution, heaps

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


@pytest.mark.parametrize("stray", [1.87, 1.85, 1.8713, np.pi])
@pytest.mark.parametrize("step", [1, 0.1, 0.04])
def test_a_stray_value_does_not_change_the_step(step, stray):
    assert detect_resolution([*np.diff(np.floor(TIMES / step) * step), stray]) == step


def test_a_logger_s_jitter_does_not_change_the_step():
    jitter = np.random.default_rng(2).integers(0, 3, TIMES.size) / 1000
    assert detect_resolution(np.diff(TIMES.round(1) + jitter)) == 0.1


def test_tenths_with_some_hundredths_are_no_video_frames():
    assert detect_resolution([*np.arange(5, 35) / 10, 1.87, 2.13]) == 0.01


def test_two_resolutions_in_one_record_show_as_a_heap():
    gaps = np.diff(TIMES)
    mixed = np.r_[gaps[:250].round(1), gaps[250:].round(2)]
    assert detect_resolution(mixed) == 0.01
    assert max(heaps(mixed, 0.01), key=lambda heap: heap.excess).step == 0.1
    assert heaps(gaps.round(2), 0.01) == []


def test_a_narrow_peak_on_a_whole_second_is_no_heap():
    gaps = np.random.default_rng(3).normal(np.repeat([2, 4], [950, 50]), 0.005)
    assert heaps(gaps, None) == []
