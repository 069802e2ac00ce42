"""Importing the packages of the optional [cluster] extra."""

import importlib
from typing import Any

from headways.numerics.base.errors import InputError


def cluster_module(name: str) -> Any:
    """Return dask, distributed or zarr, or say how to get them."""
    try:
        return importlib.import_module(name)
    except ImportError:
        raise InputError(
            f"A store or a scheduler needs {name}. In a checkout, run pip install '.[cluster]'."
        ) from None
