"""One of our laws as a frozen distribution of scipy.stats."""

from typing import Any

from headways.numerics.laws.law import Law


def frozen_view(law: Law) -> Any:
    """Return a distribution that calls the law. Its ``pdf`` leaves out the atoms."""
    from scipy import stats

    class View(stats.rv_continuous):
        def _rvs(self, size: Any = None, random_state: Any = None) -> Any:
            return law.ppf(random_state.uniform(size=size))

        def _munp(self, n: Any) -> Any:
            return law.moment(n)

    for name in ("pdf", "logpdf", "cdf", "logcdf", "sf", "logsf", "ppf", "isf"):
        setattr(View, f"_{name}", _calling(getattr(law, name)))
    low, high = law.support()
    # scipy takes the cdf to be 0 at the start of the support, where there may be an atom.
    return View(a=low * (1 - 1e-15) if law.atoms else low, b=high, name=law.family)()


def _calling(method: Any) -> Any:
    return lambda self, x: method(x)
