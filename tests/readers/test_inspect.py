"""`headways inspect`, and the folding of warnings."""

import json
import re
from pathlib import Path

import pytest

import headways as hw
from headways.cli.app import main
from headways.readers.account import fold_warnings
from headways.readers.registry.layouts import LAYOUT_NAMES

TABLE = "Spur;Zeit [ms];Farbe\nL;0;rot\nR;500;rot\nL;2250;rot\nSumme;3;\n"


@pytest.fixture
def inspect(capsys):
    def run(path, *arguments, code=0):
        with pytest.raises(SystemExit) as stop:
            main(["inspect", *map(str, (path, *arguments))])
        assert stop.value.code == code
        return capsys.readouterr()

    return run


def test_it_shows_columns_lanes_and_vehicles(inspect, saved):
    rows = [line.split() for line in inspect(saved(TABLE)).out.splitlines()]
    for row in ("Layout: vehicles", "Zeit [ms] time_in ms", "Farbe not used", "L 2 1 1 2.25"):
        assert row.split() in rows
    assert ["L", "0", "2", "2.25", "2.25"] in rows


def test_json_with_reading_options(inspect, saved):
    found = json.loads(inspect(saved(TABLE), "--json", "--lane", "L", "--vehicles", 1).out)
    assert found["first_vehicles"] == [{"run": 0, "position": 1, "time_in": 0, "clearance": None}]
    assert (found["lanes"][0]["gaps"], found["left_out"]) == (1, {"rows of totals": 1})


def test_a_saved_dataset(inspect, tmp_path):
    hw.save([1.0, 3.0], tmp_path / "gaps.nc")
    assert json.loads(inspect(tmp_path / "gaps.nc", "--json").out)["lanes"][0]["median_gap"] == 2


def test_a_refused_file_shows_its_columns(inspect, saved):
    printed = inspect(saved("gap,who\n1.5,a\nl.8,b\n2,c\n"), code=2)
    assert "not used" in printed.out
    assert "Row 3 has 'l.8'" in printed.err


@pytest.mark.parametrize("command", [[], ["inspect"], ["analyze"]])
def test_switches_show_no_type(command, capsys):
    with pytest.raises(SystemExit):
        main([*command, "--help"])
    assert "<bool>" not in capsys.readouterr().out


def test_sixteen_lanes_warn_once_of_each_thing():
    lanes = {str(n): ["Rounded.", f"Only {n} gaps.", *["Odd."] * (n < 3)] for n in range(1, 17)}
    assert fold_warnings(lanes) == [
        "Rounded.",
        "Lane 1: Only 1 gaps. (15 more like this, in 2, 3, 4, 5 and 11 more.)",
        "Lanes 1, 2: Odd.",
    ]


def test_the_manual_has_a_picture_of_every_layout():
    picture = (Path(__file__).parents[2] / "docs/images/layouts.svg").read_text(encoding="utf-8")
    assert set(re.findall(r"layout=(\w+)", picture)) == set(LAYOUT_NAMES)
