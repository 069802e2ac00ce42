import pytest
import sympy as sp

from headways.theory.symbols import beta
from headways.validation.checks.certificates import certificate, error_of_constant, error_of_mean
from headways.validation.paper.formulas import PHENOMENOLOGICAL_D


# Maximizing in mpmath gives the worst errors 1.9955% and 1.8746%, both near β = 0.02.
@pytest.mark.parametrize(
    ("error", "true", "false"), [(error_of_constant, "2.0", "1.99"), (error_of_mean, "1.9", "1.87")]
)
def test_a_bound_just_below_the_worst_error_gets_no_certificate(error, true, false):
    assert certificate("it", PHENOMENOLOGICAL_D, error, true, "0.017", "0.02").holds
    assert not certificate("it", PHENOMENOLOGICAL_D, error, false, "0.017", "0.02").holds


def test_a_spike_between_any_sample_points_is_found():
    spike = sp.exp(-(10**14) * (beta - sp.Rational("7.654321")) ** 2)
    assert certificate("it", PHENOMENOLOGICAL_D, error_of_constant, "2", "7", "8").holds
    assert not certificate("it", PHENOMENOLOGICAL_D + spike, error_of_constant, "2", "7", "8").holds
