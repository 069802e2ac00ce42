"""Whatever a file holds, reading it either succeeds or raises InputError."""

import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import headways as hw

NAMES = ["gap", "headway", "time", "time_out", "green_start", "cycle", "lane", "date", "device"]
NAMES += ["event", "parameter", "state", "count", "gap [ms]", "x", "", "queue position", "pos"]
USUAL_HEADERS = [["time", "event", "parameter"], ["time", "time_out", "green_start"]]
USUAL_HEADERS += [["cycle", "queue position", "headway"], ["queue position", "time"]]
ODD_CELLS = ["", "NA", "-999", "1e308", "-1e308", "1e-320", "inf", "9" * 25, '"', "#", "Total", "é"]
ODD_CELLS += ["1,5", "1 000", "٣", "1.2.3", "25:61", "9999-99-99 1:00:00", "-1", "32768", "on"]
COLUMNS = [
    st.floats(0, 100).map(lambda value: f"{value:.1f}"),
    st.integers(0, 3).map(str),
    st.sampled_from(["1", "10", "81", "82"]),
    st.times().map(str),
    st.datetimes().map(str),
    st.dates().map(str),
]
OPTIONS = st.sampled_from(
    [{}] * 6
    + [{"unit": unit} for unit in ("ms", "d", "hhmmss", "29.97fps")]
    + [{"from_green": True}]
    + [{"detector": 1}, {"phase": 1}, {"device": 1}, {"split_at": 2}, {"decimal": ","}]
    + [{"columns": {role: 1}} for role in ("clearance", "time_in", "time_out", "event")]
)
FRAME = pd.DataFrame({"cycle": [1, 1, 2], "time_in": [1.5, 3.5, 90], "lane": "a"})
BOOK = io.BytesIO()
FRAME.to_excel(BOOK)
SAMPLES = [
    FRAME.to_csv().encode(),
    FRAME.to_parquet(),
    BOOK.getvalue(),
    b"7,2024-05-13 15:00:00.0,1,2\n7,2024-05-13 15:00:01.5,82,3\n7,2024-05-13 15:00:02.0,81,3\n"
    b"7,2024-05-13 15:00:04.0,82,3\n7,2024-05-13 15:00:30.0,10,2\n",
    b'<instantE1>\n<instantOut id="a" time="1" state="enter" vehID="v"/>\n'
    b'<instantOut id="a" time="2" state="leave" vehID="v"/>\n</instantE1>',
]


@pytest.fixture(scope="module")
def check(tmp_path_factory):
    path = tmp_path_factory.mktemp("fuzz") / "file"

    def dataset_or_input_error(content, options):
        path.write_bytes(content)
        try:
            data = hw.read(path, **options)
        except hw.InputError:
            return
        assert data.sizes["vehicle"] > 0
        assert not np.isinf(data["clearance"]).any()
        assert (data["position"] >= 1).all()

    return dataset_or_input_error


@st.composite
def tables(draw):
    usual = st.sampled_from(USUAL_HEADERS)
    names = draw(usual | st.lists(st.sampled_from(NAMES), min_size=1, max_size=5, unique=True))
    row = st.tuples(*(draw(st.sampled_from(COLUMNS)) for _ in names)).map(list)
    rows = draw(st.lists(row, min_size=1, max_size=10))
    for cell in draw(st.lists(st.sampled_from(ODD_CELLS), max_size=3)):
        draw(st.sampled_from(rows))[draw(st.integers(0, len(names) - 1))] = cell
    lines = [names, *rows] if draw(st.integers(0, 5)) < 5 else rows
    return "\n".join(map(draw(st.sampled_from(",;\t ")).join, lines)).encode()


@st.composite
def damaged(draw):
    content = bytearray(draw(st.sampled_from(SAMPLES)))
    for _ in range(draw(st.integers(1, 3))):
        start, piece = draw(st.integers(0, len(content))), draw(st.binary(max_size=3))
        content[start : start + draw(st.sampled_from([len(piece), 0, 5]))] = piece
    return bytes(content)


@settings(max_examples=200)
@given(st.binary(max_size=200) | st.text('0123456789.,;:"#<>-e \t\n').map(str.encode), OPTIONS)
def test_any_bytes(check, content, options):
    check(content, options)


@settings(max_examples=300)
@given(tables(), OPTIONS)
def test_any_table(check, content, options):
    check(content, options)


@settings(max_examples=200)
@given(damaged())
def test_any_damage(check, content):
    check(content, {})
