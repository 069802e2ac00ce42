"""Lists with a row for each vehicle, and what surveyors add to them."""

from dataclasses import replace

import numpy as np
import pandas as pd

from headways.numerics.base.arrays import Integers
from headways.numerics.base.errors import InputError
from headways.readers.core.column_names import MEASURES
from headways.readers.core.log import ReadLog
from headways.readers.core.messages import option
from headways.readers.core.options import Options
from headways.readers.core.passages import Passages
from headways.readers.core.table import Column, Columns
from headways.readers.grid.non_data_rows import MOST_SURVEY_ROWS
from headways.readers.sheets.caps import with_caps, without_cap_signs
from headways.readers.sheets.cells import is_filled, rough_numbers, text_column
from headways.readers.sheets.classes import with_classes
from headways.readers.vehicles.extract import read_passage_table

_PAUSE = 4  # times the usual step between vehicles
_START_UP = 1.25  # times the usual headway


def read_vehicles(columns: Columns, options: Options, log: ReadLog) -> dict[str, Passages]:
    """Return the vehicles of each lane, with their classes and the bounds of capped gaps."""
    columns, has_cap_signs = without_cap_signs(with_classes(columns, options, log))
    lanes = read_passage_table(_without_unlabelled_means(columns, log), options, log)
    return with_caps(lanes, has_cap_signs, log)


def has_blocks(columns: Columns, options: Options) -> bool:
    """Say whether blank or other rows divide the vehicles just where a queue ends."""
    roles = columns.by_role
    is_settled = options.split_at or options.from_green or "cycle" in options.columns
    if is_settled or roles.keys() & {"cycle", "green_start"}:
        return False
    column = roles.get("time_in") or _measured(columns)
    if isinstance(column.rows, range) or len(column.rows) > MOST_SURVEY_ROWS:
        return False
    if "position" in roles and (np.diff(rough_numbers(roles["position"])) < 0).any():
        return False
    starts, values = _block_starts(column), rough_numbers(column)
    if not 0 < starts.size <= values.size / 3:
        return False
    if column is roles.get("time_in") or column is roles.get("time_out"):
        steps = np.diff(values)
        usual = pd.Series(np.delete(steps, starts - 1)).median()
        return bool(((steps < -usual) | (steps > _PAUSE * usual))[starts - 1].mean() >= 0.8)
    usual = pd.Series(np.delete(values, starts)).median()
    return bool(starts.size >= 3 and (values[starts] > _START_UP * usual).mean() >= 0.8)


def read_blocks(columns: Columns, options: Options, log: ReadLog) -> dict[str, Passages]:
    """Read each block of adjacent rows as a cycle."""
    column = _measured(columns)
    if not (starts := _block_starts(column)).size:
        raise InputError(f"No blank row divides the table: leave out {option('layout')}.")
    log.note(
        f"Each block of rows was taken for a cycle; the second starts at row "
        f"{column.rows[starts[0]]}. To read them as one, give {option('layout', 'vehicles')}."
    )
    block = np.searchsorted(starts, np.arange(len(column.rows)), side="right")
    roles = columns.by_role | {"cycle": Column("block", text_column(block), column.rows)}
    return read_vehicles(replace(columns, by_role=roles), options, log)


def _measured(columns: Columns) -> Column:
    return next(columns.by_role[role] for role in MEASURES if role in columns.by_role)


def _block_starts(column: Column) -> Integers:
    return np.flatnonzero(np.diff(column.rows) > 1) + 1


def _without_unlabelled_means(columns: Columns, log: ReadLog) -> Columns:
    """Drop the rows without a position that hold the mean or sum of the queue above them."""
    roles = columns.by_role
    if (
        "position" not in roles
        or "time_in" in roles
        or len(roles["position"].rows) > MOST_SURVEY_ROWS
    ):
        return columns
    if (has_place := is_filled(roles["position"])).all() or has_place.mean() < 0.5:
        return columns
    values, places = rough_numbers(_measured(columns)), rough_numbers(roles["position"])
    queue = np.cumsum(np.diff(pd.Series(places).ffill(), prepend=np.inf) < 0)
    listed = pd.Series(np.where(has_place, values, np.nan)).groupby(queue)
    candidates = ~has_place & ~np.isnan(values)
    for statistic in ("mean", "sum"):
        agrees = np.abs(values - listed.transform(statistic).to_numpy()) <= 0.051
        if np.unique(queue[candidates & agrees]).size > max(1, 0.8 * queue[-1]):
            log.leave_out("rows of totals", candidates.sum())
            return Columns(
                {role: column.where(~candidates) for role, column in roles.items()},
                [column.where(~candidates) for column in columns.unassigned],
            )
    return columns
