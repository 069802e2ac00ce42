"""The recorded verdicts hold, and the claims are well formed."""

import re

import numpy as np
import pytest
import xarray as xr
from scipy import integrate

from headways.numerics.laws.gig import GIG
from headways.validation import report
from headways.validation.catalogue import distinct_errata, find_claims
from headways.validation.checks.simulations import VARIANTS, simulation
from headways.validation.claims.package.thermal_gas import ring_density
from headways.validation.engine.evidence import Verdict
from headways.validation.engine.sampling import COMPARISON_BUDGET


def test_the_evidence_supports_every_verdict(outcomes):
    assert {name: item.failure for name, item in outcomes.items() if not item.passed} == {}


def test_claims_are_well_formed():
    claims = find_claims()
    assert len({claim.id for claim in claims}) == len(claims)
    assert sum(claim.place.in_paper for claim in claims) >= 40
    for claim in claims:
        assert re.fullmatch(r"[a-z0-9]+(-[a-z0-9]+)*", claim.id)
        assert claim.remark or claim.verdict is Verdict.CONFIRMED, claim.id


def test_each_slip_is_counted_once():
    errata = [claim for claim in find_claims() if claim.verdict is Verdict.ERRATUM]
    assert {claim.id for claim in distinct_errata(errata)} == {
        "distance-table",
        "arbitrary-window",
        "mean-square-count",
        "gig-series-linear",
        "slope-table-erlang",
        "gcf-flag",
        "initial-energy",
    }
    assert report.size_of(errata) == "7 errors in 9 claims"
    assert report.size_of(find_claims(["gig-intercept"])) == "1"


def test_every_table_of_the_paper_has_a_claim():
    assert {f"Table {n}" for n in range(1, 9)} <= {claim.place.label for claim in find_claims()}


def test_the_comparisons_fit_their_budget(outcomes):
    assert 300 < report.summary(list(outcomes.values()))["comparisons"] <= COMPARISON_BUDGET


def test_the_figures_tested_are_those_that_the_remarks_quote(outcomes):
    quoted = [
        (outcome.claim, figure)
        for outcome in outcomes.values()
        for item in outcome.finding.evidence
        if item.proposition.startswith("The figures quoted")
        for figure in re.findall(r"\d+\.\d+", item.proposition)
    ]
    assert len(quoted) > 25
    for claim, figure in quoted:
        assert figure in re.findall(r"\d+\.\d+", claim.remark), claim.id


def test_the_departure_from_the_printed_braking_is_disclosed(outcomes):
    for name in ("ab-braking", "ab-distribution-net"):
        assert "chosen after seeing" in outcomes[name].claim.remark


def test_the_accuracy_table_spans_the_range_of_the_parameter(outcomes):
    table = report.accuracy_table(list(outcomes.values()))
    ranges = {row[1]: row[-1] for row in table.rows if row[0] == "Erlang"}
    for function in ("pdf, cdf, sf", "logpdf, logcdf, logsf", "ppf, isf", "rigidity", "count_pmf"):
        assert ranges[function].startswith("ω -0.999 to 1e4")


def test_statistics_come_from_the_saved_datasets(outcomes, context):
    assert {path.stem for path in context.folder.glob("*.nc")} >= set(VARIANTS)
    with xr.open_dataset(context.folder / "plcf.nc") as saved:
        assert simulation(context, "plcf").mean.value == pytest.approx(saved["clearance"].mean())


def test_exponential_gaps_on_a_ring_follow_a_beta_law():
    cars = 6
    grid, density = ring_density(GIG(1e-9), cars)
    exact = (cars - 1) / cars * (1 - grid / cars) ** (cars - 2)
    assert integrate.trapezoid(np.abs(density - exact), grid) < 5e-3
