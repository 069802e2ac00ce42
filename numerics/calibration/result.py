"""What a calibration found, as tables and in words."""

import textwrap
from dataclasses import dataclass
from typing import Any

import pandas as pd

from headways.numerics.base.text import aligned, series
from headways.numerics.calibration.candidates import DISCHARGE

_LEVEL = 0.05
_ROUGH = (
    "AB's parameters make up for each other, and their intervals can be too short when several "
    "are fitted. To measure one, fit it alone."
)


@dataclass(frozen=True)
class ModelFit:
    """One model, fitted to all cycles.

    Attributes
    ----------
    title : str
    params : dict
        The fitted and the fixed parameters, as `simulate` takes them (`GIG`, for "gig"). For
        "discharge", its ``family`` and the estimates of `DischargeFit`.
    time_scale : float
        The record's units of time in one of the model's, which are `time_units`.
    time_units : str
    """

    title: str
    params: dict[str, Any]
    time_scale: float
    time_units: str


@dataclass(frozen=True, eq=False, repr=False)
class Calibration:
    """Models fitted to a record and ranked on held-out cycles. It prints as a summary.

    Attributes
    ----------
    ranking : pandas.DataFrame
        By ``model``, closest first. ``distance`` from the held-out cycles is the mean of its
        parts ``distribution`` and ``rigidity``; noise alone gives a little over 1. ``behind`` is
        the excess over the first model, with ``stderr`` and the 95% interval ``low``, ``high``.
        ``wins`` is the share of resamples of the cycles in which the model comes first, and
        ``pvalue`` is small if the model does not fit the record even at its best.
    parameters : pandas.DataFrame
        By ``model`` and ``parameter``: ``estimate``, its 95% interval ``low``, ``high``, and the
        range ``search_low``, ``search_high``. ``identified`` is false if the interval covers
        over half of that range; ``at_bound`` is true if the estimate lies at one of its ends.
    fits : dict of ModelFit
        By model, closest first.
    density, rigidity, positions : pandas.DataFrame
        The gaps' density, their rigidity within runs and their mean by queue position, with a
        column for the ``data`` and for each model. The last two have the data's ``stderr``, and
        the last also their ``count``.
    record : dict
        ``source``, ``n``, ``cycles``, ``mean``, ``units``, ``resolution``, ``left_out``,
        whether a ``queue`` was selected, and whether a ``fixed_green`` ended the cycles.
    settings : dict
        ``folds``, simulated ``runs`` for each trial, and ``seed``.
    notes : list of str
        What the reader had to say about the record.
    """

    ranking: pd.DataFrame
    parameters: pd.DataFrame
    fits: dict[str, ModelFit]
    density: pd.DataFrame
    rigidity: pd.DataFrame
    positions: pd.DataFrame
    record: dict[str, Any]
    settings: dict[str, int]
    notes: list[str]

    @property
    def best(self) -> str:
        """The name of the model closest to the held-out cycles."""
        return str(self.ranking.index[0])

    @property
    def conclusion(self) -> str:
        """The outcome in a few sentences."""
        (title,), others = self._titles([self.best]), self.ranking.iloc[1:]
        sentences = [f"{title} comes closest to the held-out cycles."] if len(others) else []
        if level := self._titles(others.index[others["low"] <= 0]):
            sentences.append(f"This record cannot tell it from {series(level, 'or')}.")
        if worse := self._titles(others.index[others["low"] > 0]):
            verb = "is" if len(worse) == 1 else "are"
            sentences.append(f"{series(worse)} {verb} clearly further off.")
        pvalue = self.ranking["pvalue"].iloc[0]
        fit = "matches" if pvalue > _LEVEL else "does not match"
        sentences.append(
            f"At its best, {title} {fit} the gap distribution and the rigidity within sampling "
            f"noise (p = {pvalue:.2g})."
        )
        if pvalue <= _LEVEL and (fitting := self._titles(others.index[others["pvalue"] > _LEVEL])):
            sentences.append(f"That test is passed by {series(fitting)}.")
        return " ".join(sentence[0].upper() + sentence[1:] for sentence in sentences)

    @property
    def warnings(self) -> list[str]:
        """The reader's notes, and the parameters that must not be taken at face value."""
        table = self.parameters
        misfits = self.ranking.index[self.ranking["pvalue"] <= _LEVEL]
        remarks = {
            "No valid interval, as the model does not fit": table.index.isin(misfits, 0),
            "Not identified by this record": ~table["identified"],
            "At an end of the range searched": table["identified"] & table["at_bound"],
        }
        rough = [_ROUGH] if sum(model == "ab" for model, _ in table.index) > 1 else []
        return (
            self.notes
            + rough
            + [
                f"{remark}: {', '.join(map('.'.join, table.index[rows]))}."
                for remark, rows in remarks.items()
                if rows.any()
            ]
        )

    @property
    def description(self) -> str:
        """What was compared, in a sentence or two."""
        record, step = self.record, self.record["resolution"]
        units = "" if record["units"] == "1" else f" {self._units}"
        text = f"{record['n']:,} gaps of {record['cycles']:,} cycles"
        text += ", from the queue discharge" if record["queue"] else ""
        text += ", cut short by the end of green" if record["fixed_green"] else ""
        text += f"; mean {record['mean']:.4g}{units}"
        text += f", rounded to {step:.3g}{units}." if step else "."
        left_out = [f"{count:,} {why}" for why, count in record["left_out"].items()]
        return f"{text} Left out: {'; '.join(left_out)}." if left_out else text

    def tables(self) -> dict[str, pd.DataFrame]:
        """Return the ranking and the parameters as text, by heading."""
        ranking = [
            [
                self.fits[str(name)].title,
                *(f"{row[part]:.2f}" for part in ("distance", "distribution", "rigidity")),
                "" if name == self.best else "{behind:.2f} ({low:.2f} to {high:.2f})".format(**row),
                f"{row['wins']:.0%}",
                f"{row['pvalue']:.2g}",
            ]
            for name, row in self.ranking.to_dict("index").items()
        ]
        heads = ["Model", "Distance", "Gaps", "Rigidity", "Behind (95%)", "Wins", "Fit p"]
        parameters = [row for name in self.fits for row in self._parameter_rows(name)]
        return {
            "Ranking on held-out cycles": pd.DataFrame(ranking, columns=heads),
            "Parameters, fitted to all cycles": pd.DataFrame(
                parameters, columns=["Model", "Parameter", "Value", "95% interval", "Remark"]
            ),
        }

    def to_dict(self) -> dict[str, Any]:
        """Return everything as plain lists and dictionaries, as ``--json`` prints it."""
        rows = {name: getattr(self, name).reset_index() for name in ("ranking", "parameters")}
        curves = {n: getattr(self, n).reset_index() for n in ("density", "rigidity", "positions")}
        return {
            "best": self.best,
            "conclusion": self.conclusion,
            **self.record,
            **self.settings,
            **{name: table.to_dict("records") for name, table in rows.items()},
            "fits": {name: dict(vars(fit)) for name, fit in self.fits.items()},
            **{name: table.to_dict("list") for name, table in curves.items()},
            "warnings": self.warnings,
        }

    def __repr__(self) -> str:
        tables = [
            f"{head}\n{aligned([list(table.columns), *table.to_numpy().tolist()])}"
            for head, table in self.tables().items()
        ]
        paragraphs = [textwrap.fill(text, 80) for text in (self.description, self.conclusion)]
        return "\n\n".join(paragraphs + tables)

    @property
    def _units(self) -> str:
        return {"step": "steps", "1": "units"}.get(self.record["units"], self.record["units"])

    def _titles(self, names: Any) -> list[str]:
        return ["the discharge model" if n == DISCHARGE else self.fits[n].title for n in names]

    def _parameter_rows(self, model: str) -> list[list[str]]:
        fit, fitted, rows = self.fits[model], self.parameters.to_dict("index"), []
        for name, value in fit.params.items():
            if row := fitted.get((model, name)):
                remark = "at an end of its range" if row["at_bound"] else ""
                remark = remark if row["identified"] else "not identified"
                if self.ranking["pvalue"][model] <= _LEVEL:
                    remark = remark or "interval not valid"
                rows.append([name, f"{value:.3g}", "{low:.3g} to {high:.3g}".format(**row), remark])
            else:
                rows.append([name, str(value), "", "chosen" if model == DISCHARGE else "fixed"])
        unit = "mean gap" if fit.time_units == "1" else f"model {fit.time_units}"
        rows.append(["time scale", f"{fit.time_scale:.3g}", "", f"{self._units} per {unit}"])
        return [["" if index else fit.title, *row] for index, row in enumerate(rows)]
