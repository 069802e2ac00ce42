"""Each statistical check rejects a wrong answer."""

from dataclasses import replace
from functools import partial

import pytest

from headways.numerics.data.paper_junctions import JUNCTIONS
from headways.numerics.laws.family import families
from headways.numerics.laws.law import Law
from headways.theory.renewal import cut_and_mixed, queue
from headways.validation.catalogue import find_claims
from headways.validation.checks import simulations
from headways.validation.checks.simulations import COMPARED, VARIANTS
from headways.validation.claims.junctions import slopes
from headways.validation.claims.models import rules
from headways.validation.claims.package import (
    capacity,
    discharge,
    estimators,
    fits,
    model_cross_checks,
)
from headways.validation.engine.context import Context
from headways.validation.engine.evidence import Method
from headways.validation.run import judge


def swapped(**names):
    """Hand a check other simulations than those it asks for."""

    def corrupt(patch, context):
        real = simulations._simulate

        def other(_, name):
            return context.once(real, names.get(name.replace("-", "_"), name))

        patch.setattr(simulations, "_simulate", other)

    return corrupt


def altered(name, runs=None, **options):
    """Simulate one variant with other parameters."""

    def corrupt(patch, context):
        variant = VARIANTS[name]
        wrong = replace(variant, runs=runs or variant.runs, options={**variant.options, **options})
        patch.setitem(VARIANTS, "wrong", wrong)
        real = simulations._simulate

        def other(fresh, wanted):
            return real(fresh, "wrong") if wanted == name else context.once(real, wanted)

        patch.setattr(simulations, "_simulate", other)

    return corrupt


def inflated(method, factor):
    def corrupt(patch, context):
        real = getattr(Law, method)
        patch.setattr(Law, method, lambda *arguments: factor * real(*arguments))

    return corrupt


def not_shuffled(patch, context):
    swapped()(patch, context)
    patch.setattr(model_cross_checks, "_shuffled", lambda gaps, *_: gaps)


def steeper_asymptote(patch, context):
    patch.setattr(Law, "asymptote", lambda law: (1.15 * law.var(), 0))


def prague_like_the_others(patch, context):
    patch.setattr(slopes, "JUNCTIONS", [replace(JUNCTIONS[1], measured_slope=0.17)])


def derived_too_high(derive, key, factor):
    def corrupt(patch, context):
        patch.setitem(derive().results, key, derive()[key] * factor)

    return corrupt


def changed_result(module, name, change):
    """Let a function that a claim calls return something else."""

    def corrupt(patch, context):
        real = getattr(module, name)
        patch.setattr(module, name, lambda *args, **options: change(real(*args, **options)))

    return corrupt


def cut_ignored(patch, context):
    changed_result(discharge, "sample_of", lambda sample: replace(sample, limits=None))(patch, None)


def with_slope(change):
    return changed_result(
        estimators, "rigidity_line", lambda line: replace(line, slope=change(line.slope))
    )


WRONG = {
    "theory-cut": derived_too_high(cut_and_mixed.cut, "moment", 1.01),
    "theory-mixture": derived_too_high(cut_and_mixed.mixture, "moment 2", 1.01),
    "theory-queue": derived_too_high(queue.queue_counts, "cars", 1.04),
    "estimator-slope": with_slope(lambda slope: replace(slope, estimate=1.05 * slope.estimate)),
    "fit-test": changed_result(
        fits, "goodness_of_fit", lambda test: replace(test, pvalue=test.pvalue / 2)
    ),
    "estimator-independence": changed_result(
        estimators, "independence_test", lambda test: replace(test, pvalue=0.7 * test.pvalue)
    ),
    "fit-discharge": cut_ignored,
    "capacity": changed_result(
        capacity, "capacity", lambda found: replace(found, served=1.005 * found.served)
    ),
    **{f"draws-{name}": inflated("rigidity", 1.02) for name in families()},
    **{f"shuffled-{name}": not_shuffled for name in COMPARED},
    "draws-correlated": inflated("var", 1.06),
    "prototype-gcf": altered("gcf", p=0.42),
    "prototype-plcf": altered("plcf", theta=0.72),
    "prototype-ab": altered("ab", 2000, gamma=8.5),
    "prototype-ab-printed": altered("ab-printed", 2000, eta=0.33),
    "prototype-energy": swapped(ab_long="ab-printed-long"),
    "metropolis-equilibrium": altered("metropolis", forward=True),
    "slopes-correspond": prague_like_the_others,
    "per-run-scaling": steeper_asymptote,
    "gcf-initial-gaps": swapped(gcf_wide_start="gcf"),
    "update-order": swapped(gcf_sequential="gcf"),
    "gcf-time-step": swapped(gcf_short_step="gcf", gcf_long_step="gcf"),
    "gcf-deviates": swapped(gcf="ab"),
    "plcf-safety-gap": swapped(plcf_short_gaps="plcf"),
    "ab-braking": swapped(ab_printed="ab"),
    "ab-stop-line": swapped(ab_wall="ab"),
    "ab-fifteen-cars-printed": swapped(ab_printed="ab"),
    "ab-fifteen-cars-net": swapped(ab="ab-printed"),
    "ab-distribution-printed": swapped(ab_printed="ab"),
    "ab-distribution-net": swapped(ab="ab-printed"),
    "ab-rigidity": swapped(ab="plcf"),
    "ab-non-equilibrium": altered("ab-long", 100, boundary="wall"),
    "ab-not-classical": swapped(ab_long="metropolis"),
    "ab-leader-reaches-tail": altered("ab-long", 100, w_max=0.08),
    "ab-sharpest-at-the-start": swapped(ab_long="metropolis"),
    "ab-scatter-is-chance": swapped(ab="ab-printed"),
    "ab-order-is-soon-lost": swapped(ab="gcf-short-step"),
    "models-are-similar": swapped(gcf="ab", plcf="ab"),
    "ranking-by-distribution": swapped(ab="ab-printed"),
    "ranking-by-rigidity": swapped(ab="plcf", plcf="ab"),
}


MORE_WRONG = [
    ("theory-cut", derived_too_high(cut_and_mixed.cut, "erlang", 1 + cut_and_mixed.n / 100)),
    ("theory-cut", derived_too_high(cut_and_mixed.cut, "random", 1.04)),
    ("theory-cut", derived_too_high(cut_and_mixed.cut, "vehicle", 1.04)),
    ("theory-mixture", derived_too_high(cut_and_mixed.mixture, "random", 1.04)),
    ("theory-mixture", derived_too_high(cut_and_mixed.mixture, "vehicle", 1.04)),
    ("theory-queue", derived_too_high(queue.queue_counts, "lost time", 1.06)),
    ("estimator-slope", with_slope(lambda slope: replace(slope, stderr=1.5 * slope.stderr))),
    ("estimator-slope", with_slope(lambda slope: replace(slope, low=slope.estimate))),
]


def statistical(outcome):
    return [item.holds for item in outcome.finding.evidence if item.method is Method.MONTE_CARLO]


def test_every_statistical_claim_has_a_wrong_answer(outcomes):
    assert {name for name, outcome in outcomes.items() if statistical(outcome)} == set(WRONG)


@pytest.mark.parametrize(("name", "corrupt"), [*WRONG.items(), *MORE_WRONG])
def test_the_check_rejects_it(name, corrupt, outcomes, context, monkeypatch, tmp_path):
    corrupt(monkeypatch, context)
    outcome = judge(*find_claims([name]), Context(tmp_path))
    assert outcome.error is None
    assert not outcome.passed
    assert statistical(outcome) != statistical(outcomes[name])


def test_a_simulator_that_starts_up_otherwise_is_caught(monkeypatch, tmp_path):
    monkeypatch.setattr(rules, "simulate", partial(rules.simulate, w_start=2))
    assert "Our simulator" in judge(*find_claims(["gcf-flag"]), Context(tmp_path)).failure
