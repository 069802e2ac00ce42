"""The `derive` command."""

from collections.abc import Callable
from typing import Annotated, Any

import typer

from headways.cli.terminal import EXIT_CHECK_FAILED
from headways.numerics.base.errors import InputError


def derive(
    name: Annotated[
        str | None, typer.Argument(help="The derivation to print. Leave it out to list the names.")
    ] = None,
    density: Annotated[
        str | None,
        typer.Option(help='Your own unnormalized density in z, such as "z*exp(-z**2)".'),
    ] = None,
    support: Annotated[
        str | None, typer.Option(help="The density's range as START,END, such as a,oo.")
    ] = None,
    bound: Annotated[
        list[str] | None,
        typer.Option(
            help="A parameter's range as NAME=LOW,HIGH, such as k=1,oo. Default: positive."
        ),
    ] = None,
    atom: Annotated[
        list[str] | None, typer.Option(help="A gap with a probability of its own: GAP=PROBABILITY.")
    ] = None,
    time_limit: Annotated[
        float, typer.Option(help="Seconds that sympy may take for each of the density's integrals.")
    ] = 5,
    latex: Annotated[
        bool,
        typer.Option(
            "--latex",
            help="Print a LaTeX document. Without a name, it holds every derivation.",
        ),
    ] = False,
) -> None:
    """Derive the paper's formulas, or those of your own density, with sympy and print the steps.

    Each step is marked as defined, approximate, computed by sympy, proved or cited.

    Example: headways derive cubic --latex

    Example: headways derive --density "z**k * exp(-z)"
    """
    from headways.numerics.base.checks import choice
    from headways.numerics.laws.family import ALIASES, OPTIONAL
    from headways.theory.catalogue import catalogue
    from headways.theory.printing import as_latex, as_text
    from headways.theory.steps import DerivationError

    entries = catalogue()
    if density is not None and name is not None:
        raise InputError("Give either the name of a derivation or --density.")
    if density is None and (support or bound or atom):
        raise InputError("--support, --bound and --atom need --density.")
    if density is not None or (name not in entries and name in (*OPTIONAL, *ALIASES)):
        from headways.symbolic.derive import derive as derive_law

        derived = derive_law(
            name if density is None else density,
            support=None if support is None else _halves("--support", support, ","),
            bounds=_pairs("--bound", bound, lambda ends: _halves("--bound", ends, ",")),
            atoms=_pairs("--atom", atom, str),
            time_limit=time_limit,
        )
        typer.echo((derived.latex() if latex else str(derived)).encode())
        return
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


def _halves(option: str, text: str, sign: str) -> tuple[str, str]:
    if text.count(sign) != 1:
        raise InputError(f"{option} needs two parts with one '{sign}' between them, not {text!r}.")
    left, right = text.split(sign)
    return left.strip(), right.strip()


def _pairs(option: str, texts: list[str] | None, read: Callable[[str], Any]) -> Any:
    pairs = (_halves(option, text, "=") for text in texts or ())
    return {key: read(value) for key, value in pairs} or None
