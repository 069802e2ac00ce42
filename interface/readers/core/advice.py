"""Errors that carry the options which may cure them. `read` tries each before it names it."""

from typing import Any

from headways.numerics.base.errors import InputError


class Advice:
    """Options of `read` to add to the user's, and when they are right.

    `condition` starts a sentence, such as "If it holds gross headways". An option that is None
    is taken away, and `columns` is merged with the user's.
    """

    def __init__(self, condition: str, **options: Any) -> None:
        self.condition, self.options = condition, options


class Refusal(InputError):
    """An InputError whose message only states the problem, and whose advice is yet to be tried."""

    def __init__(self, problem: str, *advice: Advice) -> None:
        super().__init__(problem)
        self.advice = advice
