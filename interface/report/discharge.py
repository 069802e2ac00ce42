"""The discharge model in words and tables."""

from headways.analysis import number_format as fmt
from headways.analysis.result import LaneResult
from headways.numerics.base.text import counted, series
from headways.numerics.discharge.result import DischargeFit
from headways.numerics.laws.family import family_named
from headways.report.table import Table

TERMS = {"position": "a slow start", "short": "short outliers", "long": "long outliers"}
_MOST_OUTLIERS = 200


def allowed_for(analysis: LaneResult) -> str:
    """Name the terms that were kept."""
    assert analysis.discharge is not None
    return series(TERMS[term] for term in analysis.discharge.terms)


def title(analysis: LaneResult, family: str) -> str:
    """Name one of the families of an analysis."""
    return analysis.settings.families[family].title


def baseline(analysis: LaneResult) -> str:
    """Name the law to which the gains refer."""
    assert analysis.discharge is not None
    return family_named(analysis.discharge.baseline).title


def shape(analysis: LaneResult, fit: DischargeFit) -> str:
    """Write a fit's shape parameters with their intervals."""
    return fmt.shape(analysis.settings.families[fit.family], fit.params, fit.intervals)


def terms_in_words(analysis: LaneResult) -> str:
    """Say how large each kept term is."""
    assert analysis.discharge is not None
    best, noun = analysis.discharge.best, analysis.selection.noun
    sentences = []
    if excess := _percent(best, "start_excess"):
        sentences.append(f"A queue's first {noun} is {excess} longer than its late ones.")
    shares = {kind: it for kind in ("short", "long") if (it := _percent(best, f"{kind}_share"))}
    if shares:
        kinds = series(f"{share} are {kind} outliers" for kind, share in shares.items())
        sentences.append(f"Of all {noun}s, {kinds}.")
    return " ".join(sentences)


def gain(fit: DischargeFit) -> str:
    """Write the held-out gain with its standard error."""
    return f"{fit.gain:z.3f} ± {fit.gain_stderr:.3f}"


def ranking(analysis: LaneResult) -> Table:
    """Show the families with the kept terms, best first."""
    model = analysis.discharge
    assert model is not None
    shares = {"start_excess": "Slow start", "short_share": "Short", "long_share": "Long"}
    fits = model.fits.values()
    kept = {
        name: title for name, title in shares.items() if any(name in it.estimates for it in fits)
    }
    rows = [
        [
            title(analysis, name)
            + "".join(f" + {it}" for it in fit.terms if it not in model.terms),
            gain(fit),
            "best" if fit is model.best else "tie" if name in model.ties else "behind",
            fmt.pvalue(fit.pvalue),
            shape(analysis, fit) or fmt.MISSING,
            fmt.number(fit.scale, 3),
            *(
                fmt.percent(fit.estimates[share]) if share in fit.estimates else fmt.MISSING
                for share in kept
            ),
        ]
        for name, fit in model.fits.items()
    ]
    return Table(["Law", "Gain", "Rank", "p", "Shape", "Mean", *kept.values()], rows)


def evidence(analysis: LaneResult) -> Table:
    """Show what each term adds, and its size in the best fit."""
    model = analysis.discharge
    assert model is not None
    best = model.best
    sizes = {term: _percent(best, f"{term}_share") for term in ("short", "long")}
    if excess := _percent(best, "start_excess"):
        decay = fmt.ranged(best.start_decay, *best.intervals["start_decay"], 2)
        sizes["position"] = f"a = {excess}, τ = {decay}"
    rows = [
        [
            TERMS[term].removeprefix("a ").capitalize(),
            f"{found.gain:z.4f} ± {found.stderr:.4f}",
            "yes" if found.kept else "no",
            sizes.get(term) or fmt.MISSING,
        ]
        for term, found in model.evidence.items()
    ]
    return Table(["Term", "Gain", "Kept", "Size"], rows)


def outliers(analysis: LaneResult) -> Table:
    """Show the first of the vehicles that are probably outliers."""
    assert analysis.discharge is not None
    frame = analysis.discharge.outliers
    rows = [
        [
            str(it.run),
            str(it.position),
            *map(fmt.number, (it.time, it.gap)),
            it.kind,
            f"{it.probability:.0%}",
        ]
        for it in frame.head(_MOST_OUTLIERS).itertuples()
    ]
    if (more := len(frame) - len(rows)) > 0:
        rows.append([f"and {counted(more, 'other')}", *[""] * 5])
    return Table(["Run", "Position", "Time", "Gap", "Kind", "Probability"], rows)


def _percent(fit: DischargeFit, name: str) -> str:
    return fmt.percent(fit.estimates[name], *fit.intervals[name]) if name in fit.estimates else ""
