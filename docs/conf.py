"""Sphinx settings of the manual."""

from typing import Any

import ziamath
from docutils import nodes
from markupsafe import escape
from pygments.lexers import TextLexer

from headways import __version__

project = "headways"
copyright = "The headways developers"
release = __version__

extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
exclude_patterns = ["generate"]
html_theme = "furo"
html_title = f"headways {release}"

html_math_renderer = "drawn"

myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3

autodoc_member_order = "bysource"
autodoc_typehints = "none"  # the docstrings give the types
napoleon_use_ivar = True
napoleon_use_rtype = False
add_module_names = False


ziamath.config.svg2 = False  # plain paths: the ids of shared glyphs would repeat on a page


def _drawing(latex: str, *, inline: bool) -> str:
    """Typeset a formula as SVG, which needs no script, font or network."""
    formula = ziamath.Latex(latex, size=17, inline=inline, color="currentColor")
    style = f"vertical-align: {formula.getyofst():.1f}px" if inline else "margin: auto"
    label = f'<svg role="img" aria-label="{escape(latex)}" style="{style}" '
    return formula.svg().replace("<svg ", label, 1)


def _inline(translator: Any, node: nodes.math) -> None:
    translator.body.append(_drawing(node.astext(), inline=True))
    raise nodes.SkipNode


def _block(translator: Any, node: nodes.math_block) -> None:
    for latex in node.astext().strip().split("\n\n"):
        box = '<div style="display: flex; overflow-x: auto; margin: .75rem 0">'
        translator.body.append(f"{box}{_drawing(latex, inline=False)}</div>")
    raise nodes.SkipNode


def setup(app: Any) -> None:
    """Draw the formulas while building."""
    app.add_lexer("output", TextLexer)  # what an example prints; the tests compare it
    app.add_html_math_renderer("drawn", (_inline, None), (_block, None))
