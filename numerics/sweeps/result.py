"""The dataset that a sweep returns."""

import json
from typing import Any

import numpy as np
import xarray as xr

from headways.numerics.base.arrays import Floats
from headways.numerics.base.version import __version__
from headways.numerics.models.model import model_named
from headways.numerics.sweeps.plan import Plan, point_name
from headways.numerics.sweeps.statistics import Figure, figures

SWEEP_VERSION = 1

_RIGIDITY = Figure("rigidity", "1", "mean of (cars in a window − T)²")


def result_dataset(plan: Plan, statistics: Floats) -> xr.Dataset:
    """Label the statistics, given as one vector a point."""
    listed, dims = figures(plan), tuple(plan.grid)
    table = statistics.reshape(*plan.shape, 2, -1)
    variables: dict[str, Any] = {}
    for column, figure in enumerate(listed):
        variables |= _variables(figure, dims, table[..., 0, column], table[..., 1, column])
    curves = table[..., len(listed) :]
    variables |= _variables(_RIGIDITY, (*dims, "window"), curves[..., 0, :], curves[..., 1, :])
    data = xr.Dataset(variables, _coordinates(plan))
    data["n"] = data["n"].astype(np.int64)
    return data.assign_attrs(
        sweep_version=SWEEP_VERSION,
        package_version=__version__,
        model=plan.model,
        parameters=json.dumps(plan.parameters),
        seed=json.dumps(plan.seed),
        runs=plan.runs,
        method=plan.method,
        windows=plan.windows,
        within_runs=json.dumps(plan.within_runs),
        notes=json.dumps(_notes(plan, data)),
    )


def gap_attributes(plan: Plan) -> dict[str, str]:
    """Describe the raw gaps."""
    return _described(plan.units, "gap in front of the vehicle")


def _described(units: str, meaning: str) -> dict[str, str]:
    return {"units": units, "long_name": meaning}


def _variables(
    figure: Figure, dims: tuple[str, ...], values: Floats, errors: Floats
) -> dict[str, Any]:
    variables = {figure.name: (dims, values, _described(figure.units, figure.meaning))}
    if figure.has_error:
        meaning = f"standard error of {figure.name}"
        variables[f"{figure.name}_stderr"] = (dims, errors, _described(figure.units, meaning))
    return variables


def _coordinates(plan: Plan) -> dict[str, Any]:
    axes: dict[str, Any] = {"window": (plan.T, "1", "window length T in mean gaps")}
    for name, values in plan.grid.items():
        parameter = model_named(plan.model).parameter(name)
        kind = object if parameter.type is str else parameter.type
        axes[name] = (np.array(values, kind), parameter.units, parameter.meaning)
    if plan.keep_gaps:
        # Runs count from 0, as a dimension does by itself; labels would grow with the sweep.
        axes["position"] = (range(1, plan.most_vehicles + 1), "1", "place in the queue")
    return {name: (name, values, _described(*text)) for name, (values, *text) in axes.items()}


def _notes(plan: Plan, data: xr.Dataset) -> list[str]:
    """Account for every NaN."""
    estimates = [str(name) for name in data.data_vars if not str(name).endswith("_stderr")]
    errors = [name for name in estimates if f"{name}_stderr" in data]
    kinds = {
        "No estimate exists {}: the gaps are too few, too alike, or 0 in a likelihood.": {
            name: data[name].isnull() for name in estimates
        },
        "No standard error exists {}: the runs are too few, or a fit is at its boundary.": {
            name: data[f"{name}_stderr"].isnull() & data[name].notnull() for name in errors
        },
    }
    notes = []
    for sentence, masks in kinds.items():
        by_point = {
            name: m.values.reshape(plan.points, -1).any(axis=1) for name, m in masks.items()
        }
        points = np.flatnonzero(np.any(list(by_point.values()), axis=0))
        if points.size:
            names = ", ".join(name for name, mask in by_point.items() if mask.any())
            first = point_name(plan.swept(int(points[0])))
            places = f"{points.size:,} of {plan.points:,} points (first at {first})"
            notes.append(sentence.format(f"for {names} at {places}"))
    return notes
