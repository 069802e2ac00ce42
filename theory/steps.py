"""A derivation: named steps, each labelled with how it was reached and what it rests on."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from enum import Enum
from functools import cache
from typing import Any

import sympy as sp
from sympy import Expr

from headways.theory.identities import CHECKED_DIGITS, Identity

_UNDECIDED = (sp.Integral, sp.Limit, sp.Sum, sp.meijerg, sp.AccumBounds, sp.Float, sp.nan, sp.zoo)


class DerivationError(ArithmeticError):
    """A step is false, or sympy could not decide it."""


class Basis(Enum):
    """How a step was reached. Only in a proof were two sides compared."""

    DEFINITION = "definition"
    APPROXIMATION = "approximation"
    COMPUTED = "computed by sympy"
    PROOF = "symbolic proof"
    IDENTITY = f"cited, and spot-checked to {CHECKED_DIGITS} digits"
    THEOREM = "cited, not proved here"


@dataclass(frozen=True)
class Step:
    """One line of a derivation.

    The relation is one of ``=``, ``~`` and ``>``. `identity` is the textbook result that the step
    states, if any, and `rests_on` holds the unproved ones that it uses.
    """

    name: str
    basis: Basis
    left: Expr
    right: Expr
    relation: str = "="
    identity: Identity | None = None
    rests_on: tuple[Identity, ...] = ()

    @property
    def label(self) -> str:
        """The basis, with each cited result that the step rests on."""
        given = " and ".join(identity.source for identity in self.rests_on)
        return f"{self.basis.value}, given {given}" if given else self.basis.value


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
    _given: tuple[Identity, ...] = ()

    def __getitem__(self, key: str) -> Expr:
        return self.results[key]

    @property
    def identities(self) -> list[Step]:
        """The steps that state a textbook result, proved here or not."""
        return [step for step in self.steps if step.identity]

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
        return self._conclude(name, Basis.COMPUTED, left, right, relation, key)

    def restate(self, name: str, left: Expr, right: Expr, key: str = "") -> Expr:
        """Record a computed result that keeps an integral or a sum unevaluated."""
        return self._conclude(name, Basis.COMPUTED, left, right, "=", key)

    def prove(
        self, name: str, left: Any, right: Any, value: Any = None, relation: str = "="
    ) -> Expr:
        """Prove that `left`, or the `value` computed for it, equals `right`."""
        found = sp.S(left if value is None else value)
        if not (found == right if found.is_infinite else is_zero(found - right)):
            raise DerivationError(f"The step '{name}' is not proved: {left} = {right}.")
        return self._conclude(name, Basis.PROOF, left, right, relation)

    def prove_positive(self, name: str, left: Expr, value: Any = None) -> None:
        """Prove that `left`, or the `value` computed for it, is above 0."""
        if (left if value is None else value).is_extended_positive is not True:
            raise DerivationError(f"The step '{name}' is not proved: {left} > 0.")
        self._conclude(name, Basis.PROOF, left, 0, ">")

    def cite(self, identity: Identity) -> None:
        """State a textbook result. Unless it is proved here, every later step rests on it."""
        step = _statement(identity)
        self.include([step])
        if step.basis is not Basis.PROOF and identity not in self._given:
            self._given += (identity,)

    @contextmanager
    def citing(self, *identities: Identity) -> Iterator[None]:
        """Cite results on which only the steps of this block rest."""
        before = self._given
        for identity in identities:
            self.cite(identity)
        yield
        self._given = before

    def include(self, steps: Iterable[Step], prefix: str = "") -> None:
        """Take over steps of another derivation, without repeating any."""
        named = (
            step if step.identity else replace(step, name=prefix + step.name) for step in steps
        )
        self.steps.extend([step for step in named if step not in self.steps])

    def _conclude(
        self, name: str, basis: Basis, left: Any, right: Any, relation: str, key: str = ""
    ) -> Expr:
        step = Step(name, basis, sp.S(left), sp.S(right), relation, rests_on=self._given)
        return self._add(step, key)

    def _add(self, step: Step, key: str) -> Expr:
        self.steps.append(step)
        if key:
            self.results[key] = step.right
        return step.right


@cache
def _statement(identity: Identity) -> Step:
    """Check a textbook result as far as that is possible, and label it accordingly."""
    basis = Basis.IDENTITY if identity.points else Basis.THEOREM
    if identity.points and identity.error * 10**CHECKED_DIGITS >= 1:
        raise DerivationError(f"The numeric check of {identity.name} failed.")
    if identity.proof is not None:
        if not all(map(is_zero, identity.proof(identity))):
            raise DerivationError(f"The proof of {identity.name} failed.")
        basis = Basis.PROOF
    name = identity.name[0].upper() + identity.name[1:]
    return Step(name, basis, identity.left, identity.right, identity.relation, identity)
