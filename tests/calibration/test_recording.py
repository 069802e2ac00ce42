"""Simulated runs are drawn, cut and rounded like the record."""

import numpy as np
import pytest
from scipy import stats

import headways as hw
from headways.numerics.calibration.record import record_of
from headways.numerics.calibration.recorder import Recorder
from headways.numerics.calibration.sources import sources
from headways.numerics.calibration.summary_statistics import SummaryStatistics
from headways.numerics.data.schema import build_dataset


def timed(runs, occupancy=0.0):
    clearance = np.concatenate([np.diff(times, prepend=np.nan) for times in runs]) - occupancy
    run = np.repeat(np.arange(len(runs)), [len(times) for times in runs])
    return build_dataset(clearance, run, time_in=np.concatenate(runs), provenance={"source": "x"})


def imitate(record, gap, copies=1):
    recorder = Recorder(record, copies, np.random.default_rng(0))
    return recorder.recorded(np.full((recorder.lengths.size, recorder.lengths.max()), gap))


def test_runs_copy_the_lengths_and_unknown_gaps_of_the_cycles():
    data = timed([2.0 * np.arange(1, cars) for cars in [4, 7, 10] * 8])
    data["clearance"][5] = np.nan
    record = record_of(data, {}, 0)
    assert record.green is None
    assert record.lengths.tolist() == [8] * 8 + [5] * 8 + [2] * 8
    assert np.isnan(record.gaps[8, :6]).tolist() == [False, True, False, False, False, True]
    assert (np.isnan(imitate(record, 1.0, 3)) == np.isnan(record.gaps).repeat(3, axis=0)).all()


def test_a_headway_that_would_end_a_queue_ends_a_simulated_run():
    record = record_of(timed([2.0 * np.arange(1, 6)] * 20, occupancy=0.5), {}, 0)
    gaps = np.tile([1.0, 3.5, 3.6, 1.0], (20, 1))
    recorded = Recorder(record, 1, np.random.default_rng(0)).recorded(gaps)
    assert recorded[0] == pytest.approx([1, 3.5, np.nan, np.nan], nan_ok=True)


def test_the_time_scale_allows_for_that_cut():
    rng = np.random.default_rng(1)
    record = record_of(timed(list(np.cumsum(rng.gamma(4, 0.5, (200, 8)), axis=1))), {}, 0)
    recorder = Recorder(record, 20, rng)
    raw = rng.gamma(4, size=(recorder.lengths.size, 7))
    # Four standard errors of the record's mean; ignoring the cut would give about 0.47.
    assert recorder.time_scale(raw) == pytest.approx(0.5, abs=0.03)
    recorded = recorder.recorded(raw * recorder.time_scale(raw))
    assert np.nanmean(recorded) == pytest.approx(record.known.mean(), rel=2e-3)


def test_a_fixed_green_serves_more_cars_of_a_quicker_model():
    times = 2 + np.cumsum(np.random.default_rng(2).uniform(1.2, 2.8, (40, 20)), axis=1)
    record = record_of(timed([run[run <= 25] for run in times], occupancy=0.5), {}, 0)
    slow, quick = (np.sum(~np.isnan(imitate(record, gap)), axis=1) for gap in (2.5, 1.3))
    remaining = times[times <= 25].max() - times[:, 0]
    assert sorted(slow) == sorted(remaining // 3)
    assert sorted(quick) == sorted(remaining // 1.8)


def test_rounded_times_blur_a_gap_and_rounded_gaps_do_not():
    data = timed([np.arange(1.0, 6)] * 20)
    of_times = imitate(record_of(data, None, None), 1.25, copies=50)
    assert np.unique(of_times).tolist() == [1, 2]
    assert (of_times.sum(axis=1) == 5).all()
    assert stats.binomtest(int(np.sum(of_times[:, 0] == 2)), 1000, 0.25).pvalue > 0.001
    assert (imitate(record_of(data.drop_vars("time_in"), None, None), 1.25) == 1).all()


def test_what_is_not_used_is_counted():
    data = timed([np.arange(40.0)] * 20)
    data["clearance"][3] = -1
    record = record_of(data, None, None)
    assert record.left_out == {"negative gaps": 1, "gaps behind car 36 of a cycle": 80}
    assert record.known.size == 20 * 39 - 81


@pytest.mark.parametrize(
    ("model", "ample"),
    [("ab", {"moves": 30_000}), ("gcf", {"vehicles": 30}), ("plcf", {"vehicles": 30})],
)
def test_drawing_only_what_is_needed_changes_no_gap(model, ample):
    lengths = np.repeat([19, 11, 12, 2], 50)
    drawn = sources()[model].draw({}, lengths, 3)
    whole = hw.simulate(model, 200, 3, **ample)
    needed = whole["position"].values - 1 <= lengths[whole["run"].values]
    expected = whole["clearance"].values[needed & (whole["position"].values > 1)]
    assert drawn[np.arange(19) < lengths[:, None]].tolist() == expected.tolist()


def test_the_statistics_are_the_public_ones(lane):
    summary = SummaryStatistics(record_of(lane, None, None))
    gaps = lane["clearance"].dropna("vehicle").values
    shares = [np.mean(gaps <= threshold) for threshold in summary.thresholds]
    curve = hw.rigidity(lane, summary.windows, "sliding", runs="within")["rigidity"].values
    assert summary.measured.overall == pytest.approx(np.r_[shares, curve])
    assert shares == pytest.approx(np.arange(1, 20) / 20, abs=1e-3)
