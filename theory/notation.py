"""sympy's printers, taught to arrange a formula as a textbook would."""

import re
from typing import Any

import sympy as sp
from sympy import Expr
from sympy.printing.latex import LatexPrinter
from sympy.printing.pretty.pretty import PrettyPrinter
from sympy.printing.pretty.pretty_symbology import pretty_use_unicode
from sympy.printing.pretty.stringpict import prettyForm

from headways.theory.symbols import T, p

_GLYPHS = {"ell": "ℓ", "wp": "℘", "wp_ell": "℘_ℓ", "E_ini": "E_ini"}
_ln = sp.Function("ln")


def latex(expression: Any) -> str:
    """Return an expression for math mode."""
    return _Latex({"ln_notation": True}).doprint(_without_leading_minus(sp.S(expression)))


def drawing(expression: Expr) -> prettyForm:
    """Return an expression as a block of text."""
    before = pretty_use_unicode(True)  # sympy sets this global from the encoding of stdout
    try:
        return _Text()._print(_without_leading_minus(expression))
    finally:
        pretty_use_unicode(before)


class Approximately(sp.Function):
    """Notation for two sides that are approximately equal."""

    def _latex(self, printer: Any) -> str:
        return r" \approx ".join(map(printer._print, self.args))

    def _sympystr(self, printer: Any) -> str:
        return " ≈ ".join(map(printer._print, self.args))


class _Root(sp.Function):
    """A square root of a product, which sympy would split."""

    def _latex(self, printer: Any) -> str:
        return rf"\sqrt{{{printer._print(self.args[0])}}}"

    def _pretty(self, printer: Any) -> prettyForm:
        return printer._print(sp.sqrt(self.args[0], evaluate=False))


class _Arranged:
    """What both printers share. It comes before sympy's printer among the base classes."""

    def _as_ordered_terms(self, expr: Expr, order: Any = None) -> list[Expr]:
        """Order by rising powers of p or falling powers of T. Only a series may start with -."""
        terms = [_absorb_minus(term, share=0.5) for term in expr.as_ordered_terms()]
        for variable, direction in ((p, 1), (T, -1)):
            parts = [term.as_coeff_exponent(variable) for term in terms]
            if expr.has(variable) and not any(factor.has(variable) for factor, _ in parts):
                terms.sort(key=lambda term: direction * term.as_coeff_exponent(variable)[1])
                if variable == p and len({power for _, power in parts}) == len(terms):
                    return terms
        if terms[0].could_extract_minus_sign():
            terms.sort(key=lambda term: term.could_extract_minus_sign())
        return terms

    def _print_Mul(self, product: Expr) -> Any:
        return super()._print_Mul(_joined_roots(product))  # type: ignore[misc]

    def _print_log(self, call: Expr, **power: Any) -> Any:
        return self._print(_ln(*call.args), **power)  # type: ignore[attr-defined]


class _Latex(_Arranged, LatexPrinter):
    def _print_Symbol(self, symbol: Expr, style: str = "plain") -> str:
        name = super()._print_Symbol(symbol, style)
        return re.sub(r"_\{([A-Za-z]{3,})\}", r"_{\\mathrm{\1}}", name)


class _Text(_Arranged, PrettyPrinter):
    def _print_Symbol(self, symbol: Expr, bold_name: bool = False) -> prettyForm:
        glyph = _GLYPHS.get(symbol.name)
        return prettyForm(glyph) if glyph else super()._print_Symbol(symbol, bold_name)

    def _print_besselk(self, call: Expr) -> prettyForm:
        return self._with_index("K", *call.args)

    def _print_pcfd(self, call: Expr) -> prettyForm:
        return self._with_index("𝒟", *call.args)

    def _print_L(self, call: Expr) -> prettyForm:
        return prettyForm(*prettyForm("ℒ").right(self._bracketed(call.args[0], "[", "]")))

    def _with_index(self, letter: str, index: Expr, argument: Expr) -> prettyForm:
        if index.is_Integer:
            head = self._print(sp.Symbol(f"{letter}_{index}"))
        else:
            below = self._print(index) if index.is_Symbol else self._bracketed(index, "{", "}")
            head = prettyForm(*prettyForm(f"{letter}_").right(below))
        return prettyForm(*head.right(self._bracketed(argument, "(", ")")))

    def _bracketed(self, inside: Expr, left: str, right: str) -> prettyForm:
        return prettyForm(*self._print(inside).parens(left, right))


def _without_leading_minus(expression: Expr) -> Expr:
    if isinstance(expression, sp.Eq | Approximately):
        return expression.func(*map(_without_leading_minus, expression.args), evaluate=False)
    expression = expression.replace(
        lambda part: type(part).__name__ == "expm1", lambda part: sp.exp(*part.args) - 1
    )
    return _absorb_minus(expression, share=0)


def _absorb_minus(term: Expr, share: float) -> Expr:
    """Move a product's minus sign into a sum, if more than this share of its terms is negative."""
    if not (term.is_Mul and term.could_extract_minus_sign()):
        return term
    shares = {
        factor: sum(part.could_extract_minus_sign() for part in factor.args) / len(factor.args)
        for factor in term.args
        if factor.is_Add
    }
    best = max(shares, key=shares.__getitem__, default=None)
    if best is None or shares[best] <= share:
        return term
    return sp.Mul(-1, -best, *(factor for factor in term.args if factor != best))


def _joined_roots(product: Expr) -> Expr:
    """Write one root above the fraction bar and one below it, and no sqrt(2)/2."""
    number, factors = product.as_coeff_mul()
    roots: dict[Expr, list[Expr]] = {sp.S.Half: [], -sp.S.Half: []}
    rest = []
    for factor in factors:
        base, power = factor.as_base_exp()
        if factor == sp.sqrt(2) and number.q % 2 == 0:
            number, power = 2 * number, -power
        if power in roots:
            roots[power].append(base)
        else:
            rest.append(factor)
    if all(len(bases) < 2 for bases in roots.values()):
        return product
    joined = (_Root(sp.Mul(*bases)) ** (2 * power) for power, bases in roots.items() if bases)
    return sp.Mul(number, *joined, *rest)
