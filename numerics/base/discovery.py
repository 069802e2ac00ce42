"""Finding the laws, models and claims, so that adding one takes only its own file."""

import importlib
import pkgutil
from collections.abc import Iterator
from types import ModuleType
from typing import Any


def modules_of(package: ModuleType) -> Iterator[ModuleType]:
    """Import each module of a package and of its sub-packages."""
    for module in pkgutil.walk_packages(package.__path__, f"{package.__name__}."):
        yield importlib.import_module(module.name)


def by_name(package: ModuleType, constant: str) -> dict[str, Any]:
    """Gather what a package's own modules define as `constant`, by ``name``, in ``rank`` order."""
    listed = pkgutil.iter_modules(package.__path__, f"{package.__name__}.")
    modules = (importlib.import_module(one.name) for one in listed if not one.ispkg)
    found = [vars(module)[constant] for module in modules if constant in vars(module)]
    return {item.name: item for item in sorted(found, key=lambda item: item.rank)}
