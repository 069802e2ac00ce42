"""Vissim's data collections, vehicles entered and discharge records."""

import io
import json

import numpy as np
import pandas as pd
import pytest

import headways as hw

TITLE = "\n{}\n\nFile:     C:\\net.inpx\nComment:  \nPTV Vissim 2020.00-02 (64 bit) [81010]\n\n"
MER = TITLE.format("Data Collection (Raw Data)") + "".join(
    f"Data collection point {k}: Link 1 lane {k} at 100.500 m.\n" for k in range(1, 400)
)
COLUMNS = " Measurem.;  t(Entry);   t(Exit);    VehNo; Vehicle type; v[km/h];\n"
ROWS = [(1, 10, -1, 7), (2, 10.2, 10.3, 8), (1, -1, 10.5, 7), (1, 12, -1, 9), (1, 14, -1, 11)]
ROWS += [(1, -1, 14.5, 11), (2, 13.3, -1, 10), (1, 16.5, -1, 12)]
TABLE = COLUMNS + "".join(
    f"{p:10};{a:10.2f};{b:10.2f};{n:9};  100;  21.9;\n" for p, a, b, n in ROWS
)
DISCHARGE = TITLE.format("Discharge Rate Evaluation") + (
    "Discharge at SC 1, signal group 1 (data collection point 4)\n\n"
    "  31.20   4.00   (1: 4.00)\n"
    "  600   2.50   2.00   3.00   (2: 2.50)   1.50\n"
    "  660   (0: 0.00)\n"
    "  720   1.50   2.50\n"
    "-----      1      2\n-----   2.00   2.25\n[5: 2.60]\n"
)


@pytest.mark.parametrize("form", ["whole", "crlf", "table alone", "old names", "frame"])
def test_entries_and_exits_are_paired_by_point_and_vehicle(read, gaps, form):
    texts = {
        "whole": MER + TABLE,
        "crlf": (MER + TABLE).replace("\n", "\r\n"),
        "table alone": TABLE,
        "old names": TABLE.replace(COLUMNS, "Data C.P. t(enter) t(leave) VehNo Type v\n").replace(
            ";", " "
        ),
    }
    data = read(texts[form]) if form in texts else hw.read(pd.read_csv(io.StringIO(TABLE), sep=";"))
    assert gaps(data) == [None, 1.5, None, 2.0, None, 3.0]
    assert data["lane"].values.tolist() == ["1"] * 4 + ["2"] * 2
    assert set(data["vehicle_class"].values) == {"100"}


def test_each_link_and_lane_is_a_stream(read, gaps):
    rows = [(1.2, 4, 1), (3.7, 2, 1), (4, 2, 2), (6.2, 2, 1), (9.2, 4, 1)]
    header = TITLE.format("Table of vehicles entered") + " Time; Link;Lane; VehNo; VehType;\n"
    data = read(header + "".join(f"{t}; {link}; {k}; {t * 10:.0f}; 100;\n" for t, link, k in rows))
    assert data["lane"].values.tolist() == ["2-1", "2-1", "2-2", "4", "4"]
    assert (gaps(data), data.attrs["gap_kind"]) == ([None, 2.5, None, None, 8.0], "headway")


def test_a_discharge_record_is_timed_from_each_start(read, gaps):
    data = read(DISCHARGE)
    assert gaps(data) == [None, 2.0, 3.0, 1.5, None, 2.5]
    assert data["time_in"].values.tolist() == [2.5, 4.5, 7.5, 9.0, 1.5, 4.0]
    assert json.loads(data.attrs["signal_timing"])[""]["cycle"] == 60


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (DISCHARGE.replace("3.00", "3.50"), {}, r"Line 11 states '\(2: 2.50\)'.*mean 2.75"),
        (DISCHARGE.replace("  720   1.50   2.50\n", ""), {}, "4 headways"),
        (DISCHARGE.replace("1.50\n", "x\n"), {}, "Line 11 has 'x'"),
        (DISCHARGE, {"unit": "ms"}, "does not apply"),
        (MER + COLUMNS, {}, "no rows"),
        (MER + TABLE.replace("12.00", "soon"), {}, "Row 411 has 'soon'"),
        (" 1.0; 1.0; 1; 1; green ; 1.0; Fixed time; 0;\n", {}, "signal file.*--signals"),
    ],
)
def test_faults_are_named(read, text, options, message):
    with pytest.raises(hw.InputError, match=message):
        read(text, **options)


@pytest.mark.parametrize(
    ("name", "options", "count", "mean"),
    [("discharge.a25", {}, 657, 3.139589), ("xl_002_001.fhz", {"lane": 1}, 26, 21.957692)],
)
def test_real_files(real_data, name, options, count, mean):
    known = hw.read(real_data / "vissim" / name, **options)["clearance"].dropna("vehicle")
    assert (known.size, np.mean(known.values)) == (count, pytest.approx(mean, abs=5e-7))
