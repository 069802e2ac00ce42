"""Fitting the models to a measured lane, and ranking them."""

from typing import Any

import numpy as np
import pandas as pd

from headways.numerics.base.errors import InputError
from headways.numerics.base.progress import Progress
from headways.numerics.calibration import curves
from headways.numerics.calibration.candidates import DISCHARGE, Candidate
from headways.numerics.calibration.cross_validation import PARAMETER_COLUMNS, CrossValidation
from headways.numerics.calibration.ranking import held_out_ranking
from headways.numerics.calibration.record import Record
from headways.numerics.calibration.result import Calibration
from headways.numerics.data.schema import notes_of

_RUNS, _RUNS_A_CYCLE = 1000, 4


def calibrate_record(
    record: Record,
    candidates: list[Candidate],
    with_discharge: bool,
    folds: int,
    runs: int | None,
    seed: int,
    threads: int,
    progress: Progress,
) -> Calibration:
    """Do the work of `headways.calibrate`, given checked arguments."""
    cycles, notes = len(record.gaps), notes_of(record.data)
    copies = -(-(runs or max(_RUNS, _RUNS_A_CYCLE * cycles)) // cycles)
    rng = np.random.default_rng(seed)
    validation = CrossValidation(record, folds, copies, rng)
    outcomes = {c.source.name: validation.fit(c, threads, progress) for c in candidates}
    if with_discharge:
        try:
            outcomes[DISCHARGE] = validation.fit_discharge(threads, progress)
        except InputError as error:
            reason = f"The discharge model could not be fitted without each fold. {error}"
            if not outcomes:
                raise InputError(reason) from None
            notes = [*notes, reason]

    predictions = {name: outcome.predictions for name, outcome in outcomes.items()}
    ranking = held_out_ranking(validation.summary, validation.folds, predictions, rng)
    outcomes = {name: outcomes[name] for name in ranking.index}
    rows = [row for outcome in outcomes.values() for row in outcome.parameter_rows]
    fitted = pd.DataFrame(rows, columns=list(PARAMETER_COLUMNS)).astype(PARAMETER_COLUMNS)
    gaps = {name: outcome.gaps for name, outcome in outcomes.items()}
    return Calibration(
        ranking.assign(pvalue=[outcome.pvalue for outcome in outcomes.values()]),
        fitted.set_index(["model", "parameter"]),
        {name: outcome.fit for name, outcome in outcomes.items()},
        curves.density_table(record, gaps),
        curves.rigidity_table(validation.summary, gaps),
        curves.position_table(record, gaps),
        _facts(record),
        {"folds": folds, "runs": copies * cycles, "seed": seed},
        notes,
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
