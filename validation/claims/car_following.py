"""The paper's statements on the two car-following models."""

from collections.abc import Mapping

from headways.numerics.laws.gig import GIG
from headways.numerics.models.model import model_named
from headways.validation import statistics
from headways.validation.claim import claim
from headways.validation.context import Context
from headways.validation.evidence import Finding, Verdict, numeric
from headways.validation.junctions import HRADEC_KRALOVE
from headways.validation.places import equation, table, text_after
from headways.validation.sampling import in_runs, is_nonzero, is_zero, measure, seed_of
from headways.validation.simulations import simulation, table_of

_CONTROL_RUNS = 10_000


@claim(
    "gcf-initial-gaps",
    text_after(42),
    Verdict.NOT_CHECKABLE,
    "GCF starts from a queue whose gaps follow a selected distribution.",
    "The distribution is never named, and it decides the result: gaps from 1 to 3 m give four "
    "times the variance of our default, 0.5 to 2.2 m, and make cars collide unless a guard that "
    "the paper lacks holds them back. Figure 6 cannot be rebuilt exactly.",
)
def gcf_initial_gaps(context: Context) -> Finding:
    """Show how much hangs on the unstated law."""
    readings = default, wide = [simulation(context, name) for name in ("gcf", "gcf-wide-start")]
    guarded = [float((item.data["guarded"] > 0).mean()) for item in readings]
    return Finding(
        "No law for the initial gaps, and no rule against collisions.",
        f"The guard acts in {guarded[0]:.2%} of the default runs, and in {guarded[1]:.0%} of "
        "those with the wider gaps.",
        [is_nonzero("The two laws give different variances", wide.variance - default.variance)],
        [table_of(readings, "mean", "variance", "beta", "distance", "slope")],
        at_best=Verdict.NOT_CHECKABLE,
    )


@claim(
    "gcf-flag",
    equation(42),
    Verdict.ERRATUM,
    "A GCF car that is still below the starting speed has its start-up flag set to 0.",
    "The flag must stay 1. As printed, a car reaches 0.6 m/s and then no rule applies to it.",
)
def gcf_flag(context: Context) -> Finding:
    """Follow the leader through the start-up, with either value of the flag."""
    values = model_named("gcf").settle({})
    printed, corrected = (_speed_when_flag_drops(values, flag) for flag in (False, True))
    proposition = "With the flag {}, the leader reaches w_start, where the moving modes begin"
    return Finding(
        f"F := 0 in both branches; the start-up ends at {printed:.1f} m/s.",
        f"F := 1 below w_start = {values['w_start']} m/s; it then ends at {corrected:.1f} m/s.",
        [
            numeric(
                proposition.format("as printed"),
                values["w_start"] - printed,
                0,
                otherwise=Verdict.ERRATUM,
            ),
            numeric(proposition.format("kept"), values["w_start"] - corrected, 0),
        ],
    )


def _speed_when_flag_drops(values: Mapping[str, float], flag_while_slow: bool) -> float:
    speed, flag = 0.0, True
    while flag and speed < values["w_start"]:
        speed, flag = speed + values["a_start"] * values["step"], flag_while_slow
    return speed


@claim(
    "gcf-time-step",
    text_after(50),
    Verdict.NOT_REPRODUCED,
    "The scaled clearances of GCF do not depend on the time step.",
    "They do: their variance is 0.016, 0.040 and 0.030 at steps of 0.1, 0.3 and 0.5 s.",
)
def gcf_time_step(context: Context) -> Finding:
    """Simulate with a shorter and a longer step."""
    readings = [simulation(context, name) for name in ("gcf-short-step", "gcf", "gcf-long-step")]
    return Finding(
        "Independent of the step.",
        "The same model at three steps; the paper's is 0.3 s.",
        [
            is_zero(
                f"The scaled variance of “{other.title}” is that of the paper's step",
                other.variance - readings[1].variance,
                otherwise=Verdict.NOT_REPRODUCED,
            )
            for other in readings[::2]
        ],
        [table_of(readings, "mean", "variance", "beta", "slope")],
    )


@claim(
    "per-run-scaling",
    equation(50),
    Verdict.NOT_REPRODUCED,
    "Clearances scaled run by run can be compared with measured ones, which are scaled as a whole.",
    "Scaling each run fixes its length and flattens the rigidity. Even the paper's own GIG law "
    "then scores a slope of 0.04 instead of 0.16, so this package scales all runs together.",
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
            is_zero("So they have per run", per_run - exact, otherwise=Verdict.NOT_REPRODUCED),
        ],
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
    "plcf-collision-free",
    equation(51),
    Verdict.CONFIRMED,
    "The safe speed keeps the cars of PLCF from running through one another.",
)
def plcf_collision_free(context: Context) -> Finding:
    """Count the cars that reach the line out of turn."""
    plcf = simulation(context, "plcf")
    followers = plcf.data.sizes["vehicle"] - plcf.data.sizes["realization"]
    out_of_turn = followers - int((plcf.gaps.values > 0).sum())
    proposition = "No car reaches the line before the one ahead"
    return Finding(
        "Free of collisions.",
        f"{out_of_turn} of {followers:,} cars were out of turn at the line, with no guard.",
        [numeric(proposition, out_of_turn, 0, otherwise=Verdict.NOT_REPRODUCED)],
    )


@claim(
    "plcf-safety-gap",
    table(7),
    Verdict.NOT_CHECKABLE,
    "The safety gaps of PLCF follow the law Exp(2/3).",
    "The text leaves open whether 2/3 is the rate, as we read it, or the mean in metres. With the "
    "mean, PLCF comes about three times nearer to the measured distribution.",
)
def plcf_safety_gap(context: Context) -> Finding:
    """Simulate both readings."""
    readings = rate, mean = [simulation(context, name) for name in ("plcf", "plcf-short-gaps")]
    return Finding(
        "Exp(2/3).",
        "A mean of 1.5 m by default; the other reading is g_mean = 2/3.",
        [is_nonzero("The two readings give different variances", mean.variance - rate.variance)],
        [table_of(readings, "mean", "variance", "beta", "distance", "slope")],
        at_best=Verdict.NOT_CHECKABLE,
    )
