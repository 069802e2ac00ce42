"""`analyze`: from a record to an answer."""

import os
from collections.abc import Sequence
from typing import Any

import xarray as xr

from headways.analysis import settings as checks
from headways.analysis.pipeline import analyze_lane
from headways.api.results import Analysis, Lanes
from headways.numerics.base.errors import InputError
from headways.numerics.base.progress import Progress, reporting
from headways.numerics.data.schema import as_dataset, notes_of, run_starts, split_lanes
from headways.numerics.traffic.queue import queue_limits
from headways.readers.read import read

MOST_LANES = 32


def analyze(
    data: Any,
    *,
    all_vehicles: bool = False,
    first_within: float | None = None,
    max_headway: float | None = None,
    resolution: float | None = None,
    rounding: str | None = None,
    families: Sequence[str] | None = None,
    greens: Sequence[float] | None = None,
    replicates: int = 999,
    seed: Any = 1,
    progress: bool | Progress = True,
) -> Analysis | Lanes:
    """Find which law fits the gaps, how surely, whether they are independent, and the capacity.

    Parameters
    ----------
    data : xarray.Dataset, array_like or path
        A record, a 1-D sequence of clearances in seconds, or a file that `read` can open without
        options. At most 32 lanes of 2,000,000 gaps.
    all_vehicles : bool
        Keep free arrivals too. By default, where the starts of green are known, only the
        discharge of the queue is kept, and the fits allow for that cut. What `simulate` returns
        is all queue, and is kept whole unless one of the next two is given.
    first_within, max_headway : float, optional
        A queue's first car passes within `first_within` of green (8 s), and it ends at a gross
        headway above `max_headway` (4 s).
    resolution : float, optional
        The step to which the data were rounded, or 0 to take the gaps as exact. By default it is
        detected. Rounded gaps are fitted as intervals.
    rounding : {"gaps", "times"}, optional
        As in `fit`.
    families : sequence of str, optional
        The families to rank; by default the paper's five. "gig3" may be among them.
    greens : sequence of float, optional
        The lengths of green, yellow included, for which to count the cars served: by default
        10, 20, 30 and 60 s.
    replicates : int
        The simulated samples of each test of fit, and the shuffles of the test of independence.
    seed : int, numpy.random.Generator or None
    progress : bool or callable
        Whether to show a bar, if standard error is a terminal; or a function to call with a
        stage's name, the steps done and the steps in all.

    Returns
    -------
    Analysis or Lanes
        An `Analysis` for one lane, and for several a mapping from each lane's name to its own.
        Both print as text, show as HTML in a notebook, and have `conclusion`, `warnings`,
        `to_dict`, `to_json` and `to_html`. A part that the record cannot support is None, and a
        warning says why.

    Raises
    ------
    InputError
        If an option is wrong, or no lane has three gaps that differ.

    Examples
    --------
    >>> import headways as hw
    >>> analysis = hw.analyze(hw.example_file())
    >>> list(analysis.ranking.columns[:3])
    ['loglik', 'aic', 'delta_aic']
    """
    settings = checks.Settings(
        queue_limits(all_vehicles, first_within=first_within, max_headway=max_headway),
        checks.checked_resolution(resolution),
        checks.checked_rounding(rounding),
        checks.checked_families(families),
        checks.checked_greens(greens),
        checks.checked_replicates(replicates),
        checks.checked_seed(seed),
    )
    dataset = read(data) if isinstance(data, str | os.PathLike) else as_dataset(data)
    with reporting(progress) as report:
        lanes = _lanes_of(dataset)
        if len(lanes) > 1:
            return _side_by_side(dataset, lanes, settings, report)
        return Analysis(**vars(analyze_lane(dataset, next(iter(lanes), None), settings, report)))


def _lanes_of(dataset: xr.Dataset) -> dict[str | None, xr.Dataset]:
    if "lane" in dataset.coords:
        labels = dataset["lane"].values
        if (count := len(set(labels[run_starts(labels)]))) > MOST_LANES:
            raise InputError(
                f"An analysis takes at most {MOST_LANES} lanes, and the record has {count:,}. "
                "Choose some with lane= (--lane) when reading."
            )
    return split_lanes(dataset)


def _side_by_side(
    dataset: xr.Dataset,
    lanes: dict[str | None, xr.Dataset],
    settings: checks.Settings,
    progress: Progress,
) -> Lanes:
    analyses, failures = {}, {}
    for number, (name, lane) in enumerate(lanes.items(), 1):

        def report(stage: str, done: int, total: int, number: int = number) -> None:
            progress(f"Lane {number} of {len(lanes)}: {stage}", done, total)

        try:
            analyses[str(name)] = Analysis(**vars(analyze_lane(lane, name, settings, report)))
        except InputError as error:
            failures[str(name)] = str(error)
    if not analyses:
        name, reason = next(iter(failures.items()))
        raise InputError(f"None of the {len(lanes)} lanes can be analysed. Lane {name!r}: {reason}")
    return Lanes(analyses, failures, notes_of(dataset))
