"""The densities, the criteria that they meet, and the weight of the distance."""

from functools import partial

import sympy as sp
from sympy import Limit, oo

from headways.theory import criteria, elementary, laws
from headways.theory.families.registry import family
from headways.theory.symbols import z
from headways.validation import printed
from headways.validation.claim import Claim, claim
from headways.validation.context import Context
from headways.validation.evidence import Evidence, Finding, Table, Verdict, proof
from headways.validation.formulas import as_derived, rests_on, same, shown
from headways.validation.places import equation, table, text_after

_EQUATIONS = {"exponential": 12, "erlang": 13, "nakagami": 14, "lognormal": 15}


def _density(name: str, context: Context) -> Finding:
    ours, cells = family(name).density, criteria.criteria(name)
    return Finding(
        shown(laws.density, printed.DENSITIES[name]),
        shown(laws.density, ours),
        [
            as_derived(printed.DENSITIES[name], ours, "density"),
            proof("the derived density has mass 1 and mean 1", cells["T3"] & cells["T4"]),
        ],
    )


CLAIMS = [
    Claim(
        f"{name}-density",
        equation(number),
        Verdict.CONFIRMED,
        f"The {family(name).title} density has mass 1 and mean 1.",
        partial(_density, name),
    )
    for name, number in _EQUATIONS.items()
]


@claim(
    "criteria-table",
    table(2),
    Verdict.CONFIRMED,
    "The five laws meet the criteria T1–T5, E1 and E2 as tabulated; only the GIG meets all.",
    "The GIG meets T4 with the exact D; the D of Eq. (24) gives a mean slightly off 1.",
)
def criteria_table(context: Context) -> Finding:
    """Compare all 35 cells."""
    derived = {name: criteria.criteria(name) for name in printed.CRITERIA}
    rows = {name: tuple(bool(derived[name][key]) for key in criteria.CRITERIA) for name in derived}
    evidence = [
        proof(
            f"the {len(row)} cells of the {family(name).title} law are as printed",
            row == printed.CRITERIA[name],
            otherwise=Verdict.ERRATUM,
        )
        for name, row in rows.items()
    ]
    complete = [name for name, row in rows.items() if all(row)]
    evidence.append(proof("only the GIG meets all", complete == ["gig"], otherwise=Verdict.ERRATUM))
    cells = [
        [
            family(name).heading,
            *("yes" if cell else "no" for cell in row),
            derived[name]["order"],
            derived[name]["index"],
        ]
        for name, row in rows.items()
    ]
    return Finding(
        [_failures(name, row) for name, row in printed.CRITERIA.items()],
        [_failures(name, row) for name, row in rows.items()],
        evidence + rests_on(*derived.values()),
        [Table(["Law", *criteria.CRITERIA, "Order at 0", "Tail rate"], cells, "As derived")],
    )


def _failures(name: str, row: tuple[bool, ...]) -> str:
    failed = [key for key, cell in zip(criteria.CRITERIA, row, strict=True) if not cell]
    return f"{family(name).heading}: {'fails ' + ', '.join(failed) if failed else 'meets all'}"


@claim(
    "balancing-index",
    equation(9, 11),
    Verdict.CONFIRMED,
    "A balanced law has an index: its density times exp(κz) tends to ∞ above it and to 0 below.",
)
def balancing_index(context: Context) -> Finding:
    """Put the derived indices into the paper's two limits."""
    balanced = [name for name, row in printed.CRITERIA.items() if row[-1]]
    indices = {name: criteria.criteria(name)["index"] for name in balanced}
    kappa = sp.Symbol("kappa")
    return Finding(
        [Limit(laws.density * sp.exp(kappa * z), z, oo), "is ∞ above the index and 0 below it"],
        [shown(sp.Function("inb")(sp.Symbol(name)), index) for name, index in indices.items()],
        [_separates(name, index) for name, index in indices.items()],
    )


def _separates(name: str, index: sp.Expr) -> Evidence:
    gaps, margin = family(name), sp.Dummy(positive=True)
    logarithm = sp.expand_log(sp.log(gaps.in_range(gaps.scaled(gaps.kernel))))
    limits = [
        sp.limit(sp.collect(sp.expand(logarithm + rate * z), z, sp.factor), z, oo)
        for rate in (gaps.in_range(index) * (1 + margin), gaps.in_range(index) / (1 + margin))
    ]
    return proof(f"the index of the {gaps.title} law separates the two limits", limits == [oo, -oo])


@claim(
    "origin-plateau",
    equation(8),
    Verdict.CONFIRMED,
    "A density with a plateau falls faster than every power of z, and so do its derivatives.",
    "This is shown for the two laws that have a plateau. In general the second half needs the "
    "derivatives to have limits at 0.",
)
def origin_plateau(context: Context) -> Finding:
    """Take the paper's limit for every power at once, and carry it over to the derivatives."""
    power, logarithm = sp.Symbol("m", positive=True), sp.Dummy(real=True)
    evidence = []
    for name in (name for name, row in printed.CRITERIA.items() if row[-2]):
        kernel, title = family(name).kernel, family(name).title
        limit = sp.limit(sp.expand_log(sp.log(kernel / z**power)), z, 0)
        growth = sp.expand_log(sp.expand(kernel.diff(z) / kernel)).subs(sp.log(z), logarithm)
        evidence += [
            proof(f"the {title} density over z^m tends to 0 for every m", limit == -oo),
            proof(
                "each of its derivatives is the density times a polynomial in 1/z and ln z",
                growth.subs(z, 1 / z).is_polynomial(z, logarithm),
                otherwise=Verdict.ERRATUM,
            ),
        ]
    return Finding(
        shown(Limit(laws.density / z**power, z, 0), 0),
        shown(Limit(sp.log(laws.density) / sp.log(z), z, 0), oo),
        evidence,
    )


@claim(
    "distance-weight",
    text_after(26),
    Verdict.CONFIRMED,
    "The weight z·exp(1 − z) damps short and long gaps, and has its maximum 1 at z = 1.",
)
def distance_weight(context: Context) -> Finding:
    """Compare the weight with the one that these properties single out."""
    steps, phi = elementary.weight(), sp.Function("phi")
    return Finding(
        [shown(phi(z), printed.WEIGHT), shown(phi(printed.WEIGHT_PEAK), printed.WEIGHT_AT_ONE)],
        shown(phi(z), steps["weight"]),
        [
            as_derived(printed.WEIGHT, steps["weight"], "weight"),
            as_derived(printed.WEIGHT_PEAK, steps["peak"], "place of the maximum"),
            as_derived(printed.WEIGHT_AT_ONE, steps["weight"].subs(z, 1), "value at 1"),
            same("it vanishes at 0", steps["at 0"], 0, Verdict.ERRATUM),
            same("it vanishes at infinity", steps["at infinity"], 0, Verdict.ERRATUM),
        ],
    )
