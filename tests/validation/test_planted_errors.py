"""The planted errors still fit the source, and the script tells a catch from a miss."""

import importlib
from dataclasses import replace
from pathlib import Path

import pytest

from headways.validation.catalogue import find_claims


@pytest.fixture
def script(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[2] / "benchmarks")
    return importlib.import_module("planted_errors")


def test_every_error_fits_the_source_and_names_a_claim_that_exists(script):
    plants = script.read_plants().values()
    assert len({plant.source() for plant in plants}) == len(plants) >= 30
    assert find_claims({plant.claim for plant in plants} - {""})


def test_an_error_whose_text_is_gone_is_refused(script):
    with pytest.raises(LookupError, match="0 times"):
        replace(script.read_plants()["flow-360"], right="no such text").source()


def test_the_copy_fails_only_while_the_error_is_in_it(script, tmp_path):
    plant = script.read_plants()["flow-360"]
    script.copy_package(tmp_path)
    with script.planted(tmp_path, plant.file, plant.source()):
        claim, reason = script.first_failure(tmp_path, "mean-clearance", "capacity")
    assert claim == "capacity"
    assert "saturation flow" in reason
    assert script.first_failure(tmp_path, "capacity") == ("", "")
