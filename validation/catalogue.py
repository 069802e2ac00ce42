"""Finding the claims that the modules of `claims` declare, and putting them in order."""

from collections.abc import Iterable, Iterator
from fnmatch import fnmatchcase
from types import ModuleType

from headways.numerics.base.checks import choice
from headways.numerics.base.discovery import modules_of
from headways.validation import claims
from headways.validation.engine.claim import Claim
from headways.validation.engine.evidence import Verdict


def find_claims(only: Iterable[str] = ()) -> list[Claim]:
    """Return all claims in the paper's order, or those with these ids (``*`` is a wildcard).

    Claims that share a place follow `claims.READING_ORDER`, and within a module their own order.
    """
    found = sorted(_declared(), key=lambda item: (item.place.section, item.place.position))
    ids = [item.id for item in found]
    wanted = set()
    for pattern in only:
        matches = [name for name in ids if fnmatchcase(name, pattern)]
        wanted.update(matches or [choice("claim", pattern, ids)])
    return [item for item in found if not wanted or item.id in wanted]


def distinct_errata(found: Iterable[Claim]) -> list[Claim]:
    """Return the errata, less those that repeat the slip of another one among them."""
    errata = {item.id: item for item in found if item.verdict is Verdict.ERRATUM}
    return [item for item in errata.values() if item.follows_from not in errata]


def _declared() -> Iterator[Claim]:
    for module in sorted(modules_of(claims), key=_reading_rank):
        for name, value in vars(module).items():
            if name == "CLAIMS":
                yield from value
            elif isinstance(value, Claim):
                yield value


def _reading_rank(module: ModuleType) -> int:
    name, order = module.__name__.removeprefix(f"{claims.__name__}."), claims.READING_ORDER
    return order.index(name) if name in order else len(order)
