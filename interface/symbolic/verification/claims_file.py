"""A TOML file of claims, judged by the engine of `validate`."""

import re
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path
from typing import Any

from headways.numerics.base.checks import choice
from headways.numerics.base.errors import InputError
from headways.numerics.base.progress import Progress, silent
from headways.numerics.base.text import counted
from headways.symbolic.verification.decide import SECONDS, Verification, decide, time_limit
from headways.symbolic.verification.problem import Problem, read_problem
from headways.validation import report
from headways.validation.engine.claim import Claim
from headways.validation.engine.context import Context
from headways.validation.engine.evidence import Evidence, Finding, Method, Verdict
from headways.validation.engine.places import Place
from headways.validation.run import Outcome, judge

MAX_BYTES, MAX_CLAIMS = 1_000_000, 1000
VERDICTS = ("proved", "numerical", "refuted", "undecided")
_SECTION = 1
_FORMULA = str, int, Decimal
_COMMON = {
    **dict.fromkeys(("id", "place", "statement", "expect"), str),
    **{"bounds": dict, "integers": list, "seconds": (int, Decimal)},
}
_IDENTITY = {"left": _FORMULA, "right": _FORMULA}
_STATEMENT = {"kernel": _FORMULA, "quantity": str, "equals": _FORMULA}
_OF_KERNEL = {"support": list, "atoms": dict, "order": _FORMULA, "origin": str}
_KINDS = {str: "text in quotes", dict: "a table, {…}", list: "a list, […]", _FORMULA: "a formula"}


@dataclass(frozen=True)
class Entry:
    """One claim of the file. `expect` is the verdict that it must get, if the file names one."""

    claim_id: str
    place: str
    statement: str
    problem: Problem
    expect: str | None
    seconds: float


@dataclass(frozen=True)
class Verified(Outcome):
    """An outcome with what `verify` found, which is None if that raised."""

    result: Verification | None
    expect: str | None

    @property
    def label(self) -> str:
        """The verdict of `verify`."""
        return "undecided" if self.result is None else self.result.verdict

    @property
    def passed(self) -> bool:
        """Whether the claim got the verdict expected, by default "proved" or "numerical"."""
        return super().passed and self.expect in (None, self.label)

    @property
    def failure(self) -> str | None:
        """Why the claim did not pass."""
        if self.passed or self.result is None:
            return super().failure
        expected = f", where the file expects {self.expect}" if self.expect else ""
        return f"{self.label.capitalize()}{expected}. {self.result.reason}"


def read_claims(path: Path) -> tuple[str, list[Entry]]:
    """Return the title and the claims. Every formula is read before any is judged."""
    try:
        with path.expanduser().open("rb") as file:
            content = file.read(MAX_BYTES + 1)
        if len(content) > MAX_BYTES:
            raise InputError(f"{path} is too large: the limit is {MAX_BYTES:,} bytes.")
        data = tomllib.loads(content.decode("utf-8-sig"), parse_float=Decimal)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    except InputError:
        raise
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not a TOML file in UTF-8: {error}.") from None
    if "claim" not in data or not isinstance(data["claim"], list):
        raise InputError(f"{path} has no claims. Begin each with a line [[claim]].")
    _check_keys(data, {"title": str, "seconds": _COMMON["seconds"], "claim": list})
    if not 0 < len(data["claim"]) <= MAX_CLAIMS:
        raise InputError(f"A file has from 1 to {MAX_CLAIMS} claims, not {len(data['claim'])}.")
    entries: dict[str, Entry] = {}
    for number, table in enumerate(data["claim"], 1):
        if not isinstance(table, dict):
            raise InputError("Begin each claim with a line [[claim]].")
        name = table.get("id", f"claim-{number}")
        try:
            entry = _entry({"id": name, "seconds": data.get("seconds", SECONDS), **table}, number)
        except InputError as error:
            raise InputError(f"Claim {number} ({name}): {error}") from None
        if entries.setdefault(name, entry) is not entry:
            raise InputError(f"Two claims have the id {name}.")
    return data.get("title", path.name), list(entries.values())


def judge_claims(entries: list[Entry], progress: Progress = silent) -> list[Verified]:
    """Judge the claims in order."""
    outcomes: list[Verified] = []
    for entry in entries:
        progress(entry.claim_id, len(outcomes), len(entries))
        outcomes.append(_judge(entry, len(outcomes)))
    return outcomes


def conclusion(outcomes: list[Verified]) -> str:
    """Say in one sentence what was found, and whether the run passed."""
    labels = [outcome.label for outcome in outcomes]
    found = ", ".join(f"{labels.count(label)} {label}" for label in VERDICTS if label in labels)
    failed = sum(not outcome.passed for outcome in outcomes)
    return f"{counted(len(outcomes), 'claim')}: {found}. {failed or 'None'} failed."


def as_data(title: str, outcomes: list[Verified]) -> dict[str, Any]:
    """Return the data of a validation report, with each claim's `result`."""
    data: dict[str, Any] = report.as_data(outcomes, full=False) | {"title": title}
    for row, outcome in zip(data["claims"], outcomes, strict=True):
        row["result"] = None
        if (result := outcome.result) is not None:
            values = result.counterexample
            row["result"] = {
                **{key: getattr(result, key) for key in ("verdict", "reason", "domain", "points")},
                "counterexample": values and {name: str(x) for name, x in values.items()},
            }
    return data


def _check_keys(table: Mapping[str, Any], kinds: Mapping[str, Any]) -> None:
    for key, value in table.items():
        if not isinstance(value, kind := kinds[choice("key", key, kinds)]):
            raise InputError(f"{key} must be {_KINDS.get(kind, 'a number')}.")


def _entry(table: dict[str, Any], number: int) -> Entry:
    of_kernel = bool(table.keys() & _STATEMENT)
    needed = _STATEMENT if of_kernel else _IDENTITY
    _check_keys(table, _COMMON | needed | (_OF_KERNEL if of_kernel else {}))
    if missing := [key for key in needed if key not in table]:
        raise InputError(f"it needs {' and '.join(missing)}.")
    if not re.fullmatch(r"[\w.:-]{1,80}", table["id"]):
        raise InputError("an id is made of letters, digits, hyphens and dots.")
    expect = choice("expect", table["expect"], ("proved", "refuted")) if "expect" in table else None
    seconds = time_limit(float(table["seconds"]))
    if of_kernel:
        from headways.symbolic.verification.statements import kernel_problem  # loads the laws

        problem = kernel_problem(table)
        statement = _sentence(table)
    else:
        sides = table["left"], table["right"]
        problem = read_problem(*sides, table.get("bounds"), table.get("integers", ()))
        statement = f"{sides[0]} = {sides[1]}"
    place = table.get("place", f"Claim {number}")
    return Entry(table["id"], place, table.get("statement", statement), problem, expect, seconds)


def _sentence(table: Mapping[str, Any]) -> str:
    quantity = table["quantity"].replace("laplace", "Laplace_image").replace("_", " ")
    words = [
        f"The {quantity}",
        *(f"({key} {table[key]})" for key in ("order", "origin") if key in table),
    ]
    words.append(f"of {table['kernel']}")
    if "support" in table:
        words.append("from {} to {}".format(*table["support"]).replace("Infinity", "∞"))
    return (
        " ".join(words)
        + (", with its atoms," if "atoms" in table else "")
        + f" is {table['equals']}."
    )


def _judge(entry: Entry, position: int) -> Verified:
    results = []

    def check(_: Context) -> Finding:
        results.append(decide(entry.problem, entry.seconds))
        return _finding(results[0])

    expected = Verdict.ERRATUM if entry.expect == "refuted" else Verdict.CONFIRMED
    place = Place(_SECTION, position, entry.place)
    outcome = judge(Claim(entry.claim_id, place, expected, entry.statement, check), Context(Path()))
    return Verified(**vars(outcome), result=results[0] if results else None, expect=entry.expect)


def _finding(result: Verification) -> Finding:
    equal = "the sides are equal" + (f" for {result.domain}" if result.domain else "")
    evidence = {
        "proved": [Evidence(Method.SYMBOLIC, equal, True)],
        "numerical": [Evidence(Method.NUMERIC, "the sides agree at every point tried", True)],
        "refuted": [Evidence(Method.ENCLOSURE, equal, False, Verdict.ERRATUM)],
    }.get(result.verdict, [])
    best = Verdict.CONFIRMED if evidence else Verdict.NOT_CHECKABLE
    return Finding(result.right, result.left, evidence, at_best=best)
