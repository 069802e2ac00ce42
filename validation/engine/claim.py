"""Claims, and how they are declared.

Any module of `headways.validation.claims` may declare claims::

    @claim("erlang-slope", equation(40), Verdict.CONFIRMED, "The Erlang slope is 1/(ω + 1).")
    def erlang_slope(context: Context) -> Finding: ...

Claims made in a loop go in a module-level list named ``CLAIMS``.
"""

from collections.abc import Callable
from dataclasses import dataclass

from headways.validation.engine.context import Context
from headways.validation.engine.evidence import Finding, Verdict
from headways.validation.engine.places import Place

Check = Callable[[Context], Finding]


@dataclass(frozen=True)
class Claim:
    """A statement, its expected verdict, and the check that must arrive at that verdict.

    Attributes
    ----------
    id : str
        Lower-case words joined by hyphens.
    place : Place
    verdict : Verdict
    statement : str
        What the paper claims, as one plain sentence.
    check : callable
    remark : str
        What is true instead, in plain words. Every verdict but "confirmed" needs one: the
        report's summary and the errata page show it.
    follows_from : str
        The id of the erratum whose slip this one repeats, so that the slip is counted once.
    """

    id: str
    place: Place
    verdict: Verdict
    statement: str
    check: Check
    remark: str = ""
    follows_from: str = ""


def claim(
    id: str,
    place: Place,
    verdict: Verdict,
    statement: str,
    remark: str = "",
    *,
    follows_from: str = "",
) -> Callable[[Check], Claim]:
    """Turn a check into a claim."""
    return lambda check: Claim(id, place, verdict, statement, check, remark, follows_from)
