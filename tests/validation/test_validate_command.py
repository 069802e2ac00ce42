"""The command's files and exit codes, also when the package is broken on purpose."""

import json
from xml.etree import ElementTree

import pytest

from headways.numerics.laws import gamma
from headways.numerics.laws.law import Law
from headways.numerics.models import ab


def test_it_writes_all_its_files(command, tmp_path):
    done = command("validate", "--only", "ab-fifteen-*", "--out", tmp_path, "--json")
    data = json.loads(done.out, parse_constant=pytest.fail)
    assert (done.code, done.err) == (0, "")
    assert data == json.loads((tmp_path / "validation.json").read_text(encoding="utf-8"))
    assert [(claim["id"], claim["verdict"], claim["passed"]) for claim in data["claims"]] == [
        ("ab-fifteen-cars-printed", "not_reproduced", True),
        ("ab-fifteen-cars-net", "confirmed", True),
    ]
    assert len(ElementTree.parse(tmp_path / "junit.xml").findall(".//testcase")) == 2
    assert "15 cars leave" in (tmp_path / "index.html").read_text(encoding="utf-8")
    assert {path.name for path in (tmp_path / "datasets").iterdir()} == {"ab.nc", "ab-printed.nc"}


def test_a_known_erratum_is_told_and_is_no_failure(command):
    done = command("validate", "--only", "distance-table")
    assert done.code == 0
    assert "Wrong as printed (1)" in done.out
    assert "20 times" in done.out


def test_full_takes_larger_samples(command):
    done = command("validate", "--only", "plcf-collision-free", "--full", "--json")
    assert "1,100,000 cars" in json.loads(done.out)["claims"][0]["derived"][0]["text"]


def test_a_perturbed_float64_constant_exits_1(command, monkeypatch):
    real = gamma.stirling_remainder
    monkeypatch.setattr(gamma, "stirling_remainder", lambda shape: real(shape) + 1e-11)
    done = command("validate", "--only", "accuracy-nakagami-distribution")
    assert done.code == 1
    assert "FAILED accuracy-nakagami-distribution" in done.out


@pytest.mark.parametrize(
    ("method", "topic"),
    [
        *((method, "distribution") for method in ("pdf", "logcdf", "sf", "ppf", "moment")),
        *((method, "counting") for method in ("rigidity", "cluster", "count_pmf", "laplace")),
    ],
)
def test_a_perturbed_float64_routine_exits_1(command, monkeypatch, method, topic):
    real = getattr(Law, method)
    monkeypatch.setattr(Law, method, lambda *arguments: real(*arguments) * (1 + 1e-9))
    done = command("validate", "--only", f"accuracy-erlang-{topic}", "--json")
    (claim,) = json.loads(done.out)["claims"]
    assert done.code == 1
    assert any(method in item["proposition"] and not item["holds"] for item in claim["evidence"])


def test_a_perturbed_simulator_rule_exits_1_and_every_file_says_so(command, monkeypatch, tmp_path):
    monkeypatch.setitem(ab._LOSS, "net", 3.0)
    done = command("validate", "--only", "prototype-ab", "--out", tmp_path)
    assert done.code == 1
    assert "FAILED prototype-ab" in done.out
    assert not json.loads((tmp_path / "validation.json").read_text(encoding="utf-8"))["passed"]
    assert len(ElementTree.parse(tmp_path / "junit.xml").findall(".//failure")) == 1
    assert "contradicts 1 of 1" in (tmp_path / "index.html").read_text(encoding="utf-8")


def test_an_unknown_claim_exits_2(command):
    done = command("validate", "--only", "gig-intercep")
    assert (done.code, done.out) == (2, "")
    assert "gig-intercept" in done.err


@pytest.mark.parametrize(("file", "out"), [("report", "report"), ("datasets", ".")])
def test_a_file_in_the_way_exits_2_and_is_kept(command, tmp_path, file, out):
    (tmp_path / file).write_text("mine")
    done = command("validate", "--out", tmp_path / out)
    assert (done.code, done.out) == (2, "")
    assert "as a folder" in done.err
    assert (tmp_path / file).read_text() == "mine"
