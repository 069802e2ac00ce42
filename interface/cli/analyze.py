"""The `analyze` command."""

from pathlib import Path
from typing import Annotated, Any

import typer

from headways.cli.reading import Reading, RecordFile, reading_options
from headways.cli.terminal import warn
from headways.numerics.base.errors import InputError
from headways.numerics.base.files import output_folder, write_text
from headways.numerics.base.progress import progress_bar

_QUEUE, _FITS = "Which vehicles", "Fits and figures"


def _option(flag: str, metavar: str | None, panel: str | None, text: str) -> Any:
    return typer.Option(flag, metavar=metavar, help=text, rich_help_panel=panel)


@reading_options
def analyze(
    reading: Reading,
    file: Annotated[Path | None, RecordFile.__metadata__[0]] = None,
    example: Annotated[
        bool, _option("--example", None, None, "Analyse the simulated example, in place of FILE.")
    ] = False,
    out: Annotated[
        Path | None,
        _option("--out", "DIR", None, "Write index.html, with the plots, and analysis.json here."),
    ] = None,
    as_json: Annotated[
        bool, _option("--json", None, None, "Print every figure as one JSON object.")
    ] = False,
    all_vehicles: Annotated[
        bool, _option("--all-vehicles", None, _QUEUE, "Keep free arrivals too, not only the queue.")
    ] = False,
    first_within: Annotated[
        float | None,
        _option("--first-within", "SECONDS", _QUEUE, "Latest first car of a queue; 8 by default."),
    ] = None,
    max_headway: Annotated[
        float | None,
        _option("--max-headway", "SECONDS", _QUEUE, "Longest headway in a queue; 4 by default."),
    ] = None,
    resolution: Annotated[
        float | None,
        _option(
            "--resolution",
            "SECONDS",
            _FITS,
            "Step to which the data were rounded; detected by default. 0 takes them as exact.",
        ),
    ] = None,
    rounding: Annotated[
        str | None,
        _option(
            "--rounding",
            "WHAT",
            _FITS,
            "What was rounded: gaps, or times (the default if the file has passage times).",
        ),
    ] = None,
    family: Annotated[
        list[str] | None,
        _option(
            "--family",
            "NAME",
            _FITS,
            "Family to rank; repeat for several. By default exponential, erlang, nakagami, "
            "lognormal and gig; there is also gig3.",
        ),
    ] = None,
    green: Annotated[
        list[float] | None,
        _option(
            "--green",
            "SECONDS",
            _FITS,
            "Count the cars that this green and yellow serves; repeat for several. By default "
            "10, 20, 30 and 60.",
        ),
    ] = None,
    replicates: Annotated[
        int, _option("--replicates", "N", _FITS, "Simulated samples or shuffles of each test.")
    ] = 999,
    seed: Annotated[int, _option("--seed", "N", _FITS, "Seed of the tests and intervals.")] = 1,
) -> None:
    """Find the law that fits your gaps, whether they are independent, and the lane's capacity.

    Where the starts of green are known, only the discharge of the queue is analysed. Several lanes are analysed side by side.

    Example: headways analyze --example --out report
    """  # noqa: E501 (the help keeps line breaks)
    if (file is None) != example:
        raise InputError("Give either a FILE to analyse, or --example to try a simulated one.")
    import headways as hw
    from headways.numerics.base.text import printable
    from headways.report.terminal import summary

    with progress_bar() as progress:
        progress("Reading", 0, 1)
        data = hw.read(file or hw.example_file(), **reading)
    folder = output_folder(out) if out else None
    result = hw.analyze(
        data,
        all_vehicles=all_vehicles,
        first_within=first_within,
        max_headway=max_headway,
        resolution=resolution,
        rounding=rounding,
        families=family or None,
        greens=green or None,
        replicates=replicates,
        seed=seed,
    )
    if folder:
        with progress_bar() as progress:
            progress("Drawing the plots", 0, 1)
            result.to_html(folder / "index.html")
        write_text(folder / "analysis.json", result.to_json() + "\n")
    if as_json:
        print(result.to_json())
    else:
        page = f"Report: {folder / 'index.html'}" if folder else "Add --out DIR for the plots."
        print(summary(result, with_warnings=False), printable(page), sep="\n\n", flush=True)
    for warning in result.warnings:
        warn(printable(warning))
