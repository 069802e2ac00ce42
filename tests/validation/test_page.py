"""The HTML page and the JUnit file."""

import re
from dataclasses import replace
from xml.etree import ElementTree

import pytest

from headways.pages.junit import junit_xml
from headways.pages.validation import validation_page


@pytest.fixture(scope="module")
def page(outcomes):
    return validation_page(list(outcomes.values()), full=False)


def test_the_page_needs_nothing_outside_itself(page):
    targets = re.findall(r'(?:href|src)="([^"]*)"', page)
    anchors = {f"#{name}" for name in re.findall(r'\bid="([^"]*)"', page)}
    assert {target for target in targets if not target.startswith("data:")} <= anchors
    assert "<script" not in page
    assert "url(" not in page


def test_the_summary_comes_first_and_discloses_the_braking_rule(page):
    summary = page[: page.index("<h2")]
    assert "wrong as printed" in summary
    assert "chosen after seeing the results" in summary


def test_every_claim_and_figure_is_shown(page, outcomes):
    assert re.findall(r'<article id="([^"]*)"', page) == list(outcomes)
    assert set(re.findall(r'alt="[^"]*Figure (\d)', page)) == set("123456789")
    assert page.count("Read back from the saved dataset") == 4
    assert 'class="formula"' in page


def test_the_error_of_a_broken_check_stays_text(outcomes):
    broken = replace(outcomes["mean-clearance"], finding=None, error="Error: <script>\x00")
    assert "&lt;script&gt;" in validation_page([broken], full=False)
    suite = ElementTree.fromstring(junit_xml([broken]))[0]
    assert (suite.get("errors"), suite.get("failures")) == ("1", "0")
    assert "<script>" in suite.find(".//error").text
