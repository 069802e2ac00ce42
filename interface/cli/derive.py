"""The `derive` command."""

from typing import Annotated

import typer

from headways.cli.terminal import EXIT_CHECK_FAILED


def derive(
    name: Annotated[
        str | None, typer.Argument(help="The derivation to print. Leave it out to list the names.")
    ] = None,
    latex: Annotated[
        bool,
        typer.Option(
            "--latex",
            help="Print a LaTeX document. Without a name, it holds every derivation.",
        ),
    ] = False,
) -> None:
    """Derive the paper's formulas with sympy and print the steps.

    Each step is marked: a definition, an approximation, a symbolic proof, or a checked identity.

    Example: headways derive cubic --latex
    """
    from headways.numerics.base.checks import choice
    from headways.theory.catalogue import catalogue
    from headways.theory.printing import as_latex, as_text
    from headways.theory.steps import DerivationError

    entries = catalogue()
    if name is None and not latex:
        width = max(map(len, entries))
        print("\n".join(f"{key:{width}}  {entry.title}" for key, entry in entries.items()))
        typer.echo("Print one with: headways derive NAME", err=True)
        return
    chosen = entries.values() if name is None else [entries[choice("derivation", name, entries)]]
    show = as_latex if latex else as_text
    try:
        page = show({entry.title: entry.derive() for entry in chosen})
    except DerivationError as error:
        typer.echo(f"Error: {error}", err=True)
        raise typer.Exit(EXIT_CHECK_FAILED) from None
    # Drawn formulas need UTF-8, which a redirected output on Windows would not be.
    typer.echo(page.encode())
