"""What the checks of one validation run share."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

Value = TypeVar("Value")

_FULL_FACTOR = 5


@dataclass(frozen=True)
class Context:
    """The settings of a run, and the work that several of its checks need.

    Attributes
    ----------
    folder : Path
        Where simulated datasets are saved.
    full : bool
        Whether to take larger samples and more points.
    """

    folder: Path
    full: bool = False
    _done: dict[Hashable, Any] = field(default_factory=dict, repr=False)

    def size(self, default: int) -> int:
        """Return the size of a sample in this run."""
        return default * _FULL_FACTOR if self.full else default

    def once(self, compute: Callable[..., Value], *arguments: Hashable) -> Value:
        """Return ``compute(self, *arguments)``, computed once in this run and anew in the next."""
        key = (compute, *arguments)
        if key not in self._done:
            self._done[key] = compute(self, *arguments)
        return self._done[key]
