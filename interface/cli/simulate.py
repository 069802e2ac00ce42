"""The `simulate` command."""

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
    fixed_parameters,
    where_saved,
)
from headways.cli.terminal import warn
from headways.numerics.base.strict_json import dumps


def simulate(
    model: ModelName,
    runs: Annotated[int, typer.Option(help="How many green phases.")] = 500,
    seed: Seed = None,
    settings: Settings = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE.nc", help="Save the dataset as netCDF.")
    ] = None,
    first_run: Annotated[int, typer.Option(help="The number of the first run.")] = 0,
    trace: Annotated[
        int | None,
        typer.Option(metavar="STEPS", help="Record the quasi-energy this often (ab, metropolis)."),
    ] = None,
    diagnostics: Annotated[
        bool, typer.Option("--diagnostics", help="Also save figures for each run.")
    ] = False,
    threads: Threads = None,
    list_parameters: Annotated[
        bool, typer.Option("--list", help="List the model's parameters and stop.")
    ] = False,
    as_json: Json = False,
) -> None:
    """Simulate queues that leave a green light.

    Example: headways simulate ab --runs 500 --seed 1 --set gamma=4 --out ab.nc
    """
    if list_parameters:
        _list_parameters(model, as_json)
        return
    from headways.numerics.data.storage import prepare_target, save
    from headways.numerics.models.simulate import simulate as run_model

    parameters = fixed_parameters(model, settings)
    options: dict[str, Any] = {"first_run": first_run, "trace": trace, "diagnostics": diagnostics}
    if out is not None:
        prepare_target(out)
    data = run_model(model, runs, seed, threads=threads, progress=True, **options, **parameters)
    if out is not None:
        save(data, out)
    summary = _summary(data)
    for note in summary["warnings"]:
        warn(note)
    print(dumps(summary) if as_json else _in_words(summary, out))


def _summary(data: Any) -> dict[str, Any]:
    import numpy as np

    from headways.numerics.data.schema import notes_of

    gaps = data["clearance"].values
    gaps = gaps[~np.isnan(gaps)]
    summary = {
        "model": data.attrs["model"],
        "runs": data.attrs["runs"],
        "seed": json.loads(data.attrs["seed"]),
        "parameters": json.loads(data.attrs["parameters"]),
        "passed": int(data["time_in"].count()) / data.attrs["runs"],
        "n": gaps.size,
        "units": data["clearance"].attrs["units"],
        "mean": gaps.mean() if gaps.size else None,
        "variance": gaps.var(ddof=1) if gaps.size > 1 else None,
        "warnings": notes_of(data),
    }
    if "energy" in data:
        summary["trace"] = {name: data[name].values for name in ("step", "energy", "energy_stderr")}
    return summary


def _in_words(summary: dict[str, Any], out: Path | None) -> str:
    lines = [
        f"{summary['model']}: {summary['runs']:,} runs, seed {summary['seed']}",
        f"cars passed a run  {summary['passed']:.4g}",
        f"gaps               {summary['n']:,}",
    ]
    if summary["variance"] is not None and summary["mean"] > 0:
        units = {"1": "", "step": " steps"}.get(summary["units"], f" {summary['units']}")
        lines.append(f"mean gap           {summary['mean']:.4g}{units}")
        lines.append(f"scaled variance    {summary['variance'] / summary['mean'] ** 2:.4g}")
    if "trace" in summary:
        step, energy = summary["trace"]["step"], summary["trace"]["energy"]
        lines.append(f"quasi-energy       {energy[0]:.4g}, and {energy[-1]:.4g} at step {step[-1]}")
    return "\n".join([*lines, where_saved(out)])


def _list_parameters(model: str, as_json: bool) -> None:
    from headways.numerics.models.model import model_named

    fields = ("default", "units", "allowed", "meaning")
    described = {
        parameter.name: {field: getattr(parameter, field) for field in fields}
        for parameter in model_named(model).parameters
    }
    if as_json:
        print(dumps({"model": model, "parameters": described}))
        return
    for name, about in described.items():
        default = f"{name}={str(about['default']).lower()}"
        units = "" if about["units"] == "1" else f" [{about['units']}]"
        print(f"{default:<18} {about['meaning']}{units}: {about['allowed']}")
