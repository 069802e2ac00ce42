"""The paper's conclusions from setting its three models against Hradec Králové."""

from headways.numerics.data.paper_junctions import HRADEC_KRALOVE
from headways.numerics.fitting.distance import EDGES
from headways.validation.checks import statistics
from headways.validation.checks.simulations import COMPARED, Simulation, simulation, table_of
from headways.validation.engine.claim import claim
from headways.validation.engine.context import Context
from headways.validation.engine.evidence import Evidence, Finding, Verdict
from headways.validation.engine.places import section
from headways.validation.engine.sampling import as_quoted, is_negative, stacked


@claim(
    "models-are-similar",
    section(10),
    Verdict.NOT_CHECKABLE,
    "The three models give similar departure statistics.",
    "It depends on the initial gaps of GCF, which the paper leaves open. The scaled variance is "
    "0.25 for PLCF and 0.15 for AB. For GCF it is 0.16 with gaps from 1 to 3 m, and 0.04 with "
    "our default.",
)
def models_are_similar(context: Context) -> Finding:
    """Ask whether the variances agree within a factor of two, for two starts of GCF."""
    names = ("gcf", "gcf-wide-start", "plcf", "ab")
    models = [simulation(context, name) for name in names]
    variances = gcf, wide, plcf, net = [item.variance for item in models]
    least, _, greatest = sorted((wide, plcf, net), key=lambda variance: variance.value)
    return Finding(
        "Similar, apart from the rigidity.",
        f"The variances differ by a factor of {greatest.value / least.value:.1f} with the wider "
        f"initial gaps, and of {greatest.value / gcf.value:.1f} with our default.",
        [
            is_negative(
                "With the wider gaps they lie within a factor of two", greatest - least * 2
            ),
            is_negative("With our default they do not", gcf * 2 - greatest),
            as_quoted(dict(zip(("0.04", "0.16", "0.25", "0.15"), variances, strict=True))),
        ],
        [table_of(models, "mean", "variance", "beta", "sigma")],
        at_best=Verdict.NOT_CHECKABLE,
    )


@claim(
    "ranking-by-distribution",
    section(10),
    Verdict.CONFIRMED,
    "With net braking, AB matches the measured distribution better than GCF and PLCF do.",
    "Net braking is our rule. With the printed one, PLCF is the nearest.",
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
    Verdict.NOT_CHECKABLE,
    "Of the three models, only AB has a rigidity like the measured one.",
    "It depends on the range of T, which the text does not give. The measured slope is 0.169. From "
    "T = 2 to 5, AB with net braking is the nearest, with 0.17 against 0.20 for PLCF. From T = 2 "
    "to 10, PLCF is, with 0.15 against 0.07 for AB.",
)
def ranking_by_rigidity(context: Context) -> Finding:
    """Rank the models by how far their slope is from the measured one, over both ranges."""
    models = _, plcf, net, _ = [simulation(context, name) for name in COMPARED]
    measured = HRADEC_KRALOVE.measured_slope

    def is_nearest(proposition: str, best: Simulation, slope: str) -> Evidence:
        misses = {item: abs(getattr(item, slope) - measured) for item in models}
        return is_negative(proposition, misses.pop(best) - stacked(list(misses.values())))

    slopes = (net.short_slope, plcf.short_slope, plcf.slope, net.slope)
    return Finding(
        f"Only AB corresponds to the measured slope, {measured}.",
        "The slope of each model over two ranges, and under both scalings.",
        [
            is_nearest("Up to T = 5, AB with net braking is the nearest", net, "short_slope"),
            is_nearest("Up to T = 10, PLCF is", plcf, "slope"),
            as_quoted(dict(zip(("0.17", "0.20", "0.15", "0.07"), slopes, strict=True))),
        ],
        [table_of(models, "slope", "short_slope", "per_run_slope")],
        at_best=Verdict.NOT_CHECKABLE,
    )
