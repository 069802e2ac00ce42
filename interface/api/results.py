"""What `analyze` returns: the computed results, with the methods that show and save them."""

import json
from abc import ABC, abstractmethod
from typing import Any

import pandas as pd

from headways.analysis.result import LaneResult, LaneSet
from headways.numerics.base.files import PathLike, write_text
from headways.numerics.base.strict_json import dumps
from headways.report import conclusion as wording
from headways.report import dataframes, json_data
from headways.report.terminal import summary


class Presentable(ABC):
    """Text, JSON and HTML of one lane or of several."""

    @abstractmethod
    def _as_data(self) -> dict[str, Any]: ...

    def to_json(self) -> str:
        """Return every figure as strict JSON, with null for what is unknown or infinite."""
        return dumps(self._as_data())

    def to_dict(self) -> dict[str, Any]:
        """Return the content of `to_json` as plain Python values."""
        return dict(json.loads(self.to_json()))

    def to_html(self: Any, path: PathLike | None = None) -> str:
        """Return the report as one self-contained page, and write it to `path` if given."""
        from headways.pages.analysis import analysis_page

        page = analysis_page(self)
        if path is not None:
            write_text(path, page)
        return page

    def _repr_html_(self: Any) -> str:
        from headways.pages.analysis import notebook_html

        return notebook_html(self)

    def __repr__(self: Any) -> str:
        return summary(self, with_warnings=True)


class Analysis(Presentable, LaneResult):
    """What `analyze` found in one lane. A part that the record cannot support is None.

    Attributes
    ----------
    lane : str or None
    influence : Influence or None
        If a few gaps decide the ranking: those gaps (`short`, `long`) and the `fits` without them.
    rigidity : xarray.Dataset or None
        Along ``window``: the sliding ``rigidity`` with its ``stderr`` and 95% band (``low``,
        ``high``), that of the ``shuffled`` gaps, and by ``family`` that of each fitted ``law``.
    rigidity_line : RigidityLine or None
        Its `slope` and `intercept`, each with `estimate`, `stderr`, `low` and `high`.
    independence : IndependenceTest or None
        With `verdict`, `pvalue`, `drift_pvalue`, `correlation_pvalue` and `table`.
    positions : pandas.DataFrame or None
        The gross headway by place in the queue.
    capacity : Capacity or None
        With `saturation_flow`, `saturation_headway`, `lost_time`, and the frames `served` and
        `served_distribution`.
    warnings : list of str
    """

    @property
    def ranking(self) -> pd.DataFrame:
        """By family, best first: `loglik`, `aic`, `delta_aic`, the paper's `distance`, `pvalue`."""
        return dataframes.ranking(self)

    @property
    def parameters(self) -> pd.DataFrame:
        """By family and parameter: `estimate`, `stderr`, `low`, `high`, and two other estimates.

        `unrounded` takes rounded gaps as exact, and `by_distance` minimizes the paper's χ.
        """
        return dataframes.parameters(self)

    @property
    def criteria(self) -> pd.DataFrame:
        """Whether each fitted law meets the paper's criteria T1 to T5, E1 and E2."""
        return dataframes.criteria(self)

    @property
    def junctions(self) -> pd.DataFrame:
        """The record beside the paper's four Czech junctions; `beta` is the GIG's, fitted by χ."""
        return dataframes.junctions(self)

    @property
    def conclusion(self) -> list[str]:
        """The answer in plain words, one paragraph a question."""
        return wording.paragraphs(self)

    @property
    def notes(self) -> list[str]:
        """Which gaps were analysed, and how their rounding was treated."""
        return wording.notes(self)

    def _as_data(self) -> dict[str, Any]:
        return json_data.of_lane(self)


class Lanes(Presentable, LaneSet[Analysis]):
    """A mapping from the name of each lane to its own `Analysis`. Nothing is pooled.

    Attributes
    ----------
    failures : dict
        Why a lane could not be analysed, by name.
    warnings : list of str
        Those of the file, then those of each lane.
    """

    @property
    def table(self) -> pd.DataFrame:
        """The main figures, one row a lane."""
        return dataframes.lanes(self)

    @property
    def conclusion(self) -> list[str]:
        """The answer in plain words, one paragraph a lane."""
        return wording.paragraphs(self)

    def _as_data(self) -> dict[str, Any]:
        return json_data.of_lanes(self)
