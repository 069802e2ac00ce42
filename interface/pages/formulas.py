"""Typesetting sympy expressions as drawings, which need no script, network or math font."""

from xml.etree import ElementTree

import ziamath
from markupsafe import Markup

_FONT_SIZE = 17


class Typesetter:
    """Draws the formulas of one page. They share their glyphs, which the page must include."""

    def __init__(self) -> None:
        self._drawn: dict[str, Markup] = {}
        self._glyphs: dict[str, ElementTree.Element] = {}

    def formula(self, latex: str) -> Markup:
        """Return an inline SVG, with the LaTeX as its text alternative."""
        if latex not in self._drawn:
            drawing = ziamath.Latex(latex, size=_FONT_SIZE).svgxml()
            for glyph in drawing.findall("symbol"):
                self._glyphs.setdefault(glyph.attrib["id"], glyph)
                drawing.remove(glyph)
            drawing.attrib |= {"role": "img", "aria-label": latex, "class": "formula"}
            self._drawn[latex] = _markup(drawing)
        return self._drawn[latex]

    def glyphs(self) -> Markup:
        """Return the outlines that the formulas drawn so far refer to."""
        store = ElementTree.Element("svg", {"class": "glyphs", "aria-hidden": "true"})
        store.extend(self._glyphs.values())
        return _markup(store)


def _markup(element: ElementTree.Element) -> Markup:
    return Markup(ElementTree.tostring(element, encoding="unicode"))
