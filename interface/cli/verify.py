"""The `verify` command."""

import textwrap
from pathlib import Path
from typing import Annotated

import typer

from headways.cli.terminal import EXIT_CHECK_FAILED
from headways.numerics.base.errors import InputError
from headways.numerics.base.files import output_folder, write_text
from headways.numerics.base.progress import progress_bar
from headways.numerics.base.strict_json import dumps

EXAMPLE = Path(__file__).parents[1] / "examples" / "claims.toml"


def verify(
    file: Annotated[
        Path | None, typer.Argument(metavar="FILE", help="A TOML file of claims.")
    ] = None,
    out: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Write index.html, validation.json and junit.xml here."),
    ] = None,
    as_json: Annotated[
        bool, typer.Option("--json", help="Print the whole report as one JSON object.")
    ] = False,
    example: Annotated[
        bool, typer.Option("--example", help="Print a file of claims to start from.")
    ] = False,
) -> None:
    """Check the formulas of a manuscript.

    Each identity, or statement about a gap law, is proved, refuted with a counterexample, found to agree numerically, or left undecided. The command exits 1 if one is refuted or undecided, unless the file expects that refutation.

    Example: headways verify claims.toml --out report
    """  # noqa: E501 (the help keeps line breaks)
    if example and not (file or out or as_json):
        print(EXAMPLE.read_text(encoding="utf-8"), end="")
        return
    if example or file is None:
        raise InputError("Give a file of claims, or --example alone to see one.")
    from headways.symbolic.verification import claims_file

    title, entries = claims_file.read_claims(file)
    folder = output_folder(out) if out else None
    with progress_bar() as progress:
        outcomes = claims_file.judge_claims(entries, progress)
    data = dumps(claims_file.as_data(title, outcomes))
    if folder:
        from headways.pages.junit import junit_xml
        from headways.pages.verification import verification_page

        write_text(folder / "validation.json", data + "\n")
        write_text(folder / "junit.xml", junit_xml(outcomes, "headways verify", title))
        write_text(folder / "index.html", verification_page(title, outcomes))
    if as_json:
        print(data)
    else:
        for outcome in outcomes:
            print(f"{'ok' if outcome.passed else 'FAILED':8}{outcome.label:11}{outcome.claim.id}")
            if outcome.label != "proved" or not outcome.passed:
                note = outcome.failure if outcome.expect or outcome.result is None else None
                note = note or getattr(outcome.result, "reason", "")
                print(textwrap.indent(textwrap.fill(note, 80), " " * 19))
        print(claims_file.conclusion(outcomes))
        if folder:
            print(f"Report: {folder / 'index.html'}")
    if not all(outcome.passed for outcome in outcomes):
        raise typer.Exit(EXIT_CHECK_FAILED)
