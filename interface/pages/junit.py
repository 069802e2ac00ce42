"""The validation outcomes as JUnit XML, which CI services display."""

import re
from collections.abc import Sequence
from xml.etree import ElementTree

from headways.validation.engine.places import SECTIONS
from headways.validation.run import Outcome

_FORBIDDEN_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f]")


def junit_xml(outcomes: Sequence[Outcome], name: str = "headways validate", group: str = "") -> str:
    """Return one test case a claim: a contradiction is a failure, a check that raised an error."""
    errors = sum(outcome.finding is None for outcome in outcomes)
    root = ElementTree.Element("testsuites")
    suite = ElementTree.SubElement(
        root,
        "testsuite",
        name=name,
        tests=str(len(outcomes)),
        failures=str(sum(not outcome.passed for outcome in outcomes) - errors),
        errors=str(errors),
        time=f"{sum(outcome.seconds for outcome in outcomes):.3f}",
    )
    suite.extend(_test_case(outcome, group) for outcome in outcomes)
    ElementTree.indent(root)
    text = ElementTree.tostring(root, encoding="utf-8", xml_declaration=True).decode()
    return _FORBIDDEN_IN_XML.sub("?", text) + "\n"


def _test_case(outcome: Outcome, group: str) -> ElementTree.Element:
    claim = outcome.claim
    case = ElementTree.Element(
        "testcase",
        classname=SECTIONS.get(claim.place.section, group),
        name=claim.id,
        time=f"{outcome.seconds:.3f}",
    )
    if outcome.failure:
        kind = "failure" if outcome.finding else "error"
        ElementTree.SubElement(case, kind, message=outcome.failure).text = outcome.error
    said = f"{outcome.label}: {claim.statement} {claim.remark}"
    ElementTree.SubElement(case, "system-out").text = said.strip()
    return case
