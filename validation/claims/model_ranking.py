"""The paper's conclusions from setting its three models against Hradec Králové."""

import numpy as np

from headways.numerics.fitting.distance import EDGES
from headways.numerics.gaps import Gaps
from headways.validation import statistics
from headways.validation.claim import claim
from headways.validation.context import Context
from headways.validation.evidence import Finding, Verdict
from headways.validation.junctions import HRADEC_KRALOVE
from headways.validation.places import section
from headways.validation.sampling import is_negative, measure, stacked
from headways.validation.simulations import COMPARED, simulation, table_of


@claim(
    "ranking-by-distribution",
    section(10),
    Verdict.CONFIRMED,
    "GCF and PLCF match the measured distribution less well than AB does.",
    "This holds for AB with our net braking. With the printed rule, PLCF is the nearest.",
)
def ranking_by_distribution(context: Context) -> Finding:
    """Rank the models by their distance from the junction's fitted law."""
    models = gcf, plcf, net, printed = [simulation(context, name) for name in COMPARED]
    return Finding(
        "AB complies best.",
        "The distance of each model from the GIG law fitted to the junction.",
        [
            is_negative(
                "AB with net braking is nearer than both",
                net.distance - stacked([gcf.distance, plcf.distance]),
                otherwise=Verdict.NOT_REPRODUCED,
            ),
            is_negative("PLCF is nearer than AB as printed", plcf.distance - printed.distance),
        ],
        [table_of(models, "variance", "beta", "distance")],
        {
            "edges": EDGES,
            "windows": statistics.WINDOWS,
            "densities": {item.title: statistics.density(item.gaps) for item in models},
            "rigidities": {item.title: item.rigidity for item in models},
        },
    )


@claim(
    "ranking-by-rigidity",
    section(10),
    Verdict.NOT_REPRODUCED,
    "Of the three models, only AB has a rigidity like the measured one.",
    "PLCF is the nearest, with a slope of 0.15 against the measured 0.169; AB has 0.07. With each "
    "run scaled by itself AB comes first, but then no model is near.",
)
def ranking_by_rigidity(context: Context) -> Finding:
    """Rank the models by how far their slope is from the measured one."""
    models = [simulation(context, name) for name in COMPARED]
    gcf, plcf, net, printed = (abs(item.slope - HRADEC_KRALOVE.measured_slope) for item in models)
    return Finding(
        f"Only AB corresponds to the measured slope, {HRADEC_KRALOVE.measured_slope}.",
        "The slope of each model, under both scalings.",
        [
            is_negative(
                "AB with net braking is nearer than GCF and PLCF",
                net - stacked([gcf, plcf]),
                otherwise=Verdict.NOT_REPRODUCED,
            ),
            is_negative("PLCF is the nearest of all", plcf - stacked([gcf, net, printed])),
        ],
        [table_of(models, "slope", "short_slope", "per_run_slope")],
    )


@claim(
    "ab-order-is-soon-lost",
    section(10),
    Verdict.CONFIRMED,
    "The equidistant start of AB very quickly turns into a random sequence.",
)
def ab_order_is_soon_lost(context: Context) -> Finding:
    """Measure the scatter of the very first gap, which equidistant cars would not have."""
    gaps = simulation(context, "ab").gaps
    first = gaps.position == 2
    first_gaps = Gaps(gaps.values[first], gaps.run[first], gaps.position[first])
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
    "This interprets the ranking of the models, which reproduces only in part.",
)
def chance_dominates(context: Context) -> Finding:
    """Record an interpretation, which no computation settles."""
    return Finding(
        "Stochasticity is the decisive factor.",
        "See ranking-by-distribution and ranking-by-rigidity.",
        [],
        at_best=Verdict.NOT_CHECKABLE,
    )
