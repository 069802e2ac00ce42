"""The paper's statements on the two car-following models."""

from headways.numerics.data.paper_junctions import HRADEC_KRALOVE
from headways.numerics.laws.gig import GIG
from headways.numerics.models.model import model_named
from headways.validation.checks import statistics
from headways.validation.checks.simulations import simulation, table_of
from headways.validation.engine.claim import claim
from headways.validation.engine.context import Context
from headways.validation.engine.evidence import Finding, Verdict
from headways.validation.engine.places import equation, table, text_after
from headways.validation.engine.sampling import (
    as_quoted,
    in_runs,
    is_nonzero,
    is_zero,
    measure,
    seed_of,
    stacked,
)

_CONTROL_RUNS = 10_000


@claim(
    "gcf-initial-gaps",
    text_after(42),
    Verdict.NOT_CHECKABLE,
    "GCF starts from a queue whose gaps follow a selected distribution.",
    "The distribution is never named, and it decides the result: our default, gaps from 0.5 to "
    "2.2 m, gives the variance 0.04. Gaps from 1 to 3 m give 0.16, near the measured value, but "
    "make cars collide unless a guard that the paper lacks holds them back.",
)
def gcf_initial_gaps(context: Context) -> Finding:
    """Show how much hangs on the unstated law."""
    variants = default, wide = [simulation(context, name) for name in ("gcf", "gcf-wide-start")]
    guarded = [float((item.data["guarded"] > 0).mean()) for item in variants]
    return Finding(
        "No law for the initial gaps, and no rule against collisions.",
        f"The guard acts in {guarded[0]:.2%} of the default runs, and in {guarded[1]:.0%} of "
        "those with the wider gaps.",
        [
            is_nonzero("The two laws give different variances", wide.variance - default.variance),
            as_quoted({"0.04": default.variance, "0.16": wide.variance}),
        ],
        [table_of(variants, "mean", "variance", "beta", "distance", "slope")],
        at_best=Verdict.NOT_CHECKABLE,
    )


@claim(
    "gcf-time-step",
    text_after(50),
    Verdict.NOT_CHECKABLE,
    "The scaled clearances of GCF are independent of the time step.",
    "If this means that the step cancels as a unit of time in Eq. (50), it is true. Their "
    "distribution does change with the step: the variance is 0.016, 0.040 and 0.030 at steps of "
    "0.1, 0.3 and 0.5 s.",
)
def gcf_time_step(context: Context) -> Finding:
    """Simulate with a shorter and a longer step."""
    names = ("gcf-short-step", "gcf", "gcf-long-step")
    variants = short, usual, long = [simulation(context, name) for name in names]
    evidence = [
        is_nonzero(f"“{other.title}” has another scaled variance", other.variance - usual.variance)
        for other in (short, long)
    ]
    quoted = as_quoted({"0.016": short.variance, "0.040": usual.variance, "0.030": long.variance})
    return Finding(
        "Independent of the step.",
        "The same model at three steps; the paper's is 0.3 s.",
        [*evidence, quoted],
        [table_of(variants, "mean", "variance", "beta", "slope")],
        at_best=Verdict.NOT_CHECKABLE,
    )


@claim(
    "per-run-scaling",
    equation(50),
    Verdict.NOT_CHECKABLE,
    "The clearances of a GCF run are scaled by their own mean.",
    "The paper does not say how it joins such runs to find their rigidity. Laid end to end they "
    "flatten it: independent GIG gaps then have a slope of 0.04 instead of 0.16. So this package "
    "scales all runs together by default.",
)
def per_run_scaling(context: Context) -> Finding:
    """Scale runs of independent gaps, whose true slope is known, both ways."""
    law = GIG(HRADEC_KRALOVE.params["gig"]["beta"])
    length = model_named("gcf").settle({})["vehicles"] - 1
    gaps = in_runs(law.rvs(context.size(_CONTROL_RUNS) * length, seed_of("control")), length)
    pooled = measure(statistics.slope, gaps)
    per_run = measure(lambda part: statistics.slope(part, scaling="per_run"), gaps)
    exact = law.asymptote()[0]
    return Finding(
        f"Each run of {length} gaps is divided by its own mean.",
        f"Independent GIG gaps, of exact slope {exact:.4f}, give {pooled} when scaled together "
        f"and {per_run} when scaled per run.",
        [
            is_zero("Scaled together, they have the exact slope", pooled - exact),
            is_nonzero("Scaled per run, they have another", per_run - exact),
            as_quoted({"0.04": per_run, "0.16": pooled}),
        ],
        at_best=Verdict.NOT_CHECKABLE,
    )


@claim(
    "gcf-deviates",
    text_after(50),
    Verdict.CONFIRMED,
    "GCF deviates markedly from the measurements at Hradec Králové.",
)
def gcf_deviates(context: Context) -> Finding:
    """Compare the fitted β and the slope with the junction's."""
    gcf, junction = simulation(context, "gcf"), HRADEC_KRALOVE
    pairs = {
        "β": (gcf.beta, junction.params["gig"]["beta"]),
        "slope": (gcf.slope, junction.measured_slope),
    }
    return Finding(
        f"The junction has β = {pairs['β'][1]} and slope {junction.measured_slope}.",
        f"GCF has β = {gcf.beta} and slope {gcf.slope}, with our choice of initial gaps.",
        [
            is_nonzero(
                f"Its {name} differs from the junction's",
                gcf.from_junction(*pair),
                otherwise=Verdict.NOT_REPRODUCED,
            )
            for name, pair in pairs.items()
        ],
    )


@claim(
    "plcf-safety-gap",
    table(7),
    Verdict.NOT_CHECKABLE,
    "The safety gaps of PLCF follow the law Exp(2/3).",
    "The text leaves open whether 2/3 is the rate, as we read it, or the mean in metres. With the "
    "mean, the distance χ from the law of Hradec Králové falls from 0.038 to 0.013.",
)
def plcf_safety_gap(context: Context) -> Finding:
    """Simulate both readings."""
    variants = rate, mean = [simulation(context, name) for name in ("plcf", "plcf-short-gaps")]
    return Finding(
        "Exp(2/3).",
        "A mean of 1.5 m by default; the other reading is g_mean = 2/3.",
        [
            is_nonzero("The two readings give different variances", mean.variance - rate.variance),
            as_quoted({"0.038": rate.distance, "0.013": mean.distance}),
        ],
        [table_of(variants, "mean", "variance", "beta", "distance", "slope")],
        at_best=Verdict.NOT_CHECKABLE,
    )


@claim(
    "update-order",
    equation(49),
    Verdict.NOT_CHECKABLE,
    "The cars of GCF and PLCF are updated one after another, from the front.",
    "Yet every printed rule reads the state before the step, which is a parallel update, and our "
    "default. If a driver sees the car ahead after its move, the variance rises from 0.04 to 0.06 "
    "in GCF, and from 0.25 to 0.43 in PLCF.",
)
def update_order(context: Context) -> Finding:
    """Simulate both readings of both models."""
    names = ("gcf", "gcf-sequential", "plcf", "plcf-sequential")
    variants = [simulation(context, name) for name in names]
    variances = [item.variance for item in variants]
    differences = stacked(variances[1::2]) - stacked(variances[::2])
    return Finding(
        "Sequential in the text, parallel in the formulas.",
        "Both readings; the option update chooses between them.",
        [
            is_nonzero("The order changes the variance of both models", differences),
            as_quoted(dict(zip(("0.04", "0.06", "0.25", "0.43"), variances, strict=True))),
        ],
        [table_of(variants, "mean", "variance", "beta", "distance", "slope")],
        at_best=Verdict.NOT_CHECKABLE,
    )
