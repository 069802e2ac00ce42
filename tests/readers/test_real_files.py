"""Real detector files, against figures that were worked out without this package."""

import numpy as np
import pandas as pd
import pytest

import headways as hw

LEFT_TURN = (661, 1.889410, 0.361918)


def figures(data):
    known = data["clearance"].dropna("vehicle").values
    return known.size, known.mean(), known.var(ddof=1)


@pytest.mark.parametrize(
    ("name", "options", "expected"),
    [
        ("left_turn_lane.csv", {}, LEFT_TURN),
        ("device227_subset_events.csv", {"phase": 5, "detector": 35}, LEFT_TURN),
        ("hires_test_data.parquet", {"device": 227, "phase": 5, "detector": 35}, LEFT_TURN),
        (
            "hires_test_data.parquet",
            {"device": 227, "phase": 2, "detector": 31},
            (2021, 2.632509, 8.744037),
        ),
    ],
)
def test_stop_line_detectors(real_data, name, options, expected):
    data = hw.read(real_data / "atspm" / name, **options)
    assert figures(data) == pytest.approx(expected, abs=5e-7)
    assert "fixed pulse of about 0.2 s" in data.attrs["notes"]


def test_unhealthy_detector(real_data):
    data = hw.read(real_data / "atspm/hires_test_data.parquet", device=452, detector=19)
    assert "1,141 of 1,431 on events lack their off" in data.attrs["notes"]


@pytest.mark.parametrize("signals", ["sumo_tlsSwitchStates.xml", "sumo_tlsSwitchTimes.xml", None])
def test_sumo(real_data, signals):
    folder = real_data / "sumo"
    count, mean, variance = figures(
        hw.read(folder / "sumo_instant.xml", signals=signals and folder / signals)
    )
    assert (count, round(mean, 3), round(variance, 4)) == (778, 1.153, 0.0041)


def test_freeway_in_whole_seconds(real_data):
    data = hw.read(real_data / "mopac/rush_hour.csv")
    gaps = data["clearance"].dropna("vehicle").values
    assert (gaps.size, (gaps == 0).sum(), (gaps < 0).sum()) == (955, 330, 2)
    assert np.unique(data["run"]).size == 7


@pytest.mark.parametrize(
    ("name", "header", "date"),
    [
        ("7115June5202282Events.csv", None, "%Y-%m-%d"),
        ("ApproachVolumeTestLogs.csv", 0, "%m/%d/%Y"),
    ],
)
def test_on_events_agree_with_pandas(real_data, name, header, date):
    path = real_data / "udot" / name
    frame = pd.read_csv(path, header=header, names=["device", "time", "code", "channel"])
    times = pd.to_datetime(frame["time"][frame["channel"] == 2], format=f"{date} %H:%M:%S.%f")
    expected = times.drop_duplicates().sort_values().diff().dt.total_seconds()
    np.testing.assert_allclose(hw.read(path, detector=2)["clearance"], expected, rtol=1e-12)


@pytest.mark.parametrize(
    ("pattern", "message"),
    [
        ("atspm/*config*.parquet", "describes detectors"),
        ("atspm/*[wst]_data.parquet", "--detector"),
        ("sumo/?.*.xml", "input file of SUMO"),
        ("sumo/sumo_tls*", "--signals"),
        ("*/LICENSE*", "no table"),
    ],
)
def test_other_files_get_advice(real_data, pattern, message):
    paths = list(real_data.glob(pattern))
    assert paths
    for path in paths:
        with pytest.raises(hw.InputError, match=message):
            hw.read(path)
