"""Derivations as text and as LaTeX."""

import textwrap
from typing import Any

import sympy as sp
from sympy.printing.pretty.pretty import PrettyPrinter
from sympy.printing.pretty.stringpict import stringPict

from headways.theory.steps import Derivation, Step

_WIDTH = 100
_INDENT = " " * 6
_RELATIONS = {"=": "=", ">": ">", "~": r"\approx"}
_ESCAPES = str.maketrans({"^": r"\^{}", "_": r"\_", "<": "$<$", ">": "$>$", "%": r"\%", "&": r"\&"})


def latex(expression: Any) -> str:
    """Return an expression for math mode."""
    return sp.latex(expression, ln_notation=True)


def formula_latex(left: Any, right: Any, relation: str) -> str:
    """Return two sides and the sign between them, for math mode."""
    return f"{latex(left)} {_RELATIONS[relation]} {latex(right)}"


def _formula_text(step: Step) -> str:
    """Draw the formula of a step, or write it on one line if the drawing is too wide."""
    printer = PrettyPrinter({"wrap_line": False})
    left, right = (printer._print(side) for side in (step.left, step.right))
    drawing = str(stringPict.next(left, f" {step.relation} ", right)[0]).splitlines()
    if max(map(len, drawing)) + len(_INDENT) > _WIDTH:
        return f"{step.left} {step.relation} {step.right}"
    return "\n".join(line.rstrip() for line in drawing)


def as_text(title: str, derivation: Derivation) -> str:
    """Return the numbered steps, each with what it rests on."""
    blocks = [f"{title}\n{'=' * len(title)}"]
    for number, step in enumerate(derivation.steps, 1):
        heading = f"{number:2}. {step.name} [{step.basis.value}]"
        heading = textwrap.fill(heading, _WIDTH, subsequent_indent=" " * 4)
        blocks.append(f"{heading}\n\n{textwrap.indent(_formula_text(step), _INDENT)}")
    return "\n\n".join(blocks)


def as_latex(title: str, derivation: Derivation) -> str:
    """Return a section for a LaTeX document that loads amsmath and amssymb."""
    items = (
        f"\\item {step.name.translate(_ESCAPES)} \\emph{{({step.basis.value})}}\n"
        f"\\[ {formula_latex(step.left, step.right, step.relation)} \\]"
        for step in derivation.steps
    )
    heading = f"\\section*{{{title.translate(_ESCAPES)}}}"
    return "\n".join([heading, r"\begin{enumerate}", *items, r"\end{enumerate}"])
