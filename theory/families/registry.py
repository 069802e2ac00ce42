"""The families, found by looking through this package."""

import importlib
import pkgutil
from functools import cache

from headways.theory import families as package
from headways.theory.families.family import Family


@cache
def families() -> dict[str, Family]:
    """Return every family by name, in the order of the tables."""
    names = (module.name for module in pkgutil.iter_modules(package.__path__))
    modules = [importlib.import_module(f"{package.__name__}.{name}") for name in names]
    found = (module.FAMILY for module in modules if hasattr(module, "FAMILY"))
    return {law.name: law for law in sorted(found, key=lambda law: law.rank)}


def family(name: str) -> Family:
    """Return one family."""
    return families()[name]
