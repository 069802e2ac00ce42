import json

import pytest
from matplotlib.figure import Figure

import headways as hw
from headways.plots.calibrated import calibration


@pytest.fixture(scope="module")
def lane_file(lane, tmp_path_factory):
    path = tmp_path_factory.mktemp("lane") / "<script>.csv"
    table = lane.to_dataframe()[["run", "clearance"]].dropna().rename(columns={"run": "cycle"})
    table.to_csv(path, index=False)
    return path


def test_json_and_page(command, lane_file, tmp_path):
    choices = ["--model", "plcf", "--model", "gig", "--fit", "g_mean=0.2:3", "--set", "theta=0.7"]
    done = command("calibrate", lane_file, *choices, "--runs", 300, "--json", "--out", tmp_path)
    assert done.code == 0
    result = json.loads(done.out, parse_constant=pytest.fail)
    assert result == json.loads((tmp_path / "calibration.json").read_text())
    assert (result["n"], result["cycles"], result["runs"]) == (1650, 150, 300)
    assert result["fits"]["plcf"]["params"]["theta"] == 0.7
    assert {(row["parameter"], row["search_high"]) for row in result["parameters"]} == {
        ("g_mean", 3),
        ("beta", 1000),
    }
    page = (tmp_path / "index.html").read_text(encoding="utf-8")
    assert "&lt;script&gt;.csv" in page
    assert "<script" not in page
    assert page.count("data:image/svg+xml") == 4


def test_the_real_lane_is_selected_and_rounded_as_analyze_does(command, real_data):
    path = real_data / "atspm" / "left_turn_lane.csv"
    done = command("calibrate", path, "--model", "gig")
    assert "from the queue discharge" in done.out
    assert "rounded to 0.1 s" in done.out
    assert "fixed pulse" in done.err
    assert command("calibrate", path, "--model", "gig", "--all-vehicles").out.startswith("661 gaps")


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["--fit", "gamma=4"], "NAME=LOW:HIGH"),
        (["--fit", "gamma,eta"], "one NAME"),
        (["--fit", "gamma=a:b"], "finite number"),
        (["--set", "gamma"], "NAME=VALUE"),
        (["--model", "metropolis"], "Unknown model"),
    ],
)
def test_bad_options_exit_2(command, lane_file, arguments, words):
    done = command("calibrate", lane_file, *arguments)
    assert (done.code, done.out) == (2, "")
    assert words in done.err


@pytest.mark.parametrize("kind", ["density", "rigidity", "positions"])
def test_plots_draw_each_model_on_the_given_axes(calibrated, kind):
    ax = Figure().add_subplot()
    assert calibration(calibrated, ax, kind=kind) is ax
    lines = {line.get_label(): line.get_ydata().tolist() for line in ax.lines}
    assert lines["PLCF"] == getattr(calibrated, kind)["plcf"].tolist()


def test_the_ranking_is_drawn_closest_first(calibrated):
    ax = calibration(calibrated, ax=Figure().add_subplot())
    assert ax.get_yticklabels()[0].get_text() == "PLCF"
    with pytest.raises(hw.InputError, match="Unknown kind"):
        calibration(calibrated, kind="ranks")
