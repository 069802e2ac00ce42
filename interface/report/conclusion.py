"""The conclusion of an analysis in plain words."""

from headways.analysis import number_format as fmt
from headways.analysis.leading_law import leading_law
from headways.analysis.result import LaneResult, LaneSet
from headways.numerics.base.text import counted, series
from headways.numerics.fitting.ranking import held_back
from headways.numerics.traffic.queue import knows_greens
from headways.numerics.traffic.timing import USUAL_LOST_TIME
from headways.report import comparison, discharge

_CLEAR_LEAD = 10.0
_USUAL_GREEN = 30.0


def paragraphs(result: LaneResult | LaneSet) -> list[str]:
    """Give the answer in plain words: the law, its terms or test, independence, the capacity."""
    if isinstance(result, LaneSet):
        return [*of_all_lanes(result), *(_in_short(name, lane) for name, lane in result.items())]
    return _joined([law(result)], [law_details(result)], [independence(result)], _capacity(result))


def of_all_lanes(lanes: LaneSet) -> list[str]:
    """Say how the lanes were treated, and whether they differ."""
    compared = comparison.paragraphs(lanes.comparison) if lanes.comparison else []
    return ["Each lane is analysed on its own; nothing is pooled.", *compared]


def law(analysis: LaneResult) -> str:
    """Say in two sentences which law fits, and how surely."""
    leader, record = leading_law(analysis), analysis.selection
    values = fmt.shape(leader.family, leader.fit.params, leader.intervals)
    gaps = counted(analysis.n, record.noun)
    verb = f" fits the {gaps} best, with" if leader.has_rivals else f", fitted to the {gaps}, has"
    opening = (
        f"The {leader.family.title} law{verb} "
        f"{values or f'a mean of {record.quantity(leader.fit.scale)}'}{_allowing(analysis)}."
    )
    tie = f"The data cannot tell it from the {_laws(leader.ties)}" if leader.ties else ""
    if analysis.winning_discharge is None:
        return " ".join(
            _joined([opening, f"{tie}." if tie else _lead(analysis), _fragility(analysis)])
        )
    p = f"p = {fmt.pvalue(leader.pvalue)}"
    outcome = (
        f"rejects it ({p}), so take it as an approximation"
        if leader.rejected
        else f"does not reject it ({p})"
    )
    return f"{opening} {f'{tie}, and the' if tie else 'The'} test of fit {outcome}."


def law_details(analysis: LaneResult) -> str:
    """Give the terms and what they gain or, for independent gaps, the test of fit."""
    if (model := analysis.discharge) is None:
        return _adequacy(analysis)
    if not model.terms:
        tried = "a slow start or outliers" if "position" in model.evidence else "outliers"
        return f"{_adequacy(analysis)} No term for {tried} earns a place."
    alone, *others = analysis.family_fits.values()
    outcome = ["comes first"] * bool(others) + ["is rejected"] * alone.rejected
    without = f"Without these terms the {alone.title} law {', and '.join(outcome)}."
    sentences = [discharge.terms_in_words(analysis), discharge.gain_in_words(model.best)]
    return " ".join([*sentences, without] if outcome else sentences)


def independence(analysis: LaneResult) -> str:
    """Say whether the gaps are independent."""
    if (test := analysis.independence) is None:
        return ""
    outcome = "not rejected" if test.verdict == "independent" else "rejected"
    meaning = test.conclusion
    if test.verdict == "dependent" and not analysis.selection.has_short_runs:
        meaning = "Neighbouring gaps are correlated, or their mean changes along the record."
    return f"Independence is {outcome} (p = {fmt.pvalue(test.pvalue)}). {meaning}"


def _joined(*paragraphs: list[str]) -> list[str]:
    return [text for sentences in paragraphs if (text := " ".join(filter(None, sentences)))]


def _laws(titles: list[str]) -> str:
    return f"{series(titles)} law{'s' * (len(titles) > 1)}"


def _allowing(analysis: LaneResult) -> str:
    return f", allowing for {discharge.allowed_for(analysis)}" if analysis.winning_discharge else ""


def _in_short(name: str, lane: LaneResult) -> str:
    leader = leading_law(lane)
    doubts = [f"it ties with the {_laws(leader.ties)}"] if leader.ties else []
    doubts += ["a few gaps decide that"] if lane.influence and not lane.winning_discharge else []
    doubts += ["the test of fit rejects it"] if leader.rejected else []
    verb = "fits best" if leader.has_rivals else "was fitted"
    text = f"Lane {name}: the {leader.family.title} law {verb}{_allowing(lane)}"
    return " ".join([text + (f", but {series(doubts)}." if doubts else "."), *_capacity(lane)[:1]])


def _lead(analysis: LaneResult) -> str:
    _, *others = analysis.family_fits.values()
    if not others:
        return ""
    second = others[0]
    if analysis.influence or held_back(analysis.fits):
        return f"It leads the {second.title} law by {second.delta_aic:.1f} in AIC."
    size = "clear" if second.delta_aic >= _CLEAR_LEAD else "modest"
    return f"Its lead over the {second.title} law is {size} ({second.delta_aic:.1f} in AIC)."


def _fragility(analysis: LaneResult) -> str:
    if (found := analysis.influence) is None:
        return ""
    rival = next(iter(found.fits.values())).family_spec.title
    count = found.short.size + found.long.size
    return f"But without {counted(count, 'extreme gap')}, the {rival} law comes first."


def _adequacy(analysis: LaneResult) -> str:
    best, *others = analysis.family_fits.values()
    if best.goodness is None:
        return "Whether that law describes the gaps could not be tested."
    p = f"p = {fmt.pvalue(best.pvalue)}"
    passing = [other.title for other in others if other.goodness and not other.rejected]
    if not best.rejected:
        also = f" Nor does it reject the {_laws(passing)}." if passing else ""
        return f"The test of fit does not reject the {best.title} law ({p}).{also}"
    if passing:
        return f"The test of fit rejects the {best.title} law ({p}), but not the {_laws(passing)}."
    which = "every law tried, even the best" if others else "that law"
    return f"The test of fit rejects {which} ({p}), so take it as an approximation."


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
    if figures.lane_capacity:
        assumed = "" if figures.lost_time else f", if starting up loses {USUAL_LOST_TIME:g} s"
        sentences.append(
            f"With an effective green of {figures.effective_green:.1f} s in a cycle of "
            f"{figures.cycle_length:.1f} s, the capacity is {fmt.interval(figures.lane_capacity)} "
            f"vehicles an hour{assumed}."
        )
    if len(figures.served):
        green = min(figures.served.index, key=lambda length: abs(length - _USUAL_GREEN))
        cars = fmt.ranged(*figures.served.loc[green, ["estimate", "low", "high"]])
        sentences.append(f"A green of {green:g} s serves {cars} cars on average.")
    return sentences
