"""The `validate` command."""

from typing import Annotated

import typer

from headways.cli.terminal import EXIT_CHECK_FAILED, progress_bar


def validate(
    only: Annotated[list[str] | None, typer.Option(metavar="ID", help="Judge this claim.")] = None,
) -> None:
    """Judge every claim of the paper."""
    from headways.validation import engine

    with progress_bar() as progress:
        outcomes = engine.validate(only or (), progress=progress)
    for outcome in outcomes:
        print(outcome.claim.id, outcome.verdict, f"{outcome.seconds:.1f} s", outcome.failure or "")
    if not all(outcome.passed for outcome in outcomes):
        raise typer.Exit(EXIT_CHECK_FAILED)
