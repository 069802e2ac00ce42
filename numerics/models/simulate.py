"""Running a model and returning its passages as a dataset."""

import json
import math
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from headways.numerics.base.arrays import Floats
from headways.numerics.base.checks import whole_number
from headways.numerics.base.errors import InputError
from headways.numerics.base.progress import Progress, reporting
from headways.numerics.base.threads import in_order, thread_count
from headways.numerics.data.schema import build_dataset
from headways.numerics.models.energy import MeanEnergy, trace_steps
from headways.numerics.models.model import DIAGNOSTICS, Model, Request, Values, model_named
from headways.numerics.models.rows import Rows, close_up, empty_rows, write_rows
from headways.numerics.models.simd import GROUP_SIZE
from headways.numerics.models.streams import run_streams, seed_key, settle_seed

MAX_VEHICLES = 200_000_000
LAST_RUN = 2**62

# A few milliseconds: long against Python's overhead, short enough to share out and interrupt.
_UPDATES_A_CHUNK = 2**21


@dataclass(frozen=True)
class _Chunk:
    rows: slice
    diagnostics: dict[str, NDArray[Any]]


def simulate(
    model: str,
    runs: int = 500,
    seed: int | np.random.Generator | None = None,
    *,
    first_run: int = 0,
    threads: int | None = None,
    trace: Any = None,
    diagnostics: bool = False,
    progress: bool | Progress = False,
    **parameters: Any,
) -> xr.Dataset:
    r"""Simulate queues that leave a green light.

    In "gcf" and "plcf" each car chooses a speed :math:`w` from its gap and the speed ahead, and
    advances by :math:`hw` in a step of length :math:`h`. In "ab" and "metropolis" a random car
    tries a move, which succeeds with probability :math:`\min(1, e^{-\gamma \Delta U})` for the
    potential :math:`U = 1/r` between neighbours. The manual's page on models has the full rules.

    A run depends only on the seed, its own number and the parameters: it is the same, bit for
    bit, whatever the threads and whichever runs are simulated with it.

    Parameters
    ----------
    model : {"gcf", "plcf", "ab", "metropolis"}
    runs : int
        The number of green phases. Runs times vehicles may be at most 200 million.
    seed : int or numpy.random.Generator, optional
        A whole number from 0. Without one a fresh seed is drawn; the dataset records it.
    first_run : int
        The number of the first run, for continuing or splitting a simulation.
    threads : int, optional
        By default, as many as there are cores.
    trace : bool, int or sequence of int, optional
        For "ab" and "metropolis": sample the quasi-energy at 201 even steps (True), every so
        many steps, or at these steps. Adds ``energy`` (the mean over the runs) and
        ``energy_stderr`` along ``step``.
    diagnostics : bool
        Add figures for each run along ``realization``: ``passed``; for "gcf" also ``guarded``;
        for "ab" and "metropolis" also ``accepted`` and ``near_tail``.
    progress : bool or callable
        Whether to show a bar, if standard error is a terminal; or a function to call with a
        stage's name, the steps done and the steps in all.
    **parameters
        Values in place of the paper's. ``headways simulate MODEL --list`` shows them all.

    Returns
    -------
    xarray.Dataset
        One row for each car that passed the line, with ``clearance``, ``time_in`` and
        ``time_out`` in seconds (in steps for "ab"). With ``gaps="space"``, the default of
        "metropolis", every car has a row, and ``clearance`` is its final distance from the car
        ahead. The attributes ``parameters`` and ``seed`` are JSON text.

    Raises
    ------
    InputError
        If a name or value is not valid, or if a queue never clears.

    See Also
    --------
    sweep : Statistics of the gaps over a grid of parameters.
    calibrate : Search for the parameters that match a measured lane.
    analyze : Treat the result as a measured lane.

    References
    ----------
    M. Krbálek and J. Šleis, "Vehicular headways on signalized intersections: theory, models, and
    reality".

    Examples
    --------
    >>> data = simulate("gcf", runs=100, seed=1, p=0.5)
    >>> int(data["clearance"].count())
    1100
    """
    chosen = model_named(model)
    values = chosen.settle(parameters)
    numbers = _run_numbers(first_run, runs, values["vehicles"])
    seed, threads = settle_seed(seed), thread_count(threads)
    steps = trace_steps(trace, model, values)
    key, rows = seed_key(seed), empty_rows(len(numbers) * values["vehicles"])

    def run_chunk(part: range) -> tuple[_Chunk, Floats | None]:
        batch = chosen.run(values, Request(run_streams(key, part), steps))
        start = (part.start - numbers.start) * values["vehicles"]
        used, passed = write_rows(rows, start, batch, part)
        figures = {name: table.ravel()[: len(part)] for name, table in batch.diagnostics.items()}
        chunk = _Chunk(used, {"passed": passed, **figures})
        if batch.energy is None or not steps.size:
            return chunk, None
        return chunk, batch.energy.transpose(0, 2, 1).reshape(-1, steps.size)[: len(part)]

    # The energy is summed chunk by chunk, so its cut may not follow the threads.
    size = _chunk_size(len(numbers), chosen.work(values), 1 if steps.size else threads)
    parts = [numbers[start : start + size] for start in range(0, len(numbers), size)]
    chunks, energy = [], MeanEnergy(steps)
    with reporting(progress) as report:
        for chunk, energies in in_order(run_chunk, parts, min(threads, len(parts))):
            chunks.append(chunk)
            if energies is not None:
                energy.add(energies)
            report("Simulating", min(len(chunks) * size, len(numbers)), len(numbers))

    data = _dataset(chosen, values, seed, numbers, rows, chunks)
    if diagnostics:
        data.update(_diagnostics(numbers, chunks))
    if steps.size:
        data.update(energy.dataset())
    return data


def _run_numbers(first_run: Any, runs: Any, vehicles: int) -> range:
    first_run = whole_number("first_run", first_run, 0, LAST_RUN)
    runs = whole_number("runs", runs, 1)
    if runs * vehicles > MAX_VEHICLES:
        raise InputError(
            f"runs times vehicles must be at most {MAX_VEHICLES:,}, which allows "
            f"{MAX_VEHICLES // vehicles:,} runs. A sweep takes more, piece by piece."
        )
    return range(first_run, first_run + runs)


def _chunk_size(runs: int, work: int, threads: int) -> int:
    """Cut the runs into whole groups, and so that all threads finish together."""
    chunks = math.ceil(runs * work / _UPDATES_A_CHUNK)
    if chunks > threads:
        chunks += -chunks % threads
    return GROUP_SIZE * math.ceil(runs / (chunks * GROUP_SIZE))


def _dataset(
    model: Model, values: Values, seed: int, numbers: range, rows: Rows, chunks: list[_Chunk]
) -> xr.Dataset:
    rows = close_up(rows, [chunk.rows for chunk in chunks])
    data = build_dataset(
        **rows._asdict(),
        units=model.time_units,
        notes=_notes(values, len(numbers), chunks),
        provenance={
            "model": model.name,
            "parameters": json.dumps(values),
            "seed": json.dumps(seed),
        },
    )
    data.attrs |= {"runs": len(numbers), "first_run": numbers.start}
    data.variables["clearance"].attrs["units"] = model.gap_units(values)
    return data


def _notes(values: Values, runs: int, chunks: list[_Chunk]) -> list[str]:
    figures = [chunk.diagnostics for chunk in chunks]
    guarded = sum(np.count_nonzero(part.get("guarded", 0)) for part in figures)
    gapless = sum(np.count_nonzero(part["passed"] < 2) for part in figures)
    notes = []
    if guarded:
        notes.append(f"The collision guard acted in {guarded:,} of {runs:,} runs.")
    if gapless and values.get("gaps") != "space":
        notes.append(f"{gapless:,} of {runs:,} runs give no gap: fewer than two cars passed.")
    return notes


def _diagnostics(numbers: range, chunks: list[_Chunk]) -> xr.Dataset:
    variables = {
        name: (
            "realization",
            np.concatenate([chunk.diagnostics[name] for chunk in chunks]),
            dict(zip(("units", "long_name"), DIAGNOSTICS[name], strict=True)),
        )
        for name in chunks[0].diagnostics
    }
    labels = np.arange(numbers.start, numbers.stop)
    described = {"units": "1", "long_name": "number of the run"}
    return xr.Dataset(variables, {"realization": ("realization", labels, described)})
