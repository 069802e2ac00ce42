"""Reading a formula as mathematics. The text is never run as Python."""

import ast
import difflib
import math
import numbers
import operator
import re
from collections.abc import Mapping
from decimal import Decimal
from itertools import pairwise
from typing import Any

import sympy
from sympy import Expr, Symbol

from headways.numerics.base.errors import InputError
from headways.symbolic.vocabulary import CONSTANTS, FUNCTIONS, GROWING, OPERATORS, plain_name
from headways.theory.time_limit import TimeLimitError, within

MAX_CHARACTERS = 5000
MAX_DIGITS = 4000
MAX_ORDER = 1000  # of a constant exponent, a factorial, a derivative and the like
_SECONDS = 3

_SPELLINGS = str.maketrans(
    {
        "^": "**",
        "−": "-",
        "·": "*",
        "×": "*",
        "∞": "oo",
        "≤": "<=",
        "≥": ">=",
        "²": "**2",
        "³": "**3",
    }
)
_TOKEN = re.compile(
    r"""(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)
      | (?P<name>[^\W\d]\w*) | (?P<side>"[-+]{1,2}"|'[-+]{1,2}')
      | (?P<sign>\*\*|[<>=!]=|[-+*/(),<>&|\[\]]) | (?P<other>\S)""",
    re.VERBOSE,
)
_HINTS = {"!": " Write factorial(n).", "\\": " LaTeX is not read.", "=": " Give one side only."}
_OPERATIONS: dict[type, Any] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.USub: operator.neg,
    ast.UAdd: operator.pos,
    ast.BitAnd: sympy.And,
    ast.BitOr: sympy.Or,
    ast.And: sympy.And,
    ast.Or: sympy.Or,
    ast.Not: sympy.Not,
    ast.Lt: sympy.Lt,
    ast.LtE: sympy.Le,
    ast.Gt: sympy.Gt,
    ast.GtE: sympy.Ge,
    ast.Eq: sympy.Eq,
    ast.NotEq: sympy.Ne,
}


def parse(
    formula: Any,
    symbols: Mapping[str, Expr] | None = None,
    *,
    positive: bool = False,
    what: str = "The formula",
) -> Expr:
    """Return text, a number or a sympy expression as an exact sympy expression.

    `symbols` gives the meaning of names. Any other name is a real symbol, or a positive one if
    `positive` is set; a sympy symbol keeps the assumptions that it has. A decimal is the fraction
    that it spells. `what` begins the message of an `InputError`.
    """
    scope = {plain_name(name): value for name, value in (symbols or {}).items()}
    default = {"positive": True} if positive else {"real": True}
    try:
        if isinstance(formula, str):
            result = within(_SECONDS, lambda: _checked(_Reader(formula, default).read(scope)))
        elif isinstance(formula, sympy.Basic):
            result = within(_SECONDS, lambda: _checked(_adopt(formula, scope, default)))
        else:
            result = _number(formula)
    except InputError as error:
        raise InputError(f"{what} {error}") from None
    except (TimeLimitError, RecursionError, MemoryError, OverflowError):
        raise InputError(f"{what} is too large, or too deeply nested, to work with.") from None
    except Exception as error:  # sympy refuses wrong arguments with errors of many types
        raise InputError(f"{what} cannot be read: {' '.join(str(error).split())}") from None
    return result


def bounded_symbol(
    name: str, low: Any = None, high: Any = None, *, integer: bool = False
) -> Symbol:
    """Return a symbol with the sign that its bounds imply.

    Bounds are numbers or sympy expressions, and None is no bound. A real symbol lies strictly
    between them; an integer may equal them.
    """
    facts = {"integer": True} if integer else {"real": True}
    for end, side, strict, weak in (
        (low, 1, "positive", "nonnegative"),
        (high, -1, "negative", "nonpositive"),
    ):
        if end is not None and (signed := side * sympy.sympify(end, strict=True)).is_nonnegative:
            facts[strict if signed.is_positive or not integer else weak] = True
    return Symbol(plain_name(name), **facts)


class _Reader:
    """Builds an expression from Python's syntax tree, in which names and numbers are only slots."""

    def __init__(self, text: str, default: dict[str, bool]) -> None:
        if len(text) > MAX_CHARACTERS:
            raise InputError(f"is too large: it has more than {MAX_CHARACTERS} characters.")
        self.default = default
        self.slots: dict[str, Any] = {}
        words: list[str] = []
        before = None
        for token in _TOKEN.finditer(text.translate(_SPELLINGS)):
            word, kind = token[0], token.lastgroup
            if kind == "other":
                raise InputError(f"has {word!r}, which is not mathematics.{_HINTS.get(word, '')}")
            if kind == "sign" or word in ("and", "or", "not"):
                words.append(word)
            else:
                if words and (words[-1] in self.slots or words[-1] == ")"):
                    raise InputError(f"needs a sign such as * between {before!r} and {word!r}.")
                words.append(f"_{len(words)}")
                self.slots[words[-1]] = _number(Decimal(word)) if kind == "number" else word
            before = word
        if not words:
            raise InputError("is empty.")
        if words.count("(") != words.count(")"):
            raise InputError("has brackets that do not match.")
        try:
            self.tree = ast.parse(" ".join(words), mode="eval").body
        except SyntaxError as error:
            if "nested" in error.msg:
                raise RecursionError from None
            raise InputError("is incomplete, or has a sign in the wrong place.") from None

    def read(self, scope: Mapping[str, Expr], node: ast.expr | None = None) -> Any:
        match node or self.tree:
            case ast.Name(id=slot):
                return self._leaf(self.slots[slot], scope)
            case ast.BinOp(left, ast.Pow(), right):
                return _power(self.read(scope, left), self.read(scope, right))
            case ast.BinOp(left, sign, right) if type(sign) in _OPERATIONS:
                return _apply(sign, self.read(scope, left), self.read(scope, right))
            case ast.UnaryOp(sign, operand):
                return _apply(sign, self.read(scope, operand))
            case ast.BoolOp(sign, values):
                return _apply(sign, *(self.read(scope, value) for value in values))
            case ast.Compare(left, signs, others):
                sides = pairwise(self.read(scope, side) for side in (left, *others))
                return sympy.And(*(_apply(s, *pair) for s, pair in zip(signs, sides, strict=True)))
            case ast.Tuple(items) | ast.List(items):
                return tuple(self.read(scope, item) for item in items)
            case ast.Call(ast.Name(id=slot), args, []) if isinstance(self.slots[slot], str):
                return self._call(plain_name(self.slots[slot]), args, scope)
            case ast.Call():
                raise InputError("needs a sign such as * before a bracket.")
        raise InputError("has a sign or a bracket in the wrong place.")

    def _leaf(self, word: Any, scope: Mapping[str, Expr]) -> Any:
        if not isinstance(word, str):
            return word
        if word[0] in "'\"" or word[0] == "_":
            raise InputError(f"has {word}, which is not mathematics.")
        name = plain_name(word)
        known = {"True": sympy.true, **CONSTANTS, **scope}
        return known[name] if name in known else Symbol(name, **self.default)

    def _call(self, name: str, args: list[ast.expr], scope: Mapping[str, Expr]) -> Any:
        if name.lower() in OPERATORS:
            return self._bind(OPERATORS[name.lower()], args, scope)
        if name.lower() not in FUNCTIONS:
            close = difflib.get_close_matches(name.lower(), [*FUNCTIONS, *OPERATORS], 1, 0.7)
            hint = f"Did you mean {close[0]}?" if close else f"For a product write {name}*(…)."
            raise InputError(f"calls {name}, which is not a known function. {hint}")
        function = FUNCTIONS[name.lower()]
        values = [self.read(scope, arg) for arg in args]
        if function in GROWING and any(_exceeds(value, MAX_ORDER) for value in values):
            raise InputError(f"is too large: {name} takes numbers up to {MAX_ORDER}.")
        if function is sympy.Rational:  # sympy would read a symbol's name as a number
            return operator.truediv(*values)
        return function(*values)

    def _bind(self, kind: Any, args: list[ast.expr], scope: Mapping[str, Expr]) -> Expr:
        """Read an operator. Its variable is its own, whatever that name means outside."""
        match kind, args:
            case sympy.Derivative, [body, _, *_]:
                by = [self.read(scope, arg) for arg in args[1:]]
                if any(_exceeds(order, 50) for order in sympy.flatten(by)):
                    raise InputError("is too large: a derivative has an order up to 50.")
                return kind(self.read(scope, body), *by)
            case sympy.Limit, [body, ast.Name(id=slot), target, *side] if len(side) < 2:
                point = self.read(scope, target)
                sign = (
                    str(self.slots.get(getattr(side[0], "id", ""))).strip("'\"") if side else "+-"
                )
                variable = Symbol(self._variable(slot), real=True)
                inner = self.read({**scope, variable.name: variable}, body)
                return kind(inner, variable, point, sign)
            case (
                sympy.Integral | sympy.Sum | sympy.Product,
                [body, *inner, ast.Tuple([ast.Name(id=slot), start, end])],
            ):
                low, high = self.read(scope, start), self.read(scope, end)
                variable = range_variable(self._variable(slot), low, high, kind)
                scope = {**scope, variable.name: variable}
                term = self._bind(kind, [body, *inner], scope) if inner else self.read(scope, body)
                return kind(term, (variable, low, high))
        form = {sympy.Limit: "f, x, 0", sympy.Derivative: "f, x"}.get(kind, "f, (x, 0, oo)")
        raise InputError(f"must write {kind.__name__} as in {kind.__name__}({form}).")

    def _variable(self, slot: str) -> str:
        if not isinstance(word := self.slots[slot], str) or not word[0].isalpha():
            raise InputError(f"has {word} where a variable is needed.")
        return plain_name(word)


def range_variable(name: str, low: Expr, high: Expr, kind: Any) -> Symbol:
    """Return the variable of an integral, sum or product, with the sign that its range implies."""
    if kind is not sympy.Integral:
        if any(end.is_integer is False and end.is_finite for end in (low, high)):
            raise InputError(f"sums over {name} between ends that are not integers.")
        return bounded_symbol(name, low, integer=True)
    if low.is_extended_nonnegative and high.is_extended_nonnegative:
        return Symbol(name, positive=True)
    return Symbol(name, real=True)


def _apply(sign: ast.AST, *values: Any) -> Any:
    if any(isinstance(value, tuple) for value in values):
        raise InputError("has a comma or a square bracket in the wrong place.")
    return _OPERATIONS[type(sign)](*values)


def _power(base: Expr, exponent: Expr) -> Expr:
    if base.is_Rational and exponent.is_Rational:
        large = _exceeds(exponent * math.log10(max(abs(base.p), base.q)), MAX_DIGITS)
    else:
        large = base is not sympy.E and _exceeds(exponent, MAX_ORDER)
    if large:
        raise InputError(
            f"is too large: an exponent is at most {MAX_ORDER}, and a number has at most "
            f"{MAX_DIGITS} digits."
        )
    return base**exponent


def _exceeds(value: Any, limit: int) -> bool:
    return isinstance(value, sympy.Number) and bool(value.is_finite and abs(value) > limit)


def _number(value: Any) -> Expr:
    """Return a number exactly. A float is the decimal that it prints as."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real | Decimal):
        raise InputError(f"must be text, a number or a sympy expression, not {value!r:.60}.")
    if isinstance(value, numbers.Rational):
        return _checked(sympy.Rational(int(value.numerator), int(value.denominator)))
    decimal = Decimal(str(value))
    if decimal.is_nan():
        raise InputError("is not a number (NaN).")
    if decimal.is_infinite():
        return sympy.oo if decimal > 0 else -sympy.oo
    if abs(decimal.adjusted()) > MAX_DIGITS:
        raise InputError(f"is too large: a number has at most {MAX_DIGITS} digits.")
    return sympy.Rational(*decimal.as_integer_ratio())


def _adopt(formula: Any, scope: Mapping[str, Expr], default: dict[str, bool]) -> Any:
    """Give a sympy expression exact numbers, and the symbols that its text would have."""
    if formula.is_Float:
        return _number(float(formula) if formula._prec <= 53 else Decimal(str(formula)))
    if formula.is_Symbol:
        name, bare = plain_name(formula.name), formula.is_real is None
        return scope.get(name, Symbol(name, **default) if bare else formula)
    if isinstance(formula, sympy.core.function.AppliedUndef):
        raise InputError(f"calls {formula.func}, which is not a known function.")
    if isinstance(formula, sympy.Limit):
        body, old, point, side = formula.args
        new = Symbol(plain_name(old.name), real=True)
        body = _adopt(body, {**scope, new.name: new}, default)
        return sympy.Limit(body, new, _adopt(point, scope, default), side)
    if isinstance(formula, sympy.Integral | sympy.Sum | sympy.Product):
        if any(len(limit) != 3 for limit in formula.limits):
            raise InputError("has an integral without both limits.")
        *inner, (old, *ends) = formula.limits
        low, high = (_adopt(end, scope, default) for end in ends)
        new = range_variable(plain_name(old.name), low, high, formula.func)
        body = formula.func(formula.function, *inner) if inner else formula.function
        return formula.func(_adopt(body, {**scope, new.name: new}, default), (new, low, high))
    if not formula.args:
        return formula
    build = FUNCTIONS["mod"] if isinstance(formula, sympy.Mod) else formula.func
    return build(*(_adopt(arg, scope, default) for arg in formula.args))


def _checked(result: Any) -> Expr:
    if not isinstance(result, Expr):
        raise InputError("must be one expression, not a list or a comparison.")
    if result.has(sympy.nan, sympy.zoo):
        raise InputError("is undefined: it divides by zero or meets a pole.")
    if any(x.is_integer for one in result.atoms(sympy.Derivative) for x in one.variables):
        raise InputError("takes a derivative with respect to an integer.")
    bits = MAX_DIGITS * math.log2(10) + 1
    if any(max(abs(n.p), n.q).bit_length() > bits for n in result.atoms(sympy.Rational)):
        raise InputError(f"is too large: a number has at most {MAX_DIGITS} digits.")
    return result
