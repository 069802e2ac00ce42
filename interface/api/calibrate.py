"""The function `calibrate`."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from headways.api.records import as_record
from headways.numerics.base.checks import whole_number
from headways.numerics.base.progress import Progress, reporting
from headways.numerics.base.threads import thread_count
from headways.numerics.calibration.calibrate import calibrate_record
from headways.numerics.calibration.candidates import DISCHARGE, candidates_of, model_names
from headways.numerics.calibration.record import record_of
from headways.numerics.calibration.result import Calibration
from headways.numerics.models.streams import settle_seed
from headways.numerics.traffic.queue import queue_limits

_MOST_FOLDS, _MOST_RUNS = 20, 50_000


def calibrate(
    data: Any,
    models: str | Sequence[str] | None = None,
    parameters: str | Sequence[str] | Mapping[str, tuple[float, float] | None] | None = None,
    *,
    fixed: Mapping[str, Any] | None = None,
    folds: int = 5,
    runs: int | None = None,
    seed: int | np.random.Generator | None = 1,
    resolution: float | None = None,
    all_vehicles: bool = False,
    first_within: float | None = None,
    max_headway: float | None = None,
    threads: int | None = None,
    progress: bool | Progress = True,
    **reading: Any,
) -> Calibration:
    """Fit models to a lane's gap distribution and rigidity, and rank them on held-out cycles.

    Each simulated run copies a measured cycle: its length, its unknown gaps, its rounding and the
    cut made by queue selection. Each model's time is scaled to the record's mean gap. Its
    distance is the mean of ((model − record) / standard error)² over the statistics.

    Parameters
    ----------
    data : xarray.Dataset, path, pandas.DataFrame or open file
        One lane of 20 to 10,000 cycles. The first 36 cars of each are used.
    models : str or sequence of str, optional
        Any of "gcf", "plcf", "ab", "gig" (independent GIG gaps) and "discharge" (the discharge
        model of `analyze`, which chooses its own parameters). All five by default.
    parameters : sequence of str or dict, optional
        The parameters to fit, at most six a model, or a dict from each to the range searched
        (None for its usual one). A name that two chosen models share is written "gcf.theta".
        A model for which none is named has its most influential ones fitted.
    fixed : dict, optional
        Values in place of the paper's for parameters that are not fitted, named likewise.
    folds : int
        Into how many parts the cycles are dealt; each is held out once.
    runs : int, optional
        The runs simulated for each trial, rounded up to a whole number for each cycle. By
        default 1,000, or four a cycle if that is more.
    seed : int or numpy.random.Generator, optional
        Settles the result, whatever the threads. None draws a fresh one.
    resolution : float, optional
        The step to which the record was rounded, or 0 if it is exact; detected by default.
    all_vehicles : bool
        Keep the free arrivals too. Otherwise, where measured greens have known starts, only the
        queue discharge is used.
    first_within, max_headway : float, optional
        The limits of the queue discharge, as in `analyze`: 8 s and 4 s by default.
    threads : int, optional
        By default, as many as there are cores.
    progress : bool or callable
        Whether to show a bar, if standard error is a terminal; or a function to call with a
        stage's name, the steps done and the steps in all.
    **reading
        The options of `read`, such as `detector`, `sheet` or `line`.

    Returns
    -------
    Calibration
        With the tables ``ranking`` and ``parameters``, and ``fits`` by model.

    Raises
    ------
    InputError
        If a choice is not valid, or the record has too few, too short or too many cycles.

    See Also
    --------
    analyze : The laws of a lane's gaps, without simulators.
    simulate : Runs of a model with the fitted parameters.

    References
    ----------
    M. Krbálek and J. Šleis, "Vehicular headways on signalized intersections: theory, models, and
    reality", for the three models.

    Examples
    --------
    >>> from headways import calibrate, simulate
    >>> lane = simulate("plcf", runs=200, seed=1, g_mean=3)
    >>> calibrate(lane, ["plcf", "gcf"], ["g_mean"]).best
    'plcf'
    """
    names = model_names(models)
    candidates = candidates_of(names, parameters, fixed)
    folds = whole_number("folds", folds, 2, _MOST_FOLDS)
    runs = None if runs is None else whole_number("runs", runs, 1, _MOST_RUNS)
    seed, threads = settle_seed(seed), thread_count(threads)
    limits = queue_limits(all_vehicles, first_within=first_within, max_headway=max_headway)
    record = record_of(as_record(data, reading), limits, resolution)
    with reporting(progress) as report:
        return calibrate_record(
            record, candidates, DISCHARGE in names, folds, runs, seed, threads, report
        )
