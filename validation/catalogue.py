"""Finding the claims that the modules of `claims` declare."""

from collections.abc import Iterable, Iterator
from fnmatch import fnmatchcase

from headways.numerics.base.checks import choice
from headways.numerics.base.discovery import modules_of
from headways.validation import claims
from headways.validation.engine.claim import Claim


def find_claims(only: Iterable[str] = ()) -> list[Claim]:
    """Return all claims in the paper's order, or those with these ids (``*`` is a wildcard)."""
    found = sorted(_declared(), key=lambda item: (item.place.section, item.place.position))
    ids = [item.id for item in found]
    wanted = set()
    for pattern in only:
        matches = [name for name in ids if fnmatchcase(name, pattern)]
        wanted.update(matches or [choice("claim", pattern, ids)])
    return [item for item in found if not wanted or item.id in wanted]


def _declared() -> Iterator[Claim]:
    for module in modules_of(claims):
        for name, value in vars(module).items():
            if name == "CLAIMS":
                yield from value
            elif isinstance(value, Claim):
                yield value
