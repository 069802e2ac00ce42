"""The analyses of several lanes, side by side."""

from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from headways.analysis.result import Analysis
from headways.api.results import Presentable
from headways.report import conclusion as wording
from headways.report import dataframes, json_data


class Lanes(Presentable, Mapping[str, Analysis]):
    """A mapping from the name of each lane to its own `Analysis`. Nothing is pooled.

    Attributes
    ----------
    failures : dict
        Why a lane could not be analysed, by name.
    warnings : list of str
        Those of the file, then those of each lane.
    """

    def __init__(
        self, analyses: dict[str, Analysis], failures: dict[str, str], of_file: list[str]
    ) -> None:
        self._analyses, self.failures = analyses, failures
        self._shared_warnings = [
            *of_file,
            *(f"Lane {name} was not analysed. {reason}" for name, reason in failures.items()),
        ]
        self.warnings = self._shared_warnings + [
            f"Lane {name}: {warning}"
            for name, analysis in analyses.items()
            for warning in analysis.warnings
            if warning not in of_file
        ]

    def __getitem__(self, lane: str | int) -> Analysis:
        return self._analyses[str(lane)]

    def __iter__(self) -> Iterator[str]:
        return iter(self._analyses)

    def __len__(self) -> int:
        return len(self._analyses)

    @property
    def source(self) -> str:
        """The name of the file that the record came from."""
        return next(iter(self.values())).source

    @property
    def table(self) -> pd.DataFrame:
        """The main figures, one row a lane."""
        return dataframes.lanes(self)

    @property
    def conclusion(self) -> list[str]:
        """The answer in plain words, one paragraph a lane."""
        return wording.lanes_conclusion(self)

    def _as_data(self) -> dict[str, Any]:
        return json_data.of_lanes(self)
