"""The analysis of one lane, as `analyze` returns it."""

import json
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from headways.analysis.family_fits import Candidate
from headways.analysis.selection import Record
from headways.analysis.settings import Settings
from headways.api.results import Presentable
from headways.numerics.estimators.independence import IndependenceTest
from headways.numerics.estimators.slope import RigidityLine
from headways.numerics.fitting.fit import Fit
from headways.numerics.fitting.ranking import Influence
from headways.numerics.traffic.capacity import Capacity
from headways.report import conclusion as wording
from headways.report import dataframes, json_data

_CHOICES = ("sheet", "device", "phase", "detector", "lane")


@dataclass(frozen=True, eq=False, repr=False)
class Analysis(Presentable):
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

    lane: str | None
    _record: Record
    _settings: Settings
    _candidates: dict[str, Candidate]
    influence: Influence | None
    rigidity: xr.Dataset | None
    rigidity_line: RigidityLine | None
    independence: IndependenceTest | None
    positions: pd.DataFrame | None
    capacity: Capacity | None
    warnings: list[str] = field(default_factory=list)

    @property
    def data(self) -> xr.Dataset:
        """The vehicles that were analysed."""
        return self._record.data

    @property
    def source(self) -> str:
        """The file, with what was chosen from it, or the model that the record came from."""
        if "model" in self.data.attrs:
            return f"the {str(self.data.attrs['model']).upper()} model (simulated)"
        source = str(self.data.attrs.get("source", "sequence"))
        options = json.loads(self.data.attrs.get("read_options", "{}"))
        chosen = [
            f"{name} {', '.join(map(str, np.atleast_1d(options[name])))}"
            for name in _CHOICES
            if name in options
        ]
        name = "the record given" if source == "sequence" else source
        return f"{name} ({'; '.join(chosen)})" if chosen else name

    @property
    def n(self) -> int:
        """The number of gaps analysed."""
        return self._record.kept.n

    @property
    def mean(self) -> float:
        """Their mean, in the record's unit."""
        return self._record.kept.mean

    @property
    def variance(self) -> float:
        """Their variance, with the divisor n − 1."""
        return self._record.kept.variance

    @property
    def resolution(self) -> float | None:
        """The step to which they were rounded; None if they were taken as exact."""
        return self._record.sample.resolution

    @property
    def left_out(self) -> dict[str, int]:
        """What reading and the analysis left out, counted by reason."""
        return self._record.left_out_in_reading | self._record.left_out

    @property
    def fits(self) -> dict[str, Fit]:
        """The likelihood fits by family, best first."""
        return {name: candidate.fit for name, candidate in self._candidates.items()}

    @property
    def best(self) -> Fit:
        """The fit of least AIC."""
        return next(iter(self.fits.values()))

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
        return wording.conclusion(self)

    @property
    def notes(self) -> list[str]:
        """Which gaps were analysed, and how their rounding was treated."""
        return wording.notes(self)

    def _as_data(self) -> dict[str, Any]:
        return json_data.of_lane(self)
