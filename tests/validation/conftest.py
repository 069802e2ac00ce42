import pytest

from headways.validation.catalogue import find_claims
from headways.validation.engine.context import Context
from headways.validation.engine.places import ACCURACY
from headways.validation.run import judge

SAMPLES = ("gig-intercept", "accuracy-erlang", "accuracy-scaling-constant", "steps-")


@pytest.fixture(scope="session")
def context(tmp_path_factory):
    return Context(tmp_path_factory.mktemp("datasets"))


@pytest.fixture(scope="session")
def outcomes(context):
    """The claims by id. Of the formulas and the accuracy, which have their own tests, a few."""
    claims = [
        claim
        for claim in find_claims()
        if claim.id.startswith(SAMPLES) or not has_tests_elsewhere(claim)
    ]
    return {claim.id: judge(claim, context) for claim in claims}


def has_tests_elsewhere(claim):
    module = getattr(claim.check, "func", claim.check).__module__
    return ".formulas." in module or claim.place == ACCURACY
