"""The paper's conclusion that chance shapes the gaps."""

import numpy as np

from headways.numerics.data.gaps import Gaps
from headways.numerics.data.paper_junctions import HRADEC_KRALOVE
from headways.validation.checks import statistics
from headways.validation.checks.simulations import simulation
from headways.validation.engine.claim import claim
from headways.validation.engine.context import Context
from headways.validation.engine.evidence import Finding, Verdict
from headways.validation.engine.places import section
from headways.validation.engine.sampling import as_quoted, is_negative, is_zero, mean_of, measure

_CARS_OF_ANY_RUN = 14  # later places are reached only by the runs that happen to be quick


@claim(
    "ab-scatter-is-chance",
    section(10),
    Verdict.APPROXIMATE,
    "The scatter of the gaps of AB comes from chance.",
    "Most of it does. But the mean gap doubles along the queue as the road ahead fills, and "
    "without that drift the variance of 0.146 falls to 0.09. The fit to the junction needs both.",
)
def ab_scatter_is_chance(context: Context) -> Finding:
    """Divide each place in the queue by its own mean, over the places that all runs reach."""
    ab = simulation(context, "ab")
    first, last = (mean_of(ab.at_position(place).values) for place in (2, _CARS_OF_ANY_RUN))
    steady = measure(_variance_without_drift, ab.gaps)
    return Finding(
        "A stochastic sequence of gaps.",
        f"The mean gap grows from {first} steps at car 2 to {last} at car {_CARS_OF_ANY_RUN}. The "
        f"variance is {ab.variance}, and {steady} without that drift.",
        [
            is_zero(
                "The mean gap is the same along the queue",
                last - first,
                otherwise=Verdict.APPROXIMATE,
            ),
            is_negative(
                "Over half of the variance remains without the drift",
                ab.variance * 0.5 - steady,
                otherwise=Verdict.NOT_REPRODUCED,
            ),
            as_quoted({"0.146": ab.variance, "0.09": steady}),
        ],
    )


def _variance_without_drift(gaps: Gaps) -> float:
    reached = gaps.position <= _CARS_OF_ANY_RUN
    values, place = gaps.values[reached], gaps.position[reached] - 2
    means = np.bincount(place, values) / np.bincount(place)
    return float(np.var(values / means[place]))


@claim(
    "ab-order-is-soon-lost",
    section(10),
    Verdict.CONFIRMED,
    "The equidistant start of AB very quickly turns into a random sequence.",
)
def ab_order_is_soon_lost(context: Context) -> Finding:
    """Measure the scatter of the very first gap, which equidistant cars would not have."""
    first_gaps = simulation(context, "ab").at_position(2)
    scatter = measure(lambda part: np.sqrt(statistics.scaled_variance(part)), first_gaps)
    measured = HRADEC_KRALOVE.scaled_variance**0.5
    return Finding(
        "Perturbed in an extremely short time.",
        f"The gap between the first two cars already has a relative scatter of {scatter}; "
        f"the junction's gaps have {measured:.2f}.",
        [
            is_negative(
                "The first gap has over half the measured scatter",
                (scatter - measured / 2) * -1,
                otherwise=Verdict.NOT_REPRODUCED,
            )
        ],
    )


@claim(
    "chance-dominates",
    section(10),
    Verdict.NOT_CHECKABLE,
    "Chance, more than drivers' decisions, shapes the gaps at a stop line.",
    "This interprets the ranking of the models, which depends on choices that are left open.",
)
def chance_dominates(context: Context) -> Finding:
    """Record an interpretation, which no computation settles."""
    return Finding(
        "Stochasticity is the decisive factor.",
        "See ranking-by-distribution and ranking-by-rigidity.",
        [],
        at_best=Verdict.NOT_CHECKABLE,
    )
