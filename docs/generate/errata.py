"""The errata page, from the claims that `headways validate` judges."""

import re

from headways.validation.catalogue import find_claims
from headways.validation.engine.claim import Claim
from headways.validation.engine.evidence import Verdict
from headways.validation.report import HEADINGS, lines_of
from headways.validation.run import Outcome, validate

_INTRODUCTION = """\
<!-- Written by docs/generate/errata.py from the claims in validation/claims. Edit those. -->

# Errata

What does not hold as printed in M. Krbálek and J. Šleis, *Vehicular headways on signalized
intersections: theory, models, and reality*. Each entry gives the paper's claim in our words, in
italics, and then what we find. The [validation report](validation.md) has the evidence, and the
claims that are confirmed. To judge one entry again, name it:

```console
$ headways validate --only slope-table-erlang
```"""

_MEANINGS = {
    Verdict.ERRATUM: "The formula, table or rule contradicts the paper's own premises or words.",
    Verdict.NOT_REPRODUCED: "We computed or simulated what the paper describes, and found "
    "something else. The [models](models.md) page gives our reading of each simulator.",
    Verdict.APPROXIMATE: "These hold with the error stated.",
    Verdict.NOT_CHECKABLE: "These need the raw measurements, or a choice that is left open.",
}
_WITH_FORMULAS = (Verdict.ERRATUM, Verdict.APPROXIMATE)


def page() -> str:
    """Return the page as MyST Markdown."""
    claims = find_claims()
    judged = validate([claim.id for claim in claims if claim.verdict in _WITH_FORMULAS])
    formulas = {outcome.claim.id: _formulas(outcome) for outcome in judged}
    blocks = [_INTRODUCTION]
    for verdict, meaning in _MEANINGS.items():
        blocks += [f"## {HEADINGS[verdict]}", meaning]
        for claim in claims:
            if claim.verdict is verdict:
                blocks += [*_entry(claim), *formulas.get(claim.id, ())]
    return "\n\n".join(blocks) + "\n"


def _entry(claim: Claim) -> list[str]:
    words = f"*{_escaped(claim.statement)}* {_escaped(claim.remark)}"
    return [f"### {claim.place.label}: `{claim.id}`", words]


def _formulas(outcome: Outcome) -> list[str]:
    """Typeset both forms. Prose is left out: its computed digits may vary between machines."""
    if outcome.finding is None or not outcome.passed:
        raise RuntimeError(f"{outcome.claim.id}: {outcome.failure}")
    blocks = []
    for label, form in (
        ("Printed:", outcome.finding.printed),
        ("Derived:", outcome.finding.derived),
    ):
        displays = [f"$$\n{line.latex}\n$$" for line in lines_of(form) if line.latex]
        blocks += [label, *displays] if displays else []
    return blocks


def _escaped(text: str) -> str:
    return re.sub(r"([\\*_$<\[])", r"\\\1", text)
