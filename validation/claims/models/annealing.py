"""The paper's statements on the passages of the AB model.

A claim that depends on the braking rule is judged once under each.
"""

from collections.abc import Mapping
from functools import partial

from headways.numerics.data.paper_junctions import HRADEC_KRALOVE
from headways.numerics.models.model import model_named
from headways.validation.checks.simulations import simulation, table_of
from headways.validation.engine.claim import Claim, claim
from headways.validation.engine.context import Context
from headways.validation.engine.evidence import Finding, Verdict, numeric
from headways.validation.engine.places import figure, text_after
from headways.validation.engine.sampling import as_quoted, is_negative, is_nonzero, is_zero

_PRINTED_CARS = 15
_RULES = ("ab", "ab-printed")


@claim(
    "ab-braking",
    text_after(58),
    Verdict.CONFIRMED,
    "A failed move reduces the speed of an AB car.",
    "It reduces the tentative speed, which the same step has just raised, so below top speed the "
    "car keeps its old speed. By default this package departs from that: a failure costs one "
    "level (net braking). That rule was chosen after seeing the results, so its agreement with the "
    "measurements is no independent confirmation. The option braking=printed gives the paper's.",
)
def ab_braking(context: Context) -> Finding:
    """Apply steps 4 and 10 of the algorithm at every level of speed."""
    top = model_named("ab").settle({})["levels"]
    tentative = [min(level + 1, top) for level in range(top + 1)]
    after = [max(level - 1, 0) for level in tentative]
    variants = net, printed = [simulation(context, name) for name in _RULES]
    return Finding(
        "v := min(v + 1/m, 1), and after a failure v := max(v − 1/m, 0).",
        "That is braking=printed. Our default has v := max(v − 2/m, 0) after a failure.",
        [
            numeric(
                f"A failure lowers the tentative speed, from each of the {top + 1} levels",
                sum(new >= tried for new, tried in zip(after, tentative, strict=True)),
                0,
                otherwise=Verdict.ERRATUM,
            ),
            numeric(
                "Below top speed it gives back the old speed",
                sum(new != old for old, new in enumerate(after[:top])),
                0,
            ),
            is_nonzero("The default rule gives other gaps", net.variance - printed.variance),
        ],
        [table_of(variants, "cars", "variance", "beta", "distance")],
    )


@claim(
    "ab-stop-line",
    text_after(58),
    Verdict.NOT_CHECKABLE,
    "The clearances of AB are those of cars that leave the junction.",
    "The stop line is never located, and what lies ahead of the leader is unclear. We put the line "
    "one gap ahead of the leader, on a ring. Other readings move the fitted β from 1.9 to 3.7.",
)
def ab_stop_line(context: Context) -> Finding:
    """Simulate the other readings of the road."""
    names = ("ab", "ab-near-line", "ab-wall", "ab-open")
    variants = default, _, wall, open_road = [simulation(context, name) for name in names]
    evidence = [
        is_nonzero(f"“{other.title}” lets another number pass", other.cars - default.cars)
        for other in variants[1:]
    ]
    return Finding(
        "No position for the stop line.",
        "Four readings, all with net braking.",
        [*evidence, as_quoted({"1.9": wall.beta, "3.7": open_road.beta})],
        [table_of(variants, "cars", "variance", "beta", "slope")],
        at_best=Verdict.NOT_CHECKABLE,
    )


def _fifteen_cars(name: str, quoted: str, context: Context) -> Finding:
    cars = simulation(context, name).cars
    return Finding(
        f"{_PRINTED_CARS} cars.",
        f"{cars} cars on average.",
        [
            is_negative(
                f"The mean number rounds to {_PRINTED_CARS}",
                abs(cars - _PRINTED_CARS) - 0.5,
                otherwise=Verdict.NOT_REPRODUCED,
            ),
            as_quoted({quoted: cars}),
        ],
    )


def _distribution(name: str, quoted: Mapping[str, str], context: Context) -> Finding:
    ab, junction = simulation(context, name), HRADEC_KRALOVE
    beta, sigma = junction.params["gig"]["beta"], junction.params["lognormal"]["sigma"]
    evidence = [
        is_zero(
            f"A sample of the junction's size could have its {symbol}",
            ab.from_junction(ours, measured),
            otherwise=Verdict.NOT_REPRODUCED,
        )
        for symbol, ours, measured in (("β", ab.beta, beta), ("σ", ab.sigma, sigma))
    ]
    return Finding(
        f"The junction has β = {beta}, σ = {sigma} and variance {junction.scaled_variance:.3f}.",
        f"AB has β = {ab.beta}, σ = {ab.sigma} and variance {ab.variance}.",
        [*evidence, as_quoted({text: getattr(ab, key) for key, text in quoted.items()})],
    )


CLAIMS = [
    Claim(
        "ab-fifteen-cars-printed",
        text_after(58),
        Verdict.NOT_REPRODUCED,
        "With the printed braking rule, 15 cars leave in 8000 steps.",
        partial(_fifteen_cars, "ab-printed", "13.1"),
        "On average 13.1 do, with the stop line where we put it. The printed rule only takes back "
        "the rise of speed made in the same step. If a failure costs one level more (net braking, "
        "our default), 15 do; but that rule was chosen after seeing the results.",
    ),
    Claim(
        "ab-fifteen-cars-net",
        text_after(58),
        Verdict.CONFIRMED,
        "With our net braking in place of the printed rule, 15 cars leave in 8000 steps.",
        partial(_fifteen_cars, "ab", "15.1"),
        "On average 15.1 do. This is the one argument for net braking that rests on no fit.",
    ),
    Claim(
        "ab-distribution-printed",
        figure(9),
        Verdict.NOT_REPRODUCED,
        "With the printed braking rule, AB gives the clearance distribution of Hradec Králové.",
        partial(_distribution, "ab-printed", {"beta": "1.1", "variance": "0.30"}),
        "Over all cars that pass in 8000 steps, its gaps are too scattered: β is 1.1 against 2.3, "
        "and the variance 0.30 against 0.17. The paper does not say which cars it used.",
    ),
    Claim(
        "ab-distribution-net",
        figure(9),
        Verdict.CONFIRMED,
        "With our net braking, AB gives the clearance distribution of Hradec Králové.",
        partial(_distribution, "ab", {"variance": "0.146"}),
        "The fitted β and σ agree, though the variance is low (0.146 against 0.167). The rule was "
        "chosen after seeing this, so it is no independent confirmation.",
    ),
]


@claim(
    "ab-rigidity",
    figure(9),
    Verdict.NOT_CHECKABLE,
    "AB gives the rigidity of Hradec Králové.",
    "It depends on the range of T, which the text does not give. With net braking the slope from "
    "T = 2 to 5 is 0.17, as measured. The curve then bends over, and from T = 2 to 10 the slope is "
    "0.07. With the printed rule the two slopes are 0.38 and 0.06.",
)
def ab_rigidity(context: Context) -> Finding:
    """Compare the slopes over both ranges with the measured one."""
    variants = net, printed = [simulation(context, name) for name in _RULES]
    measured = HRADEC_KRALOVE.measured_slope
    slopes = (net.short_slope, net.slope, printed.short_slope, printed.slope)
    return Finding(
        f"A linear tail of slope {measured}.",
        f"A slope of {net.short_slope} up to T = 5, but of {net.slope} up to T = 10.",
        [
            is_zero("Net braking has it up to T = 5", net.from_junction(net.short_slope, measured)),
            is_nonzero("It has another up to T = 10", net.from_junction(net.slope, measured)),
            as_quoted(dict(zip(("0.17", "0.07", "0.38", "0.06"), slopes, strict=True))),
        ],
        [table_of(variants, "short_slope", "slope", "per_run_slope")],
        at_best=Verdict.NOT_CHECKABLE,
    )
