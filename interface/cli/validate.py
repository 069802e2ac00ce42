"""The `validate` command."""

import textwrap
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from headways.cli.terminal import EXIT_CHECK_FAILED
from headways.numerics.base.files import output_folder, write_text
from headways.numerics.base.progress import progress_bar
from headways.numerics.base.strict_json import dumps

if TYPE_CHECKING:
    from headways.validation.run import Outcome


def validate(
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR",
            help="Write index.html, validation.json, junit.xml and the simulated datasets here.",
        ),
    ] = None,
    as_json: Annotated[
        bool, typer.Option("--json", help="Print the whole report as one JSON object.")
    ] = False,
    full: Annotated[
        bool, typer.Option("--full", help="Take larger samples and more points (several minutes).")
    ] = False,
    only: Annotated[
        list[str] | None,
        typer.Option(metavar="ID", help="Judge only this claim; * is a wildcard. Repeatable."),
    ] = None,
) -> None:
    """Derive the paper's results again and judge each of its claims.

    Every formula, table and testable statement has a verdict on record: confirmed, approximate, erratum, not reproduced or not checkable. The command gathers the evidence anew, and exits 1 if it contradicts any of them. A known erratum is not a failure.

    Example: headways validate --out report
    """  # noqa: E501 (the help keeps line breaks)
    from headways.validation import report, run

    folder = output_folder(out) if out else None
    datasets = output_folder(folder / "datasets") if folder else None
    with progress_bar() as progress:
        outcomes = run.validate(only or (), full=full, folder=datasets, progress=progress)
        data = dumps(report.as_data(outcomes, full=full))
        if folder:
            from headways.pages.junit import junit_xml
            from headways.pages.validation import validation_page

            progress("Writing the report", len(outcomes), len(outcomes))
            write_text(folder / "validation.json", data + "\n")
            write_text(folder / "junit.xml", junit_xml(outcomes))
            write_text(folder / "index.html", validation_page(outcomes, full=full))
    print(data if as_json else _summary(outcomes, folder))
    if not all(outcome.passed for outcome in outcomes):
        raise typer.Exit(EXIT_CHECK_FAILED)


def _summary(outcomes: Sequence["Outcome"], folder: Path | None) -> str:
    from headways.validation.engine.evidence import Verdict
    from headways.validation.report import HEADINGS, conclusion, paper_verdicts, size_of

    lines = []
    for verdict, claims in reversed(paper_verdicts(outcomes).items()):
        lines.append(f"{HEADINGS[verdict]} ({size_of(claims)})")
        if verdict in (Verdict.ERRATUM, Verdict.NOT_REPRODUCED):
            for claim in claims:
                lines.append(f"  {claim.place.label} [{claim.id}]")
                lines.append(_wrapped(f"Claim: {claim.statement}", 4))
                lines.append(_wrapped(f"Found: {claim.remark}", 4))
        else:
            lines.append(_wrapped(", ".join(claim.id for claim in claims)))
        lines.append("")
    for outcome in outcomes:
        if outcome.failure:
            lines += [f"FAILED {outcome.claim.id}", _wrapped(outcome.failure), ""]
    lines.append(_wrapped(conclusion(outcomes), 0))
    lines.append(
        f"Report: {folder / 'index.html'}" if folder else "Add --out DIR for the full report."
    )
    return "\n".join(lines)


def _wrapped(text: str, indent: int = 2) -> str:
    return textwrap.indent(textwrap.fill(text, 100 - indent, break_on_hyphens=False), " " * indent)
