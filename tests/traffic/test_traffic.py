import numpy as np
import pytest
from scipy import stats

import headways as hw
from headways.numerics.data.schema import left_out_of
from headways.numerics.traffic.capacity import capacity, headway_by_position
from headways.numerics.traffic.queue import select_queue


def test_the_queue_ends_at_the_first_long_headway(record_of):
    data = record_of([[6.3, 10.3, 12.0, 16.1, 18.0], [8.1, 10.0], [8.0, 10.0, np.nan, 13.0]], 0.5)
    queue = select_queue(data)
    assert queue.data["time_in"].values.tolist() == [6.3, 10.3, 12.0, 8.0, 10.0]
    assert list(queue.left_out.values()) == [2, 2, 2]
    assert left_out_of(queue.data) == queue.left_out
    assert left_out_of(data) == {}
    assert queue.upper == pytest.approx([np.nan, 3.5, 3.5, np.nan, 3.5], nan_ok=True)
    assert select_queue(data, 9, 5).data.sizes["vehicle"] == 9


def test_selection_needs_times_and_a_queue(record_of):
    with pytest.raises(hw.InputError, match="passage times"):
        select_queue([1.0, 2.0])
    with pytest.raises(hw.InputError, match="No queue is left"):
        select_queue(record_of([[20.0, 22.0]]))


def gamma_queues(record_of, rng, cycles, **options):
    """Headways of 2 s, after a start-up that loses 2 + 0.5 + 0.25 s; all of one gamma scale."""
    shapes = np.r_[16, 10, 9, np.full(9, 8)]
    runs = [np.cumsum(rng.gamma(shapes[: rng.integers(4, 13)], 0.25)) for _ in range(cycles)]
    return record_of(runs, 0.3, **options)


def test_cars_served_follow_the_gamma_law_of_the_passage_times(record_of):
    result = capacity(gamma_queues(record_of, np.random.default_rng(1), 4000), [20])
    table = result.served_distribution.loc[20].loc[6:11]
    exact, more = (stats.gamma.cdf(20, 8 * (table.index + k) + 11, scale=0.25) for k in (0, 1))
    # Six comparisons at four standard errors: a false alarm once in 2,500.
    assert (np.abs(table["estimate"] - (exact - more)) < 4 * table["stderr"]).all()
    assert table["stderr"].max() < 0.005
    assert result.served_distribution["estimate"].sum() == pytest.approx(1, abs=1e-5)


def test_clockwork_queues_are_served_exactly(record_of):
    result = capacity(record_of([3 + 2 * np.arange(8)] * 6), [2, 20])
    assert result.saturation_flow.estimate == result.saturation_flow.high == 1800
    assert result.lost_time.estimate == 1
    assert result.served_distribution["estimate"].to_dict() == pytest.approx(
        {(2, 0): 1, (20, 9): 1}
    )


def test_intervals_cover_when_whole_cycles_differ(record_of):
    rng = np.random.default_rng(2)
    flows = lost = naive = 0
    for _ in range(300):
        headways = rng.gamma(8, 0.25, (30, 10)) * rng.uniform(0.6, 1.4, (30, 1))
        result = capacity(record_of(1.5 + np.cumsum(headways, axis=1)), [], seed=rng)
        flows += result.saturation_flow.low <= 1800 <= result.saturation_flow.high
        lost += result.lost_time.low <= 1.5 <= result.lost_time.high
        naive += stats.ttest_1samp(headways[:, 4:].ravel(), 2).pvalue > 0.05
    pvalues = [stats.binomtest(int(count), 300, 0.95).pvalue for count in (flows, lost, naive)]
    assert min(pvalues[:2]) > 0.001 > pvalues[2]


def test_headways_by_position_are_front_to_front(record_of):
    table = headway_by_position(record_of([[3, 5, 7], [4, 7], [5, 9]], 0.5))
    assert table["mean"].tolist() == [4, 3, 2]
    interval = stats.ttest_1samp([2, 3, 4], 0).confidence_interval()
    assert table.loc[2, ["low", "high"]].tolist() == pytest.approx(list(interval))
    assert np.isnan(table.loc[3, "low"])


def test_without_green_starts_only_the_flow_is_given(record_of):
    data = gamma_queues(record_of, np.random.default_rng(3), 30, time_origin="first_vehicle")
    result = capacity(data)
    assert result.lost_time is None
    assert result.served.empty
    assert result.served_distribution.empty
    assert headway_by_position(data).index[0] == 2


def test_capacity_refuses_what_it_cannot_use(record_of):
    rng = np.random.default_rng(4)
    with pytest.raises(hw.InputError, match="5 cycles with 5 cars"):
        capacity(gamma_queues(record_of, rng, 4))
    with pytest.raises(hw.InputError, match="in seconds"):
        capacity(gamma_queues(record_of, rng, 30, units="step"))
    with pytest.raises(hw.InputError, match="shorter"):
        capacity(gamma_queues(record_of, rng, 30), [1e9])


def test_the_real_lane_has_its_known_saturation_flow(real_data):
    result = capacity(hw.read(real_data / "atspm" / "left_turn_lane.csv"), [])
    assert result.saturation_headway.estimate == pytest.approx(1.994, abs=5e-4)
    assert round(result.saturation_flow.estimate) == 1805
