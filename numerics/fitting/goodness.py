"""Whether gaps could have come from a fitted family: a parametric bootstrap."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from headways.numerics.base.arrays import Floats
from headways.numerics.base.checks import generator, whole_number
from headways.numerics.base.errors import AccuracyError, InputError
from headways.numerics.fitting.binning import cells_of
from headways.numerics.fitting.bounds import overlapping_share
from headways.numerics.fitting.fit import Fit, coordinates_of
from headways.numerics.fitting.refit import refitter_for
from headways.numerics.fitting.support import is_smooth

MOST_REPLICATES = 1_000_000
_BATCH = 2_000


@dataclass(frozen=True)
class GoodnessOfFit:
    """The outcome of `goodness_of_fit`.

    Attributes
    ----------
    statistic : float
        Anderson and Darling's A² for grouped data.
    pvalue : float
        The chance of so large a statistic if the family is right; at least 1/(replicates + 1).
    replicates : int
    """

    statistic: float
    pvalue: float
    replicates: int


def goodness_of_fit(fit: Fit, replicates: int = 999, seed: Any = 1) -> GoodnessOfFit:
    r"""Test whether the gaps of a fit are independent draws from some law of its family.

    The statistic is Anderson and Darling's,

    .. math:: A^2 = n \int \frac{(F_n - F)^2}{F (1 - F)} \, dF,

    between the distribution functions of the gaps, :math:`F_n`, and of the fit, :math:`F`.
    Each replicate is drawn from the fitted law, rounded, cut and grouped as the data were, and
    fitted afresh. Data and replicates alike are counted in up to about 180 narrow cells and
    fitted by likelihood on those counts, whichever method `fit` used. Fixed values stay fixed.

    Parameters
    ----------
    fit : Fit
        What `fit` returned.
    replicates : int
        The number of simulated samples.
    seed : int, numpy.random.Generator or None

    Returns
    -------
    GoodnessOfFit
        With `pvalue` and `statistic`. A small p-value is evidence against the family.

    Raises
    ------
    InputError
        If there are too few gaps to leave anything to test after fitting, if weights are not whole,
        or if the bounds of censored gaps overlap widely.

    See Also
    --------
    fit : Fit a family.
    scipy.stats.goodness_of_fit : The same test for exact, uncut values.

    References
    ----------
    W. Stute, W. González Manteiga and M. Presedo Quindimil, "Bootstrap based goodness-of-fit
    tests", Metrika 40 (1993), 243-256.

    Examples
    --------
    >>> import headways as hw
    >>> gaps = 1.9 * hw.GIG(2.3).rvs(500, rng=1)
    >>> hw.goodness_of_fit(hw.fit(gaps, "exponential")).pvalue
    0.001
    """
    if not isinstance(fit, Fit):
        raise InputError(f"Expected the result of fit(), not {type(fit).__name__}.")
    replicates, rng = whole_number("replicates", replicates, 1, MOST_REPLICATES), generator(seed)
    coordinates, sample = coordinates_of(fit), fit.sample
    if fit.n < (least := len(coordinates.free) + 2):
        raise InputError(f"Testing this fit needs at least {least} gaps, not {fit.n}.")
    if sample.weights is not None and (sample.weights % 1).any():
        raise InputError("Testing a fit needs whole weights: how many times each gap was seen.")
    if sample.bounds is not None and overlapping_share(sample.ranges(), sample.counts) > 0.25:
        raise InputError(
            "Testing a fit needs bounds that overlap little, as with classes or one cap. Here over "
            "a quarter of the gaps lie within the bounds of others."
        )
    cells = cells_of(sample, fit.law, fit.scale)
    is_coarse = sample.bounds is not None or not is_smooth(fit.family_spec)
    if is_coarse and cells.counts.size < least:
        raise InputError(
            f"Testing this fit needs at least {least} classes of gaps, not {cells.counts.size}."
        )
    refitter = refitter_for(cells, coordinates, fit.estimates)

    def statistics(counts: NDArray[np.integer], matters: Any = True) -> Floats:
        found = anderson_darling(counts, cells.expected(refitter.refit(counts, matters)))
        if np.isnan(found).any():
            raise AccuracyError("A simulated sample could not be refitted.")
        return found

    (observed,) = statistics(cells.counts[None])
    as_large = 0
    for done in range(0, replicates, _BATCH):
        drawn = cells.draw(refitter.fitted, min(_BATCH, replicates - done), rng)
        # Refitting mostly lowers the statistic, and cannot lift one this far below the data's.
        matters = 3 * anderson_darling(drawn, cells.expected(refitter.fitted[None])) + 2 > observed
        as_large += int(np.count_nonzero(statistics(drawn, matters) >= observed * (1 - 1e-9)))
    return GoodnessOfFit(float(observed), (as_large + 1) / (replicates + 1), replicates)


def anderson_darling(counts: NDArray[np.integer], shares: Floats) -> Floats:
    """Return A² of each row of counts against the shares expected in the cells."""
    size = counts.sum(axis=1, keepdims=True)
    (below, above), (seen_below, seen_above) = _tails(shares), _tails(counts / size)
    # From the smaller tail: divided by a tail of 1e-100, rounding near 1 would swamp the sum.
    excess = np.where(below < above, seen_below - below, above - seen_above)
    around = (shares[:, :-1] + shares[:, 1:]) / 2
    return size[:, 0] * (excess**2 * around / np.maximum(below * above, 1e-300)).sum(axis=1)


def _tails(shares: Floats) -> tuple[Floats, Floats]:
    """Return the sums of each row before and after every inner edge."""
    return np.cumsum(shares, axis=1)[:, :-1], np.cumsum(shares[:, ::-1], axis=1)[:, -2::-1]
