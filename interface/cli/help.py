"""Help pages in which a switch shows no type, since it takes no value."""

from typing import Any

import typer
from typer.core import TyperCommand, TyperGroup


class _PlainSwitches:
    def get_params(self, ctx: Any) -> Any:
        parameters = super().get_params(ctx)  # type: ignore[misc]
        for parameter in parameters:
            if getattr(parameter, "is_flag", False):
                parameter.metavar = ""
        return parameters


class _Command(_PlainSwitches, TyperCommand):
    pass


class _Group(_PlainSwitches, TyperGroup):
    pass


def hide_switch_types(app: typer.Typer) -> None:
    """Apply this to an application and to all commands that it has by now."""
    app.info.cls = _Group
    for command in app.registered_commands:
        command.cls = _Command
