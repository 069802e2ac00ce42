"""Fitting the models to a measured lane, and ranking them."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from headways.numerics.base.checks import whole_number
from headways.numerics.base.progress import Progress, reporting
from headways.numerics.base.threads import thread_count
from headways.numerics.calibration import curves
from headways.numerics.calibration.candidates import candidates_of
from headways.numerics.calibration.cross_validation import PARAMETER_COLUMNS, Contest
from headways.numerics.calibration.ranking import held_out_ranking
from headways.numerics.calibration.record import Record, record_of
from headways.numerics.calibration.result import Calibration
from headways.numerics.data.schema import notes_of
from headways.numerics.models.streams import settle_seed
from headways.numerics.traffic.queue import queue_limits

_RUNS, _RUNS_A_CYCLE, _MOST_RUNS = 1000, 4, 50_000
_MOST_FOLDS = 20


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
) -> Calibration:
    """Fit models to a lane's gap distribution and rigidity, and rank them on held-out cycles.

    Each simulated run copies a measured cycle: its length, its unknown gaps, its rounding and the
    cut made by queue selection. Each model's time is scaled to the record's mean gap.

    Parameters
    ----------
    data : xarray.Dataset
        One lane of 20 to 10,000 cycles. The first 36 cars of each are used.
    models : str or sequence of str, optional
        Any of "gcf", "plcf", "ab" and "gig" (independent GIG gaps). All four by default.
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

    Returns
    -------
    Calibration
        With the tables ``ranking`` and ``parameters``, and ``fits`` by model.

    Raises
    ------
    InputError
        If a choice is not valid, or the record has too few, too short or too many cycles.

    Examples
    --------
    >>> from headways import simulate
    >>> lane = simulate("plcf", runs=200, seed=1, g_mean=3)
    >>> calibrate(lane, ["plcf", "gcf"], ["g_mean"]).best
    'plcf'
    """
    candidates = candidates_of(models, parameters, fixed)
    folds = whole_number("folds", folds, 2, _MOST_FOLDS)
    seed, threads = settle_seed(seed), thread_count(threads)
    limits = queue_limits(all_vehicles, first_within=first_within, max_headway=max_headway)
    record = record_of(data, limits, resolution)
    cycles = len(record.gaps)
    runs = max(_RUNS, _RUNS_A_CYCLE * cycles) if runs is None else runs
    copies = -(-whole_number("runs", runs, 1, _MOST_RUNS) // cycles)
    rng = np.random.default_rng(seed)
    contest = Contest(record, folds, copies, rng)
    with reporting(progress) as report:
        entries = {c.source.name: contest.enter(c, threads, report) for c in candidates}

    predictions = {name: entry.predictions for name, entry in entries.items()}
    ranking = held_out_ranking(contest.yardstick, contest.folds, predictions, rng)
    entries = {name: entries[name] for name in ranking.index}
    rows = [row for entry in entries.values() for row in entry.parameter_rows]
    fitted = pd.DataFrame(rows, columns=list(PARAMETER_COLUMNS)).astype(PARAMETER_COLUMNS)
    gaps = {name: entry.gaps for name, entry in entries.items()}
    return Calibration(
        ranking.assign(pvalue=[entry.pvalue for entry in entries.values()]),
        fitted.set_index(["model", "parameter"]),
        {name: entry.fit for name, entry in entries.items()},
        curves.density_table(record, gaps),
        curves.rigidity_table(contest.yardstick, gaps),
        curves.position_table(record, gaps),
        _facts(record),
        {"folds": folds, "runs": copies * cycles, "seed": seed},
        notes_of(record.data),
    )


def _facts(record: Record) -> dict[str, Any]:
    attributes = record.data.attrs
    return {
        "source": attributes.get("source") or f"simulated {attributes.get('model', 'gaps')}",
        "n": record.known.size,
        "cycles": len(record.gaps),
        "mean": float(record.known.mean()),
        "units": record.data["clearance"].attrs.get("units", "s"),
        "resolution": record.resolution,
        "queue": record.limits is not None,
        "fixed_green": record.green is not None,
        "left_out": record.left_out,
    }
