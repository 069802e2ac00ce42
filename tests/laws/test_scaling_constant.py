import flint
import mpmath
import numpy as np
import pytest

import headways as hw


def root_is_within(D, relative, beta, alpha):
    """Prove by ball arithmetic that the mean passes 1 within this relative distance of D."""

    def mean(D):
        x = 2 * (beta * D).sqrt()
        return (beta / D).sqrt() * x.bessel_k(alpha + 2) / x.bessel_k(alpha + 1)

    precision, flint.ctx.prec = flint.ctx.prec, 512
    try:
        D, relative, beta, alpha = map(flint.arb, (D, relative, beta, alpha))
        return mean(D * (1 - relative)) > 1 > mean(D * (1 + relative))
    finally:
        flint.ctx.prec = precision


CASES = [(beta, "0") for beta in ("1e-12", "0.0225", "2.3195", "50", "400", "1e6")]
CASES += [("2", "-3.5"), ("0.001", "40"), ("1000", "-500")]


@pytest.mark.parametrize(("beta", "alpha"), CASES)
def test_the_float_lies_beside_the_true_root(beta, alpha):
    assert root_is_within(hw.scaling_constant(beta, alpha=alpha), "1e-12", beta, alpha)


@pytest.mark.parametrize("digits", [30, 100])
@pytest.mark.parametrize(("beta", "alpha"), CASES)
def test_every_digit_asked_for_is_right(beta, alpha, digits):
    D = mpmath.nstr(hw.scaling_constant(beta, digits=digits, alpha=alpha), digits + 3)
    assert root_is_within(D, f"1e-{digits}", beta, alpha)


def test_the_proof_fails_for_a_wrong_root():
    assert root_is_within("51.4926820518917", "1e-14", "50", "0")
    assert not root_is_within("51.4926820519", "1e-14", "50", "0")


@pytest.mark.parametrize("beta", [1e-4, 0.02, 0.13, 2.3195, 1e4])
@pytest.mark.parametrize("digits", [None, 30])
def test_the_approximations_are_the_papers(beta, digits):
    nu = beta**0.5
    expected = {
        "cubic": np.roots([4 * nu, 1 - 4 * beta, -4 * nu, -1]).real.max() ** 2,
        "phenomenological": beta + (3 - np.exp(-nu)) / 2,
        "asymptotic": beta + 1.5,
    }
    for method, D in expected.items():
        assert float(hw.scaling_constant(beta, method, digits)) == pytest.approx(D, rel=1e-12)


def test_an_array_of_betas_gives_an_array():
    assert hw.scaling_constant([0, 1e4]) == pytest.approx([1, 10001.49996], abs=1e-5)
