import mpmath
import pytest

import headways as hw


def agree(found, expected, digits):
    return abs(found / expected - 1) < mpmath.mpf(10) ** -digits


def test_it_agrees_with_float64(law):
    precise = law.precise(20)
    for method, at in [("pdf", 1), ("cdf", 1), ("logsf", 3), ("ppf", 0.25), ("laplace", 2)]:
        expected = getattr(law, method)(at)
        assert float(getattr(precise, method)(at)) == pytest.approx(expected, rel=1e-11, abs=0)
    assert float(precise.var()) == pytest.approx(law.var(), rel=1e-11, abs=0)


@pytest.mark.parametrize("digits", [30, 100])
def test_tails_and_quantiles_have_every_digit(digits):
    with mpmath.workdps(digits + 60):
        z, half = mpmath.mpf("12.3"), mpmath.mpf(1) / 2
        root = mpmath.sqrt(6 / z)
        tails = {
            hw.Erlang("2.5"): mpmath.gammainc(3.5, 3.5 * z, regularized=True),
            hw.Nakagami("0.5"): mpmath.erfc(z / mpmath.sqrt(mpmath.pi)),
            hw.LogNormal("0.5"): mpmath.ncdf(-mpmath.log(z) / half - half / 2),
            hw.GIG(3, "-1.5"): mpmath.ncdf(root * (1 - z))
            - mpmath.exp(12) * mpmath.ncdf(-root * (1 + z)),
        }
        for law, tail in tails.items():
            precise = law.precise(digits)
            assert agree(precise.sf("12.3"), tail, digits)
            assert agree(precise.cdf("12.3"), 1 - tail, digits)
            assert agree(precise.isf(tail), z, digits)


def test_a_complex_image_is_the_bessel_ratio():
    law = hw.GIG("2.3195").precise(30)
    with mpmath.workdps(40):
        beta, p = mpmath.mpf("2.3195"), mpmath.mpc(0.5, -7)

        def mass(rate):
            return mpmath.besselk(1, 2 * mpmath.sqrt(beta * rate)) / mpmath.sqrt(rate)

        assert agree(law.laplace(p), mass(law.D + p) / mass(law.D), 29)


def test_a_string_is_exact_and_a_float_is_its_binary_value():
    with mpmath.workdps(50):
        assert agree(hw.Erlang("0.1").precise(40).var(), mpmath.mpf(10) / 11, 40)
        assert agree(hw.Erlang(0.1).precise(40).var(), 1 / (1 + mpmath.mpf(0.1)), 40)


def test_the_global_precision_is_neither_changed_nor_used():
    with mpmath.workdps(5):
        value = hw.Exponential().precise(50).pdf(1)
        assert mpmath.mp.dps == 5
    with mpmath.workdps(60):
        assert agree(value, 1 / mpmath.e, 50)


def test_limits_and_sequences():
    law = hw.Exponential().precise(20)
    assert law.cdf([-1, 0, "inf"]).tolist() == [0, 0, 1]
    assert law.pdf(0) == 1
    assert law.count_pmf([0, 1], 0).tolist() == [1, 0]


@pytest.mark.parametrize("digits", [0, 301, 2.5, "many"])
def test_impossible_digits_are_refused(digits):
    with pytest.raises(hw.InputError, match="digits must be"):
        hw.GIG(2).precise(digits)
