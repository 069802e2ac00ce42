"""What the commands that run a model share: its parameters as they are typed, and options."""

from contextlib import suppress
from typing import Annotated, Any

import typer

from headways.numerics.base.errors import InputError

ModelName = Annotated[str, typer.Argument(metavar="MODEL", help="gcf, plcf, ab or metropolis.")]
Settings = Annotated[
    list[str] | None,
    typer.Option(
        "--set",
        metavar="NAME=VALUE",
        help="Change a parameter; may be repeated. See headways simulate MODEL --list.",
    ),
]
Seed = Annotated[int | None, typer.Option(help="A whole number from 0; fresh if left out.")]
Threads = Annotated[int | None, typer.Option(help="How many threads; one a core if left out.")]
Json = Annotated[bool, typer.Option("--json", help="Print the result as JSON.")]


def assignments(texts: list[str] | None, option: str) -> dict[str, str]:
    """Split each NAME=VALUE."""
    found: dict[str, str] = {}
    for text in texts or ():
        name, equals, value = (part.strip() for part in text.partition("="))
        if not (name and equals and value):
            raise InputError(f"{option} takes NAME=VALUE, not {text!r}.")
        if name in found:
            raise InputError(f"{option} gives {name} twice.")
        found[name] = value
    return found


def typed(text: str) -> Any:
    """Read a truth value or a number; anything else stays text."""
    if text.lower() in ("true", "false"):
        return text.lower() == "true"
    for kind in (int, float):
        with suppress(ValueError):
            return kind(text)
    return text


def fixed_parameters(model: str, settings: list[str] | None) -> dict[str, Any]:
    """Return the checked values of the --set options."""
    from headways.numerics.models.model import model_named

    chosen = model_named(model)
    return {
        name: chosen.parameter(name).checked(typed(value))
        for name, value in assignments(settings, "--set").items()
    }


def where_saved(*paths: object) -> str:
    """Name the files that were written; None stands for one that was not asked for."""
    written = " and ".join(str(path) for path in paths if path is not None)
    return f"Saved in {written}" if written else "Nothing was saved: add --out FILE.nc."
