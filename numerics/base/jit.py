"""Compiling functions with numba, cached on disk wherever that is possible."""

import hashlib
import inspect
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.extending import register_jitable

# No fastmath: reordered arithmetic would make results depend on how a loop is split.
_OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy"}


def kernel(function: Callable[..., Any]) -> Any:
    """Compile `function` on first use; it runs without the GIL and divides as numpy does.

    numba renews its cache only when the function's own file changes. A digest of the whole
    folder therefore goes into the name of the cache file, and a kernel may use compiled
    functions and constants from any file beside its own.
    """
    function.__qualname__ += f"_{_digest(Path(inspect.getfile(function)).parent)}"
    try:
        return numba.njit(cache=True, **_OPTIONS)(function)
    except RuntimeError:  # no writable folder for a cache: compile in every process
        return numba.njit(**_OPTIONS)(function)


def inlined(function: Callable[..., Any]) -> Any:
    """Make `function` callable from kernels, which absorb its code.

    It may neither allocate nor return arrays: counting references would dominate an inner loop.
    """
    return register_jitable(forceinline=True, _nrt=False, **_OPTIONS)(function)


@cache
def _digest(folder: Path) -> str:
    sources = [Path(__file__), *sorted(folder.glob("[!.]*.py"))]
    text = b"".join(path.read_bytes() for path in sources if path.is_file())
    return hashlib.sha256(text).hexdigest()[:12]
