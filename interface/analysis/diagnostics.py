"""The warnings of an analysis: what could make its figures mislead."""

import math
from collections.abc import Iterator

import numpy as np

from headways.analysis.result import LaneResult
from headways.numerics.base.arrays import Floats
from headways.numerics.base.checks import rising_times_warning
from headways.numerics.base.text import counted, series
from headways.numerics.discharge.result import DischargeFit
from headways.numerics.estimators.resolution import common_step, detect_resolution, heaps
from headways.numerics.fitting.coordinates import SCALE
from headways.numerics.fitting.fit import Fit
from headways.numerics.fitting.ranking import Influence, held_back
from headways.numerics.traffic.queue import knows_greens

_SMALL_SAMPLE = 100
_LONGEST_USUAL_GAP = 100.0
_IMPLAUSIBLE_FLOWS = (900, 2700)
_HCM_QUEUE = 8
_OSCILLATING = 0.045  # below this scaled variance, the ripple shifts the slope by over 3%


def find_warnings(analysis: LaneResult) -> list[str]:
    """Return the warnings, those about the ranking first."""
    kinds = (_ranking, _selection, _rounding, _rigidity, _intervals, _capacity, _equivalents)
    return [warning for kind in kinds for warning in kind(analysis)]


def deciding_gaps(analysis: LaneResult) -> str:
    """Describe the few gaps that decide the ranking."""
    found, record = analysis.influence, analysis.selection
    assert found is not None
    return series(
        f"{counted(gaps.size, record.noun)} of {record.quantity(edge(gaps))}"
        + (f" or {side}" if gaps.size > 1 else "")
        for gaps, edge, side in ((found.short, np.max, "less"), (found.long, np.min, "more"))
        if gaps.size
    )


def _ranking(analysis: LaneResult) -> Iterator[str]:
    if (found := analysis.influence) and not _are_modelled(analysis, found):
        order = ", ".join(
            f"{fit.family_spec.title} {fit.loglik:.2f}" for fit in found.fits.values()
        )
        causes = [
            cause
            for gaps, cause in ((found.short, "double counts"), (found.long, "pauses in the flow"))
            if gaps.size
        ]
        yield (
            f"A few values decide the ranking: {deciding_gaps(analysis)}. Check for "
            f"{series(causes)}. Without them the order, with log-likelihoods, is {order}."
        )
    if analysis.n < _SMALL_SAMPLE:
        yield f"With only {analysis.n} gaps the tests have little power: passing one proves little."
    yield from held_back(analysis.fits).values()
    model = analysis.winning_discharge
    best: Fit | DischargeFit = model.best if model else analysis.best
    if walls := [name for name in best.at_boundary if name in best.params or name == SCALE]:
        yield (
            f"The best fit has {series(walls)} at the end of the supported range, so "
            "the gaps may lie beyond what these laws describe."
        )


def _are_modelled(analysis: LaneResult, found: Influence) -> bool:
    """Tell whether the discharge model has a term for each kind of these outliers."""
    terms = analysis.discharge.terms if analysis.discharge else ()
    return all(term in terms for term in ("short", "long") if getattr(found, term).size)


def _selection(analysis: LaneResult) -> Iterator[str]:
    record = analysis.selection
    if rising := rising_times_warning(record.sample.values) if record.is_ordered else None:
        yield rising
    if negative := record.left_out.get("negative gaps"):
        yield f"No law gives a negative gap, so the analysis leaves out {negative:,}."
    if zeros := record.left_out.get("exact gaps of zero"):
        yield (
            f"The analysis leaves out {counted(zeros, 'gap')} of zero, which an exact gap cannot "
            "be. If the data were rounded, give the step as resolution= (--resolution)."
        )
    if record.queue and record.kept.n < record.as_read.n / 2:
        yield (
            f"Only {record.kept.n:,} of the {record.as_read.n:,} gaps belong to a queue. The lane "
            "may be lightly loaded, or the detector far from the stop line: see first_within= "
            "(--first-within), max_headway= (--max-headway) and all_vehicles= (--all-vehicles)."
        )
    if record.units == "s" and (median := np.median(record.sample.values)) > _LONGEST_USUAL_GAP:
        yield (
            f"Half of the gaps exceed {record.quantity(median)}. If they are in another unit, "
            "give unit= (--unit) when reading."
        )
    if analysis.settings.queue_limits and not record.queue:
        yield "The limits of the queue had no effect, because the starts of green are not known."


def _rounding(analysis: LaneResult) -> Iterator[str]:
    record, sample = analysis.selection, analysis.selection.sample
    if sample.bounded:
        return
    recorded = record.data["clearance"].values
    # Frames that were printed with a few decimals are off their step, but were not moved from it.
    if sample.resolution and sample.moved and not _is_step_of(recorded, sample.resolution):
        yield (
            f"The resolution is {record.quantity(sample.resolution)}, but not for "
            f"{counted(sample.moved, 'gap')}, which the fits round to it."
        )
    if record.detected and (piles := heaps(recorded, sample.resolution)):
        heap = max(piles, key=lambda heap: heap.excess)
        yield (
            f"Of the gaps, {heap.share:.0%} are multiples of {record.quantity(heap.step)}, as if "
            "some were rounded more coarsely than others. That can make the test of fit reject a "
            "true law; resolution= (--resolution) with that step rounds them all alike."
        )
    if sample.resolution is None:
        if not record.detected and (step := detect_resolution(sample.values)):
            yield (
                f"The gaps look rounded to {record.quantity(step)}. Taken as exact, their ties "
                "can make the test of fit reject a true law."
            )
        return
    # Neighbouring gaps share a rounded time, and with it an error of variance step²/12.
    induced = sample.resolution**2 / 12 / max(record.kept.variance, 1e-300)
    if analysis.independence and induced > 1 / math.sqrt(analysis.n):
        yield (
            "The resolution is coarse for these gaps, which raises their variance and rigidity. "
        ) + (
            "It also makes neighbours look negatively correlated, and the test of independence "
            "allows for that."
            if record.clock
            else 'If they are differences of rounded times, give rounding="times" (--rounding '
            "times), or neighbours will look negatively correlated."
        )


def _is_step_of(gaps: Floats, resolution: float) -> bool:
    return math.isclose(common_step(gaps) or 0, resolution, rel_tol=1e-4)


def _rigidity(analysis: LaneResult) -> Iterator[str]:
    if (line := analysis.rigidity_line) and analysis.variance < _OSCILLATING * analysis.mean**2:
        yield (
            f"Gaps this regular have a rigidity that still oscillates from T = "
            f"{line.windows[0]:g} on, so its slope and intercept are not those of the asymptote. "
            "Compare the slope with that of the shuffled gaps."
        )


def _intervals(analysis: LaneResult) -> Iterator[str]:
    allowed_for = ["independent"]
    if analysis.discharge and "position" in analysis.discharge.terms:
        allowed_for.append("drift")
    if analysis.independence and analysis.independence.verdict not in allowed_for:
        yield (
            "The intervals and p-values of the fits assume independent gaps, which these are not, "
            "so they may overstate how much is known."
        )


def _capacity(analysis: LaneResult) -> Iterator[str]:
    if analysis.capacity is None or "model" in analysis.data.attrs:
        return
    if analysis.selection.queue is None and knows_greens(analysis.data):
        yield "The capacity figures include free arrivals, which lower the saturation flow."
    if (record := analysis.selection).queue:
        _, lengths = np.unique(record.data["run"].values, return_counts=True)
        if (share := np.mean(lengths < _HCM_QUEUE)) > 0.5:
            yield (
                f"Queues are short: {share:.0%} have fewer than {_HCM_QUEUE} vehicles. Cars that "
                "never stopped then count as queue, which can lower the saturation flow and the "
                "lost time. The Highway Capacity Manual times only cars that stood, in queues of "
                f"{_HCM_QUEUE} or more; here a queue lasts until a long headway."
            )
    least, most = _IMPLAUSIBLE_FLOWS
    if not least <= analysis.capacity.saturation_flow.estimate <= most:
        yield (
            f"The saturation flow is outside {least} to {most} vehicles an hour, unlike one lane's "
            "queue. Check that the detector covers a single lane and counts each car once."
        )


def _equivalents(analysis: LaneResult) -> Iterator[str]:
    record, table = analysis.selection, analysis.equivalents
    if table is None:
        return
    if not record.has_short_runs and not record.queue:
        yield "The passenger-car equivalents hold for queues, and these gaps may be of free flow."
    if (
        record.queue
        and (slow := table.index[table["headway"] > 0.7 * record.queue.max_headway]).size
    ):
        yield (
            f"The headways of {series(slow)} come near the longest that a queue may have, so their "
            "equivalents are too low. Raise max_headway= (--max-headway)."
        )
