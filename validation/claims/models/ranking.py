"""The paper's conclusions from setting its three models against Hradec Králové."""

from headways.numerics.data.paper_junctions import HRADEC_KRALOVE
from headways.numerics.fitting.distance import EDGES
from headways.validation.checks import statistics
from headways.validation.checks.simulations import COMPARED, simulation, table_of
from headways.validation.engine.claim import claim
from headways.validation.engine.context import Context
from headways.validation.engine.evidence import Finding, Verdict
from headways.validation.engine.places import section
from headways.validation.engine.sampling import as_quoted, is_negative, stacked


@claim(
    "models-are-similar",
    section(10),
    Verdict.NOT_REPRODUCED,
    "The three models give similar departure statistics.",
    "Their scaled variances are 0.04 (GCF), 0.25 (PLCF) and 0.15 (AB). Scaling also hides that the "
    "mean gap of PLCF, 0.82 s, is half the measured one. The unstated initial gaps of GCF may "
    "explain its part.",
)
def models_are_similar(context: Context) -> Finding:
    """Ask only that the variances agree within a factor of two."""
    models = gcf, plcf, net, _ = [simulation(context, name) for name in COMPARED]
    least, _, greatest = sorted(
        (item.variance for item in (gcf, plcf, net)), key=lambda variance: variance.value
    )
    return Finding(
        "Similar, apart from the rigidity.",
        f"The variances differ by a factor of {greatest.value / least.value:.1f}.",
        [
            is_negative(
                "The greatest variance is under twice the least",
                greatest - least * 2,
                otherwise=Verdict.NOT_REPRODUCED,
            ),
            as_quoted(
                {
                    "0.04": gcf.variance,
                    "0.25": plcf.variance,
                    "0.15": net.variance,
                    "0.82": plcf.mean,
                }
            ),
        ],
        [table_of(models, "mean", "variance", "beta", "sigma")],
    )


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
    per_run = stacked([item.per_run_slope for item in models])
    others = per_run[[0, 1, 3]]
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
            is_negative("Scaled per run, AB with net braking is the steepest", others - per_run[2]),
            is_negative(
                "But all are then below half the measured slope",
                per_run - HRADEC_KRALOVE.measured_slope / 2,
            ),
            as_quoted({"0.15": models[1].slope, "0.07": models[2].slope}),
        ],
        [table_of(models, "slope", "short_slope", "per_run_slope")],
    )
