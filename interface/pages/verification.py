"""The report on a user's claims as one HTML page, in the form of the validation report."""

from contextlib import suppress
from typing import Any

from headways.pages.formulas import Typesetter
from headways.pages.render import render
from headways.symbolic.verification.claims_file import Verified, conclusion
from headways.validation import report

_LONGEST_LATEX = 3000
_BADGES = {
    "proved": "confirmed",
    "numerical": "approximate",
    "refuted": "erratum",
    "undecided": "not_checkable",
}


def verification_page(title: str, outcomes: list[Verified]) -> str:
    """Return the report: the conclusion, the failures, then every claim with its grounds."""
    typesetter = Typesetter()

    def lines_of(form: Any) -> list[report.Line]:
        (line,) = report.lines_of(form)
        if line.latex and len(line.latex) < _LONGEST_LATEX:
            with suppress(Exception):  # a formula that cannot be typeset is shown as text
                typesetter.formula(line.latex)
                return [line]
        return [report.Line(line.text, None)]

    return render(
        "verification.html",
        title=title,
        conclusion=conclusion(outcomes),
        outcomes=outcomes,
        badges=_BADGES,
        typesetter=typesetter,
        lines_of=lines_of,
    )
