"""The planted errors still fit the source, and the script tells a catch from a miss."""

import runpy
from dataclasses import replace
from pathlib import Path

import pytest

from headways.validation.catalogue import find_claims

SCRIPT = runpy.run_path(str(Path(__file__).parents[2] / "benchmarks" / "planted_errors.py"))
PLANTS = SCRIPT["read_plants"]()


def test_every_error_fits_the_source_and_names_a_claim_that_exists():
    assert len({plant.source() for plant in PLANTS.values()}) == len(PLANTS) >= 30
    assert find_claims({plant.claim for plant in PLANTS.values()} - {""})


def test_an_error_whose_text_is_gone_is_refused():
    with pytest.raises(LookupError, match="0 times"):
        replace(PLANTS["flow-360"], right="no such text").source()


def test_the_copy_fails_only_while_the_error_is_in_it(tmp_path):
    plant = PLANTS["flow-360"]
    SCRIPT["copy_package"](tmp_path)
    with SCRIPT["planted"](tmp_path, plant.file, plant.source()):
        claim, reason = SCRIPT["first_failure"](tmp_path, "mean-clearance", "capacity")
    assert claim == "capacity"
    assert "saturation flow" in reason
    assert SCRIPT["first_failure"](tmp_path, "capacity") == ("", "")
