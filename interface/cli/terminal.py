"""What all commands share: exit codes, warnings and the progress bar."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

import rich.console
import rich.progress

from headways.numerics.progress import Progress

EXIT_CHECK_FAILED = 1
EXIT_BAD_INPUT = 2


def warn(message: str) -> None:
    """Write a warning to standard error."""
    print(f"Warning: {message}", file=sys.stderr)


@contextmanager
def progress_bar() -> Iterator[Progress]:
    """Show progress on standard error, if that is a terminal."""
    console = rich.console.Console(stderr=True)
    with rich.progress.Progress(
        rich.progress.TextColumn("{task.description}", markup=False),
        rich.progress.BarColumn(),
        rich.progress.MofNCompleteColumn(),
        rich.progress.TimeElapsedColumn(),
        console=console,
        transient=True,
        redirect_stdout=False,
        disable=not console.is_terminal,
    ) as bar:
        task = bar.add_task("", total=None)
        yield lambda stage, done, total: bar.update(
            task, description=stage, completed=done, total=total
        )
