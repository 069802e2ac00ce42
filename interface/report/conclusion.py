"""The conclusion of an analysis in plain words."""

from headways.analysis import number_format as fmt
from headways.analysis.family_fits import LEVEL
from headways.analysis.result import LaneResult, LaneSet
from headways.numerics.base.text import counted, series
from headways.numerics.fitting.ranking import TIE
from headways.numerics.traffic.queue import knows_greens
from headways.report import comparison, discharge

CLEAR_LEAD = 10.0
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
    if (model := analysis.winning_discharge) is None:
        return " ".join(_joined([_winner(analysis), _lead(analysis), _fragility(analysis)]))
    best, name = model.best, discharge.title(analysis, model.best.family)
    values = (
        discharge.shape(analysis, best) or f"a mean of {analysis.selection.quantity(best.scale)}"
    )
    gaps = counted(analysis.n, analysis.selection.noun)
    verb = f"fits the {gaps} best, with" if len(model.fits) > 1 else f"of the {gaps} has"
    tied = [discharge.title(analysis, family) for family in model.ties]
    subject = f"The data cannot tell it from the {_laws(tied)}, and the" if tied else "The"
    p = f"p = {fmt.pvalue(best.pvalue)}"
    outcome = (
        f"rejects it ({p}), so take it as an approximation"
        if best.pvalue <= LEVEL
        else f"does not reject it ({p})"
    )
    return (
        f"The {name} law {verb} {values}, allowing for {discharge.allowed_for(analysis)}. "
        f"{subject} test of fit {outcome}."
    )


def law_details(analysis: LaneResult) -> str:
    """Give the terms and what they gain or, for independent gaps, the test of fit."""
    if (model := analysis.winning_discharge) is None:
        none = " No term for a slow start or outliers earns a place." if analysis.discharge else ""
        return _adequacy(analysis) + none
    alone = next(iter(analysis.family_fits.values()))
    return (
        f"{discharge.terms_in_words(analysis)} This model predicts held-out gaps better than the "
        f"paper's best independent law, by {discharge.gain(model.best)} nats a gap. "
        f"Without these terms the {alone.title} law "
        + ("comes first, and is rejected." if alone.rejected else "comes first.")
    )


def independence(analysis: LaneResult) -> str:
    """Say whether the gaps are independent."""
    if (test := analysis.independence) is None:
        return ""
    outcome = "not rejected" if test.verdict == "independent" else "rejected"
    return f"Independence is {outcome} (p = {fmt.pvalue(test.pvalue)}). {test.conclusion}"


def _joined(*paragraphs: list[str]) -> list[str]:
    return [text for sentences in paragraphs if (text := " ".join(filter(None, sentences)))]


def _laws(titles: list[str]) -> str:
    return f"{series(titles)} law{'s' * (len(titles) > 1)}"


def _in_short(name: str, lane: LaneResult) -> str:
    if model := lane.winning_discharge:
        title, rejected = discharge.title(lane, model.best.family), model.best.pvalue <= LEVEL
        terms, doubts = f", allowing for {discharge.allowed_for(lane)}", []
    else:
        best = next(iter(lane.family_fits.values()))
        title, rejected = best.title, best.rejected
        terms, doubts = "", ["a few gaps decide that"] if lane.influence else []
    doubts += ["the test of fit rejects it"] if rejected else []
    text = f"Lane {name}: the {title} law fits best{terms}"
    return " ".join([text + (f", but {series(doubts)}." if doubts else "."), *_capacity(lane)[:1]])


def _winner(analysis: LaneResult) -> str:
    best, *others = analysis.family_fits.values()
    values = fmt.shape(best.fit.family_spec, best.fit.params, best.intervals) or (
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
        return f"The data cannot tell it from the {_laws(tied)}."
    if analysis.influence:
        return f"It leads the {others[0].title} law by {others[0].delta_aic:.1f} in AIC."
    size = "clear" if others[0].delta_aic >= CLEAR_LEAD else "modest"
    return f"Its lead over the {others[0].title} law is {size} ({others[0].delta_aic:.1f} in AIC)."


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
    p = f"p = {fmt.pvalue(best.goodness.pvalue)}"
    passing = [other.title for other in others if other.goodness and not other.rejected]
    if not best.rejected:
        also = f" Nor does it reject the {series(passing)}." if passing else ""
        return f"The test of fit does not reject the {best.title} law ({p}).{also}"
    if passing:
        return f"The test of fit rejects the {best.title} law ({p}), but not the {series(passing)}."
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
        sentences.append(
            f"With an effective green of {figures.effective_green:.1f} s in a cycle of "
            f"{figures.cycle_length:.1f} s, the capacity is {fmt.interval(figures.lane_capacity)} "
            "vehicles an hour."
        )
    if len(figures.served):
        green = min(figures.served.index, key=lambda length: abs(length - _USUAL_GREEN))
        cars = fmt.ranged(*figures.served.loc[green, ["estimate", "low", "high"]])
        sentences.append(f"A green of {green:g} s serves {cars} cars on average.")
    return sentences
