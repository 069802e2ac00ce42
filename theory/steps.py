"""A derivation: named steps, each recording what it rests on."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from enum import Enum
from typing import Any

import sympy as sp
from sympy import Expr

from headways.theory.identities import CHECKED_DIGITS, Identity

_UNDECIDED = (sp.Integral, sp.Limit, sp.Sum, sp.meijerg, sp.AccumBounds, sp.Float, sp.nan, sp.zoo)


class DerivationError(ArithmeticError):
    """A step is false, or sympy could not decide it."""


class Basis(Enum):
    """What a step rests on."""

    DEFINITION = "definition"
    APPROXIMATION = "approximation"
    PROOF = "symbolic proof"
    IDENTITY = f"textbook identity, checked to {CHECKED_DIGITS} digits"


@dataclass(frozen=True)
class Step:
    """One line of a derivation. The relation is one of ``=``, ``~`` and ``>``."""

    name: str
    basis: Basis
    left: Expr
    right: Expr
    relation: str = "="
    identity: Identity | None = None


def is_zero(expression: Any) -> bool:
    """Whether sympy proves that the expression is 0. Undecided counts as no."""
    expression = sp.sympify(expression)
    return any(
        reduce(expression) == 0
        for reduce in (sp.expand, sp.cancel, sp.simplify, lambda e: sp.simplify(sp.expand_func(e)))
    )


@dataclass
class Derivation:
    """Steps in order. Each method adds one and returns its right side, or raises.

    `results` holds the right sides that were given a key; `summary` is a closing table, if any.
    """

    steps: list[Step] = field(default_factory=list)
    results: dict[str, Expr] = field(default_factory=dict)
    summary: list[list[str]] = field(default_factory=list)

    def __getitem__(self, key: str) -> Expr:
        return self.results[key]

    @property
    def identities(self) -> list[Step]:
        """The steps that are checked numerically instead of proved."""
        return [step for step in self.steps if step.basis is Basis.IDENTITY]

    def define(self, name: str, left: Any, right: Any, key: str = "") -> Expr:
        """State a starting point."""
        return self._add(Step(name, Basis.DEFINITION, sp.S(left), sp.S(right)), key)

    def approximate(self, name: str, left: Any, right: Any, key: str = "") -> Expr:
        """State a deliberate approximation."""
        return self._add(Step(name, Basis.APPROXIMATION, sp.S(left), sp.S(right), "~"), key)

    def derive(self, name: str, left: Any, right: Any, key: str = "", relation: str = "=") -> Expr:
        """Record what sympy computed from earlier steps, unless it left something undone."""
        if right is None or sp.S(right).has(*_UNDECIDED):
            raise DerivationError(f"sympy could not decide the step '{name}': {right}.")
        return self._add(Step(name, Basis.PROOF, sp.S(left), sp.S(right), relation), key)

    def restate(self, name: str, left: Expr, right: Expr, key: str = "") -> Expr:
        """Record a result that holds integrals of unknown functions, and so stays unevaluated."""
        return self._add(Step(name, Basis.PROOF, left, right), key)

    def prove(
        self, name: str, left: Any, right: Any, value: Any = None, relation: str = "="
    ) -> Expr:
        """Prove that `left`, or the `value` computed for it, equals `right`."""
        if not is_zero((left if value is None else value) - right):
            raise DerivationError(f"The step '{name}' is not proved: {left} = {right}.")
        return self._add(Step(name, Basis.PROOF, sp.S(left), sp.S(right), relation), "")

    def prove_positive(self, name: str, left: Expr, value: Any = None) -> None:
        """Prove that `left`, or the `value` computed for it, is above 0."""
        if (left if value is None else value).is_extended_positive is not True:
            raise DerivationError(f"The step '{name}' is not proved: {left} > 0.")
        self._add(Step(name, Basis.PROOF, left, sp.S.Zero, ">"), "")

    def cite(self, identity: Identity) -> None:
        """Check a textbook identity, on which later steps rest."""
        if identity.error * 10**CHECKED_DIGITS >= 1:
            raise DerivationError(f"The numeric check of {identity.name} failed.")
        name = identity.name[0].upper() + identity.name[1:]
        sides = identity.left, identity.right
        self.include([Step(name, Basis.IDENTITY, *sides, identity.relation, identity)])

    def include(self, steps: Iterable[Step]) -> None:
        """Take over steps of another derivation, without repeating any."""
        self.steps.extend([step for step in steps if step not in self.steps])

    def _add(self, step: Step, key: str) -> Expr:
        self.steps.append(step)
        if key:
            self.results[key] = step.right
        return step.right
