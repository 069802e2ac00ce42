"""The `sweep` command."""

import json
from pathlib import Path
from typing import Annotated, Any

import typer

from headways.cli.settings import (
    Json,
    ModelName,
    Seed,
    Settings,
    Threads,
    assignments,
    fixed_parameters,
    typed,
    where_saved,
)
from headways.cli.terminal import warn
from headways.numerics.base.errors import InputError
from headways.numerics.base.strict_json import dumps

_MOST_ROWS = 60


def sweep(
    model: ModelName,
    grid: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME=VALUES",
            help="A parameter to sweep, as a list (gamma=2,4,8) or as FIRST:LAST:COUNT "
            "(gamma=2:10:5); may be repeated.",
        ),
    ] = None,
    runs: Annotated[int, typer.Option(help="How many runs at each grid point.")] = 500,
    seed: Seed = None,
    settings: Settings = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE.nc", help="Save the result as netCDF.")
    ] = None,
    store: Annotated[
        str | None,
        typer.Option(
            metavar="FOLDER",
            help="Write each finished piece to this Zarr store; repeat the command to resume.",
        ),
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on this dask.distributed cluster.")
    ] = None,
    threads: Threads = None,
    lengths: Annotated[
        str, typer.Option("--T", metavar="VALUES", help="Window lengths, written as for --grid.")
    ] = "1:10:10",
    windows: Annotated[str, typer.Option(help="disjoint or sliding.")] = "disjoint",
    within_runs: Annotated[
        bool, typer.Option("--within-runs", help="Keep each window inside one run.")
    ] = False,
    families: Annotated[
        list[str] | None,
        typer.Option(
            "--family", metavar="NAME", help="A law to fit; may be repeated. gig if left out."
        ),
    ] = None,
    method: Annotated[str, typer.Option(help="Fit by likelihood or distance.")] = "likelihood",
    keep_gaps: Annotated[
        bool, typer.Option("--keep-gaps", help="Keep the raw gaps in the store or the file.")
    ] = False,
    as_json: Json = False,
) -> None:
    """Run a model over a grid of parameters: moments, fitted laws and rigidity, with errors.

    Example: headways sweep ab --grid gamma=2:10:5 --grid eta=0,0.3 --seed 1 --out sweep.nc
    """
    from headways.numerics.data.schema import notes_of
    from headways.numerics.data.storage import prepare_target, save
    from headways.numerics.sweeps.sweep import sweep as run_sweep

    if keep_gaps and out is None and store is None:
        raise InputError("--keep-gaps needs somewhere to keep them: add --store or --out.")
    axes = {name: _values(text) for name, text in assignments(grid, "--grid").items()}
    parameters = fixed_parameters(model, settings)
    if out is not None:
        prepare_target(out)
    result = run_sweep(
        model,
        axes,
        runs,
        seed,
        T=_values(lengths),
        windows=windows,
        within_runs=within_runs,
        families=families or "gig",
        method=method,
        keep_gaps=keep_gaps,
        store=store,
        scheduler=scheduler,
        threads=threads,
        **parameters,
    )
    if out is not None:
        save(result, out)
    for note in notes_of(result):
        warn(note)
    figures = result.drop_dims(["run", "position"], errors="ignore")
    if as_json:
        print(_as_json(figures, list(axes)))
        return
    print(_as_table(figures, list(axes)))
    print(where_saved(store, out))


def _values(text: str) -> list[Any]:
    """Read a list, or FIRST:LAST:COUNT."""
    import numpy as np

    from headways.numerics.base.checks import real_number, whole_number
    from headways.numerics.sweeps.plan import MAX_POINTS

    fields = [typed(field) for field in text.split(":")]
    if len(fields) == 1 or isinstance(fields[0], str):
        return [typed(item.strip()) for item in text.split(",")]
    if len(fields) != 3:
        raise InputError(f"A range is written FIRST:LAST:COUNT, not {text!r}.")
    first, last = (real_number(f"Each end of {text!r}", end) for end in fields[:2])
    count = whole_number(f"The COUNT of {text!r}", fields[2], 2, MAX_POINTS)
    shares = np.linspace(0, 1, count)
    # Twelve digits make 0.1:0.5:5 give 0.3 itself, by which the result can be indexed.
    return [float(f"{value:.12g}") for value in first * (1 - shares) + last * shares]


def _as_json(result: Any, axes: list[str]) -> str:
    return dumps(
        {
            "model": result.attrs["model"],
            "runs": result.attrs["runs"],
            "seed": json.loads(result.attrs["seed"]),
            "parameters": json.loads(result.attrs["parameters"]),
            "grid": {name: result[name].values for name in axes},
            "T": result["window"].values,
            "figures": {name: variable.values for name, variable in result.items()},
            "warnings": json.loads(result.attrs["notes"]),
        }
    )


def _as_table(result: Any, axes: list[str]) -> str:
    longest = float(result["window"].max())
    at_longest = result.sel(window=longest, drop=True)
    table = (at_longest if axes else at_longest.expand_dims("point")).to_dataframe(axes or None)
    hidden = ("variance", "skewness", "passed")
    shown = table[["n"]].copy()
    for name in table:
        if f"{name}_stderr" in table and name not in hidden and not name.endswith("_scale"):
            pairs = zip(table[name], table[f"{name}_stderr"], strict=True)
            title = f"rigidity({longest:g})" if name == "rigidity" else name
            shown[title] = [f"{value:.5g} ± {error:.2g}" for value, error in pairs]
    heading = (
        f"{result.attrs['model']}: {result.attrs['runs']:,} runs a point, "
        f"seed {result.attrs['seed']}"
    )
    shown = shown.reset_index(drop=not axes)
    spaced = shown.astype(str).map("  {}".format)
    return f"{heading}\n{spaced.to_string(index=False, max_rows=_MOST_ROWS)}"
