import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import headways as hw


def logarithmic(lowest, highest):
    return st.floats(np.log(lowest), np.log(highest)).map(
        lambda log: float(np.clip(np.exp(log), lowest, highest))
    )


laws = st.one_of(
    st.just(hw.Exponential()),
    logarithmic(0.01, 1e4).map(lambda shape: hw.Erlang(shape - 1)),
    logarithmic(0.5, 1e4).map(hw.Nakagami),
    logarithmic(0.01, 2).map(hw.LogNormal),
    logarithmic(1e-12, 1e6).map(hw.GIG),
    st.builds(
        lambda beta, room: hw.GIG(beta, room - beta - 1),
        logarithmic(0.1, 1e3),
        logarithmic(0.01, 1e3),
    ),
)
origins = st.sampled_from(["random", "vehicle"])
windows = logarithmic(1e-3, 50)


@given(laws, st.lists(logarithmic(1e-300, 1e300) | logarithmic(0.5, 2), min_size=2, max_size=20))
def test_the_tails_are_monotone_and_add_up_to_one(law, points):
    z = np.sort(points)
    cdf, sf = law.cdf(z), law.sf(z)
    assert (cdf >= 0).all()
    assert (sf >= 0).all()
    assert (np.diff(cdf) >= -1e-15).all()
    np.testing.assert_allclose(cdf + sf, 1, rtol=1e-14)


@given(laws, logarithmic(1e-200, 0.9))
def test_the_upper_quantile_inverts_the_upper_tail(law, q):
    assert law.logsf(law.isf(q)) == pytest.approx(np.log(q), abs=1e-9)


@given(laws, windows)
def test_no_law_is_more_rigid_than_equal_gaps(law, T):
    assert law.rigidity(T) >= T % 1 * (1 - T % 1) - 1e-10


@given(laws.filter(lambda law: law.var() < 3), logarithmic(1e-3, 12), origins)
def test_the_count_probabilities_have_the_rigidity_as_their_moment(law, T, origin):
    n = np.arange(int(T + 25 * law.std() * (T + 1) ** 0.5 + 30 * law.var()) + 3)
    probabilities = law.count_pmf(n, T, origin)
    assert probabilities.sum() == pytest.approx(1, abs=1e-9)
    assert probabilities @ (n - T) ** 2 == pytest.approx(law.rigidity(T, origin), abs=1e-7)
    if origin == "random":
        assert probabilities @ n == pytest.approx(T, abs=1e-8)


@given(laws, windows)
def test_the_cluster_function_includes_the_next_car(law, z):
    assert law.cluster(z) >= law.pdf(z) * (1 - 1e-12) - 1e-10
