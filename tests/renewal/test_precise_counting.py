import mpmath
import pytest

import headways as hw


def agree(found, expected, digits):
    return abs(found / expected - 1) < mpmath.mpf(10) ** -digits


@pytest.mark.parametrize(
    ("omega", "T", "digits"),
    [("-0.5", "0.3", 100), ("5.4536", "2.5", 100), ("49", "10", 30), ("150", "80.25", 30)],
)
def test_erlang_against_its_gamma_sums(omega, T, digits, gamma_sums):
    law = hw.Erlang(omega).precise(digits)
    with mpmath.workdps(digits + 25):
        sums = gamma_sums(omega, T)
        assert agree(law.cluster(T), sums.cluster(), digits)
        for origin in ("random", "vehicle"):
            assert agree(law.rigidity(T, origin), sums.rigidity(origin), digits)
            n = int(sums.T) + 1
            assert agree(law.count_pmf(n, T, origin), sums.count_pmf(n, origin), digits)


@pytest.mark.parametrize(
    ("beta", "T", "digits"),
    [("2", "2.5", 100), ("200", "5", 30), ("1e6", "1.001", 30), ("1e6", "10000.001", 30)],
)
def test_the_inverse_gaussian_against_its_sums(beta, T, digits):
    found = hw.GIG(beta, alpha="-1.5").precise(digits).cluster(T)
    with mpmath.workdps(digits + 10):
        beta, T = mpmath.mpf(beta), mpmath.mpf(T)
        expected = mpmath.fsum(
            n * mpmath.sqrt(beta / mpmath.pi / T**3) * mpmath.exp(-beta * (T - n) ** 2 / T)
            for n in range(max(int(T) - 100, 1), int(T) + 100)
        )
        assert agree(found, expected, digits)


def test_an_improbable_count_keeps_its_digits(gamma_sums):
    with mpmath.workdps(60):
        expected = gamma_sums(5, 1).count_pmf(20, "vehicle")
        assert expected < 1e-100
        assert agree(hw.Erlang(5).precise(30).count_pmf(20, 1, "vehicle"), expected, 30)


@pytest.mark.parametrize(("n", "T"), [(10_000, "10000"), (77, "77.3"), (500, "499.5"), (3, "2")])
def test_counts_of_the_narrowest_law(n, T):
    found = hw.GIG("1e6", alpha="-1.5").precise(30).count_pmf(n, T, "vehicle")
    with mpmath.workdps(60):
        T = mpmath.mpf(T)
        root = mpmath.sqrt(2_000_000 / T)

        def passed(n):
            reflected = mpmath.exp(4_000_000 * n) * mpmath.ncdf(-root * (T + n))
            return mpmath.ncdf(root * (T - n)) + reflected

        assert agree(found, passed(n) - passed(n + 1), 30)


@pytest.mark.parametrize("T", ["0.3", "1.02"])
def test_an_empty_window_of_a_narrow_law(T):
    """At a random time it is the mean of max(gap − T, 0), which a gamma law has in closed form."""
    with mpmath.workdps(50):
        length = mpmath.mpf(T)
        tails = [mpmath.gammainc(shape, 301 * length, regularized=True) for shape in (302, 301)]
        assert agree(hw.Erlang(300).precise(30).count_pmf(0, T), tails[0] - length * tails[1], 30)
