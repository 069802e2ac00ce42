"""Fitting the discharge model to a lane: choosing its terms, and ranking the families."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from headways.numerics.base.checks import generator
from headways.numerics.base.errors import AccuracyError, InputError
from headways.numerics.base.progress import Progress, silent
from headways.numerics.data.paper_junctions import PAPER_FAMILIES
from headways.numerics.discharge.cells import FEWEST_RUNS, Cells, count_in_cells
from headways.numerics.discharge.held_out import (
    Candidate,
    best_candidate,
    cross_validate,
    earned_terms,
    subsets,
)
from headways.numerics.discharge.inference import Optimum
from headways.numerics.discharge.model import SHAPE, TERMS, Terms
from headways.numerics.discharge.prediction import Prediction
from headways.numerics.discharge.quantiles import QuantileLattice
from headways.numerics.discharge.result import Discharge, DischargeFit, Evidence
from headways.numerics.fitting.sample import Sample
from headways.numerics.laws.family import Family, family_named

FEWEST_GAPS = 40

_TIE_ERRORS = 2.0
_TIE_NATS = 1.0

Candidates = dict[str, dict[Terms, Candidate]]


def fit_discharge(
    data: xr.Dataset,
    sample: Sample,
    families: Iterable[Any] = PAPER_FAMILIES,
    *,
    replicates: int = 999,
    seed: Any = 1,
    progress: Progress = silent,
) -> Discharge:
    """Fit each family with the terms that earn their place on held-out cycles.

    Parameters
    ----------
    data : xarray.Dataset
        One lane, with NaN for the gaps that cannot be used.
    sample : Sample
        Its known gaps, with their rounding and cut.
    families : iterable of str or Family
    replicates, seed
        Of the test of fit. Nothing else is random.
    progress : callable

    Raises
    ------
    InputError
        If the gaps are too few, all but equal or known only by class, or no family can be fitted.
    """
    _refuse_unsuitable(data, sample)
    cells, asked = count_in_cells(data, sample), [family_named(family) for family in families]
    tried, notes = _terms_to_try(data, cells)
    sets = subsets(tried)
    candidates, failures = _cross_validate_each(cells, asked, sets, progress)
    if not candidates:
        raise InputError(" ".join(failures) or "families must name at least one family.")
    terms = earned_terms(candidates, sets, sample.values.size)
    baseline = _baseline(cells, asked, candidates)
    ranked = sorted((own[terms] for own in candidates.values()), key=lambda each: -each.score)
    fits = {}
    for done, candidate in enumerate(ranked):
        progress("Testing the discharge model", done, len(ranked))
        fit = _finish(data, candidate, ranked[0], baseline, replicates, generator(seed))
        fits[fit.family] = fit
    best, *others = fits.values()
    return Discharge(
        fits=fits,
        terms=terms,
        ties=tuple(fit.family for fit in others if _is_tie(fit, sample.values.size)),
        evidence={term: _evidence(candidates, terms, term) for term in tried},
        baseline=baseline.likelihood.lattice.family.name,
        outliers=_outliers(data, best._prediction),
        notes=(*notes, *failures),
    )


def _refuse_unsuitable(data: xr.Dataset, sample: Sample) -> None:
    values = sample.values
    if values.size < FEWEST_GAPS:
        raise InputError(f"It needs at least {FEWEST_GAPS} gaps, not {values.size}.")
    if "gap_low" in data and (data["gap_low"].notnull() & data["clearance"].notnull()).any():
        raise InputError("It needs every gap's own value, and some are capped or known by class.")
    low, high = np.quantile(values, [0.05, 0.95])
    if high - low <= 1e-5 * high or np.ptp(values) < 2.5 * (sample.resolution or 0):
        raise InputError("The gaps take too few different values to tell outliers from the rest.")


def _terms_to_try(data: xr.Dataset, cells: Cells) -> tuple[Terms, list[str]]:
    """Leave out the position unless enough runs have a first gap, and enough a later one."""
    first = int(np.count_nonzero(cells.lag == 0))
    if min(first, cells.lag.size - first) >= FEWEST_RUNS:
        return TERMS, []
    why = f"it needs at least {FEWEST_RUNS} queues of several gaps"
    return TERMS[1:], [f"The position in the queue was not tried as a term: {why}."]


def _cross_validate_each(
    cells: Cells, families: list[Family], sets: list[Terms], progress: Progress
) -> tuple[Candidates, list[str]]:
    candidates, failures = {}, []
    for done, family in enumerate(families):
        progress("Fitting the discharge model", done, len(families))
        try:
            candidates[family.name] = cross_validate(cells, QuantileLattice(family), sets)
        except (InputError, AccuracyError) as error:
            failures.append(f"The {family.title} law could not be fitted with terms. {error}")
    return candidates, failures


def _baseline(cells: Cells, asked: list[Family], candidates: Candidates) -> Candidate:
    """Return the paper's best law for independent gaps, whichever families were asked for."""
    papers = [family_named(name) for name in PAPER_FAMILIES]
    done = {f.name: candidates[f.name] for f in papers if f in asked and f.name in candidates}
    others = [family for family in papers if family.name not in done]
    return best_candidate(done | _cross_validate_each(cells, others, [()], silent)[0], ())


def _finish(
    data: xr.Dataset,
    candidate: Candidate,
    best: Candidate,
    baseline: Candidate,
    replicates: int,
    rng: np.random.Generator,
) -> DischargeFit:
    optimum = Optimum(candidate.likelihood, candidate.free, candidate.point)
    cells, lattice = optimum.cells, optimum.likelihood.lattice
    law, known = lattice.law_at(optimum.point[SHAPE:]), ~np.isnan(data["clearance"].values)
    is_front_to_front = (
        data.attrs.get("gap_kind", "clearance") != "clearance" or not cells.occupancy
    )
    first = int(data["position"].values[known].min())
    return DischargeFit(
        lattice.family.name,
        law,
        {shape.name: optimum.estimates[shape.name] for shape in lattice.family.parameters},
        optimum.estimates,
        optimum.intervals(),
        optimum.at_boundary,
        *candidate.gain_over(baseline),
        *best.gain_over(candidate),
        optimum.pvalue(replicates, rng),
        Prediction(cells, law, optimum.free, optimum.point, known, first, is_front_to_front),
    )


def _is_tie(fit: DischargeFit, gaps: int) -> bool:
    return fit.behind <= max(_TIE_ERRORS * fit.behind_stderr, _TIE_NATS / gaps)


def _evidence(candidates: Candidates, kept: Terms, term: str) -> Evidence:
    with_it = best_candidate(candidates, tuple(t for t in TERMS if t in kept or t == term))
    without = best_candidate(candidates, tuple(t for t in kept if t != term))
    return Evidence(*with_it.gain_over(without), term in kept)


def _outliers(data: xr.Dataset, prediction: Prediction) -> pd.DataFrame:
    short, long = prediction.outlier_probabilities()
    likely = np.maximum(short, long) > 0.5
    rows = np.flatnonzero(prediction.known)[likely]
    return pd.DataFrame(
        {
            "run": data["run"].values[rows],
            "position": data["position"].values[rows],
            "time": data["time_in"].values[rows]
            if "time_in" in data
            else np.full(rows.size, np.nan),
            "gap": data["clearance"].values[rows],
            "kind": np.where(short > long, "short", "long")[likely],
            "probability": np.maximum(short, long)[likely],
        }
    )
