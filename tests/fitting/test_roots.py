import math

import pytest
from scipy.optimize import brentq

import headways as hw
from headways.numerics.base.roots import find_root


@pytest.mark.parametrize(
    "function",
    [
        lambda x: math.cos(x) - x,
        lambda x: math.expm1(40 * x) - 1e-9,
        lambda x: math.atan(1e6 * (x - 0.3)),
        lambda x: 1.0 if x > 0.123 else -1.0,
        lambda x: x,
        lambda x: x - 2,
    ],
)
def test_roots_are_scipys(function):
    expected = brentq(function, 0, 2, xtol=1e-20, maxiter=500)
    assert find_root(function, 0, 2, 1e-20) == pytest.approx(expected, rel=2e-15, abs=1e-20)


def test_a_bracket_without_a_root_is_an_error():
    with pytest.raises(hw.AccuracyError, match="no change of sign"):
        find_root(math.exp, 0, 1)
