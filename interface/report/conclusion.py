"""The conclusion of an analysis, and the account of its data, in plain words."""

from headways.analysis import number_format as fmt
from headways.analysis.result import LaneResult, LaneSet
from headways.analysis.selection import SelectedGaps
from headways.numerics.base.text import by_reason, counted, series
from headways.numerics.fitting.ranking import TIE
from headways.numerics.traffic.queue import knows_greens

CLEAR_LEAD = 10.0
_USUAL_GREEN = 30.0


def paragraphs(result: LaneResult | LaneSet) -> list[str]:
    """Give the answer in plain words."""
    return _of_lanes(result) if isinstance(result, LaneSet) else _of_lane(result)


def _of_lane(analysis: LaneResult) -> list[str]:
    """Say which law fits and how surely, whether the gaps are independent, and the capacity."""
    paragraphs = (
        [_winner(analysis), _lead(analysis), _fragility(analysis)],
        [_adequacy(analysis)],
        [_independence(analysis)],
        _capacity(analysis),
    )
    return [text for sentences in paragraphs if (text := " ".join(filter(None, sentences)))]


def _of_lanes(lanes: LaneSet) -> list[str]:
    """Give each lane a short paragraph."""
    paragraphs = ["Each lane is analysed on its own; nothing is pooled."]
    for name, lane in lanes.items():
        best = next(iter(lane.family_fits.values()))
        text = f"Lane {name}: the {best.title} law fits best"
        doubts = ["a few gaps decide that"] if lane.influence else []
        doubts += ["the test of fit rejects it"] if best.rejected else []
        text += f", but {series(doubts)}." if doubts else "."
        paragraphs.append(" ".join([text, *_capacity(lane)[:1]]))
    return paragraphs


def notes(analysis: LaneResult) -> list[str]:
    """Say which gaps were analysed and how their rounding was treated."""
    record = analysis.selection
    stages = {"in reading the file": record.left_out_in_reading, "of the analysis": record.left_out}
    left_out = [f"Left out {stage}: {by_reason(some)}." for stage, some in stages.items() if some]
    return [_selection(record), *left_out, _rounding(record)]


def moments(record: SelectedGaps, *, as_read: bool = False) -> str:
    """Give the number, mean and variance of the gaps analysed, or of all that were read."""
    gaps = record.as_read if as_read else record.kept
    squared = " s²" if record.units == "s" else ""
    return (
        f"{counted(gaps.n, record.noun)}, mean {record.quantity(gaps.mean)}, "
        f"variance {gaps.variance:.4g}{squared}"
    )


def _winner(analysis: LaneResult) -> str:
    best, *others = analysis.family_fits.values()
    values = fmt.shape(best.fit, best.intervals) or (
        f"a mean of {analysis.selection.quantity(best.fit.scale)}"
    )
    gaps = counted(analysis.n, analysis.selection.noun)
    if not others:
        return f"The {best.title} law, fitted to the {gaps}, has {values}."
    return f"The {best.title} law fits the {gaps} best, with {values}."


def _lead(analysis: LaneResult) -> str:
    _, *others = analysis.family_fits.values()
    if not others:
        return ""
    if tied := [other.title for other in others if other.delta_aic < TIE]:
        laws = "law" if len(tied) == 1 else "laws"
        return f"The data cannot tell it from the {series(tied)} {laws}."
    if analysis.influence:
        return f"It leads the {others[0].title} law by {others[0].delta_aic:.1f} in AIC."
    size = "clear" if others[0].delta_aic >= CLEAR_LEAD else "modest"
    return f"Its lead over the {others[0].title} law is {size} ({others[0].delta_aic:.1f} in AIC)."


def _fragility(analysis: LaneResult) -> str:
    if (found := analysis.influence) is None:
        return ""
    rival, count = fmt.title(next(iter(found.fits))), found.short.size + found.long.size
    return f"But without {counted(count, 'extreme gap')}, the {rival} law comes first."


def _adequacy(analysis: LaneResult) -> str:
    best, *others = analysis.family_fits.values()
    if best.goodness is None:
        return "Whether that law describes the gaps could not be tested."
    p = f"p = {fmt.pvalue(best.goodness.pvalue)}"
    passing = [other.title for other in others if other.goodness and not other.rejected]
    if not best.rejected:
        also = f" Nor does it reject the {series(passing)}." if passing else ""
        return f"The test of fit does not reject the {best.title} law ({p}).{also}"
    if passing:
        return f"The test of fit rejects the {best.title} law ({p}), but not the {series(passing)}."
    which = "every law tried, even the best" if others else "that law"
    return f"The test of fit rejects {which} ({p}), so take it as an approximation."


def _independence(analysis: LaneResult) -> str:
    if (test := analysis.independence) is None:
        return ""
    outcome = "not rejected" if test.verdict == "independent" else "rejected"
    return f"Independence is {outcome} (p = {fmt.pvalue(test.pvalue)}). {test.conclusion}"


def _capacity(analysis: LaneResult) -> list[str]:
    if (figures := analysis.capacity) is None:
        return []
    subject = "The" if knows_greens(analysis.data) else "If each run is one queue, the"
    sentences = [
        f"{subject} saturation flow is {fmt.interval(figures.saturation_flow)} vehicles an "
        f"hour of green, or one every {fmt.number(figures.saturation_headway.estimate)} s."
    ]
    if figures.lost_time:
        sentences.append(f"Starting up loses {fmt.interval(figures.lost_time, 2, ' s')}.")
    if len(figures.served):
        green = min(figures.served.index, key=lambda length: abs(length - _USUAL_GREEN))
        cars = fmt.ranged(*figures.served.loc[green, ["estimate", "low", "high"]])
        sentences.append(f"A green of {green:g} s serves {cars} cars on average.")
    return sentences


def _selection(record: SelectedGaps) -> str:
    if queue := record.queue:
        first, longest = map(record.quantity, (queue.first_within, queue.max_headway))
        return (
            f"Only the queue is analysed: the first car within {first} of green, until a headway "
            f"exceeds {longest}. The fits allow for that cut. With --all-vehicles there are "
            f"{moments(record, as_read=True)}."
        )
    if "model" in record.data.attrs:
        return "All vehicles are analysed: a simulated queue has no free arrivals."
    if knows_greens(record.data):
        return "All vehicles are analysed, free arrivals included."
    return "All vehicles are analysed: without the starts of green, no queue can be selected."


def _rounding(record: SelectedGaps) -> str:
    sample = record.sample
    if sample.resolution is None:
        found = "No resolution was detected, so the" if record.detected else "As asked, the"
        return f"{found} gaps are fitted as exact."
    other = " --resolution 0 takes the gaps as exact." if sample.values.min() > 0 else ""
    return (
        f"The {sample.rounding} have a resolution of {record.quantity(sample.resolution)} "
        f"({'detected' if record.detected else 'as given'}), so each gap is fitted as an "
        f"interval.{other}"
    )
