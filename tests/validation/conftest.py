import pytest

from headways.validation.claim import find_claims
from headways.validation.context import Context
from headways.validation.engine import judge


@pytest.fixture(scope="session")
def context(tmp_path_factory):
    return Context(tmp_path_factory.mktemp("datasets"))


@pytest.fixture(scope="session")
def outcomes(context):
    """Every claim by id, but for the formulas, of which tests/theory judges the rest."""
    claims = [
        claim
        for claim in find_claims()
        if claim.id in ("gig-intercept", "bessel-integral")
        or ".formulas_" not in getattr(claim.check, "func", claim.check).__module__
    ]
    return {claim.id: judge(claim, context) for claim in claims}
