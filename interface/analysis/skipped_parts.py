"""Going on without the parts of an analysis that a record cannot support."""

from collections.abc import Callable
from typing import Any, TypeVar

from headways.numerics.base.errors import AccuracyError, InputError

Result = TypeVar("Result")


class Skipped:
    """The parts that were left undone, grouped by reason."""

    def __init__(self) -> None:
        self._parts: dict[str, list[str]] = {}

    def add(self, part: str, reason: str) -> None:
        """Note that a part is missing."""
        self._parts.setdefault(reason, []).append(part)

    def attempt(
        self, part: str, compute: Callable[..., Result], *arguments: Any, **options: Any
    ) -> Result | None:
        """Return what `compute` gives, or None if it refuses."""
        try:
            return compute(*arguments, **options)
        except (InputError, AccuracyError) as error:
            self.add(part, str(error))
            return None

    def warnings(self) -> list[str]:
        """Return one warning for each reason."""
        return [f"No {', no '.join(parts)}. {reason}" for reason, parts in self._parts.items()]
