"""The formula claims pass, and fail once a derived or a printed formula is changed."""

import json
import sys
from dataclasses import replace
from functools import cache
from pathlib import Path

import pytest
import sympy as sp

from headways.theory import laws
from headways.theory.approximations import gig_asymptote, scaling
from headways.theory.families.registry import family
from headways.theory.renewal import counts
from headways.theory.symbols import T, p, s, x, z
from headways.validation.catalogue import find_claims
from headways.validation.checks.equality import check_equal
from headways.validation.engine.context import Context
from headways.validation.engine.evidence import Method
from headways.validation.paper import formulas
from headways.validation.run import judge, validate

NUDGE = sp.Rational(101, 100)
PRINTED = [
    name
    for name, value in vars(formulas).items()
    if name.isupper()
    and not name.startswith("_")
    and not isinstance(value, sp.Symbol | sp.core.function.AppliedUndef)
]


class Spy:
    """Stands in for the printed formulas, and notes which are read."""

    def __init__(self):
        self.read = set()

    def __getattr__(self, name):
        self.read.add(name)
        return getattr(formulas, name)


@cache
def outcomes_and_reading():
    claims = [
        claim
        for claim in find_claims()
        if ".formulas." in getattr(claim.check, "func", claim.check).__module__
    ]
    modules = [module for name, module in sys.modules.items() if ".claims.formulas." in name]
    results = []
    for claim in claims:
        with pytest.MonkeyPatch.context() as patch:
            spy = Spy()
            for module in modules:
                patch.setattr(module, "formulas", spy)
            results.append((judge(claim, Context(Path())), spy.read))
    return results


def test_every_formula_claim_passes():
    outcomes = [outcome for outcome, _ in outcomes_and_reading()]
    assert len(outcomes) >= 40
    assert {outcome.claim.id: outcome.failure for outcome in outcomes if not outcome.passed} == {}


def misprints(value):
    """Yield copies of a printed item, each with one part changed."""
    if isinstance(value, dict):
        for key, part in value.items():
            yield from ({**value, key: wrong} for wrong in misprints(part))
    elif isinstance(value, tuple):
        yield from ((*value[:k], not cell, *value[k + 1 :]) for k, cell in enumerate(value))
    else:
        yield value + 1 if isinstance(value, int) else value * NUDGE


@pytest.mark.parametrize("name", PRINTED)
def test_changing_any_printed_formula_fails_a_claim(name, monkeypatch):
    readers = [outcome.claim for outcome, read in reversed(outcomes_and_reading()) if name in read]
    for wrong in misprints(getattr(formulas, name)):
        monkeypatch.setattr(formulas, name, wrong)
        assert any(not judge(claim, Context(Path())).passed for claim in readers)


@pytest.mark.parametrize(
    ("derive", "key", "change", "claim"),
    [
        (scaling.cubic, "cubic", scaling.kappa**2 / 100, "scaling-cubic"),
        (scaling.limits, "at 0", NUDGE - 1, "scaling-limits"),
        (lambda: laws.law("erlang"), "random", NUDGE - 1, "erlang-asymptote"),
        (lambda: laws.law("gig"), "random", T / 1000, "gig-slope"),
        (lambda: counts.trend("random"), "intercept", NUDGE - 1, "rigidity-linearization"),
        (lambda: counts.counts("random"), "rigidity", 1 / p**2, "closing-formula"),
        (gig_asymptote.approximate_image, "intercept", s / 1000, "gig-intercept"),
    ],
)
def test_changing_a_derived_coefficient_fails_its_claim(derive, key, change, claim, monkeypatch):
    assert [outcome.passed for outcome in validate([claim])] == [True]
    monkeypatch.setitem(derive().results, key, derive()[key] + change)
    (outcome,) = validate([claim])
    assert not outcome.passed
    assert "Found false" in outcome.failure


def test_an_erratum_that_is_mended_no_longer_passes(monkeypatch):
    root = sp.sqrt(formulas.D * formulas.beta)
    mended = formulas.GIG_LINEAR_TERM.xreplace({1 + 2 * root: 1 + root})
    monkeypatch.setattr(formulas, "GIG_LINEAR_TERM", mended)
    (outcome,) = validate(["gig-series-linear"])
    assert (outcome.verdict, outcome.passed) == ("confirmed", False)


def test_the_command_exits_1_on_a_changed_formula(command, monkeypatch):
    assert command("validate", "--only", "scaling-cubic").code == 0
    monkeypatch.setattr(formulas, "CUBIC", formulas.CUBIC + 1)
    assert command("validate", "--only", "scaling-cubic").code == 1


def test_a_wrong_kernel_runs_through_the_derivation_to_exit_1(command, monkeypatch):
    erlang = family("erlang")
    monkeypatch.setattr(laws, "family", lambda _: replace(erlang, kernel=z * erlang.kernel))
    monkeypatch.setattr(laws, "law", laws.law.__wrapped__)
    done = command("validate", "--json", "--only", "erlang-asymptote")
    (claim,) = json.loads(done.out)["claims"]
    assert (done.code, claim["passed"]) == (1, False)
    assert "T/(omega + 2)" in done.out


def test_a_refutation_is_a_proof_only_in_exact_fractions():
    assert check_equal("", (x + 1) ** 2, x**2 + 2 * x + 1).method is Method.SYMBOLIC
    exact, rounded = check_equal("", x, x**2), check_equal("", sp.exp(x), 1 + x)
    assert (exact.holds, exact.method) == (False, Method.SYMBOLIC)
    assert (rounded.holds, rounded.method) == (False, Method.NUMERIC)


def test_an_undecided_comparison_is_no_verdict():
    with pytest.raises(ValueError, match="could not decide"):
        check_equal("K is even in its order", sp.besselk(x, 1), sp.besselk(-x, 1))
