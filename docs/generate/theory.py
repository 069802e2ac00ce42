"""The theory page. Its formulas are rendered from the derivations."""

from typing import Any

import sympy as sp

from headways.theory import criteria, elementary
from headways.theory.approximations import bessel, gig_asymptote, scaling
from headways.theory.catalogue import catalogue
from headways.theory.families.registry import families, family
from headways.theory.laws import law
from headways.theory.notation import latex
from headways.theory.printing import formula_latex
from headways.theory.renewal import convolution, cut_and_mixed, queue
from headways.theory.renewal import counts as renewal
from headways.theory.steps import Basis
from headways.theory.symbols import (
    D,
    E,
    P,
    T,
    beta,
    density,
    ell,
    f,
    mean,
    n,
    p,
    rigidity,
    variance,
    x,
    z,
)
from headways.theory.transform import L

_CLUSTER = L(convolution.R)
_LABELS = {
    Basis.DEFINITION: "A starting point",
    Basis.APPROXIMATION: "A deliberate approximation, or a series cut short",
    Basis.COMPUTED: "A result from earlier steps. No second side was compared with it",
    Basis.PROOF: "Two sides were compared, and sympy showed the relation for all values",
    Basis.IDENTITY: "A textbook identity, evaluated at a few points on every run",
    Basis.THEOREM: "A textbook theorem",
}


def page() -> str:
    """Return the page as MyST Markdown."""
    laws = (_laws, _criteria, _scaling, _power_term)
    parts = (_introduction, *laws, _renewal, _tails, _discharge, _index)
    return "\n\n".join(part().strip() for part in parts) + "\n"


def _display(left: Any, right: Any, relation: str = "=") -> str:
    return f"$$\n{formula_latex(left, right, relation)}\n$$"


def _inline(formula: Any) -> str:
    return f"${latex(formula)}$"


def _table(columns: list[str], rows: list[list[str]]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in [columns, ["---"] * len(columns), *rows])


def _introduction() -> str:
    return """
<!-- Written by docs/generate/theory.py. Edit that file. -->

# Theory

The formulas on this page are derived with sympy from the unnormalized densities. `precise`
evaluates them, and `headways validate` compares them with those of M. Krbálek and J. Šleis,
*Vehicular headways on signalized intersections: theory, models, and reality*. The differences are
in the [errata](errata.md). To list the derivations, and to print the steps of one as text or as a
LaTeX document:

```console
$ headways derive
$ headways derive cubic
$ headways derive equidistant --latex
```
"""


def _laws() -> str:
    sections = "\n\n".join(map(_one_law, families()))
    return f"""
## The gap laws

Each law starts from a kernel $g(z)$ on $z > 0$ with a free constant $D$. Its integral gives the
density $\\wp(z)$, and the condition of mean 1 fixes $D$. Below, $v$ is the variance and $f(p)$ the
Laplace transform of the density, which the paper calls its image. $K$ is the modified Bessel
function of the second kind (the paper's Macdonald function), and $\\mathcal{{D}}$ the parabolic
cylinder function.

{sections}
"""


def _one_law(name: str) -> str:
    gaps, steps = family(name), law(name)
    if gaps.scaling_equation is None:
        scale = f"and mean 1 needs ${formula_latex(D, steps['D'], '=')}$."
    else:
        condition = _display(gaps.scaling_equation + 1, 1)
        scale = f"and $D$ is the one solution of\n\n{condition}"
    blocks = [
        f"### {gaps.heading}",
        f"The kernel is {_inline(gaps.kernel)}, {scale}",
        _display(density, steps["density"]),
        _display(E(z**n), steps["moment"]),
        _display(variance, steps["variance"]),
    ]
    if gaps.laplace is not None:
        blocks.append(_display(f(p), steps["image"]))
    return "\n\n".join(blocks)


def _criteria() -> str:
    rows = []
    for name, gaps in families().items():
        found = criteria.criteria(name)
        cells = ["yes" if found[key] else "no" for key in criteria.CRITERIA]
        rows.append([gaps.heading, *cells, _inline(found["order"]), _inline(found["index"])])
    meanings = "; ".join(f"{key}, {words}" for key, words in criteria.CRITERIA.items())
    return f"""
## Criteria

The paper asks seven things of a law: {meanings}.
E1 holds when the order of the density's zero, $\\lim_{{z \\to 0}} \\ln \\wp / \\ln z$, is infinite.
E2 holds when the tail rate, $-\\lim_{{z \\to \\infty}} \\ln \\wp / z$, is positive and finite;
that rate is then the balancing index. The GIG rows are for $\\beta > 0$.

{_table(["Law", *criteria.CRITERIA, "Order at 0", "Tail rate"], rows)}

The paper's distance $\\chi$ between two densities weights their squared difference by
{_inline(elementary.weight()["weight"])}, which has its maximum 1 at the mean gap.
"""


def _scaling() -> str:
    cubic, limits = scaling.cubic(), scaling.limits()
    near = bessel.approximation()["K"].subs(bessel.order, 1)
    forms = [
        ["`cubic`", _inline(cubic["root in w"] ** 2)],
        *([f"`{key}`", _inline(limits[key])] for key in ("phenomenological", "asymptotic")),
    ]
    return f"""
## The GIG constant

With $s = \\sqrt{{\\beta D}}$ the exact $D(\\beta)$ is the curve
$D = {latex(limits["D in s"])}$, $\\beta = {latex(limits["beta in s"])}$. It starts at
$D = {latex(limits["at 0"])}$, and for large $\\beta$ it follows
{_inline(limits["asymptotic"] + limits["next term"] / beta)}.

The paper's approximation $K_1({latex(x)}) \\approx {latex(near)}$ turns the condition of mean 1
into a cubic in $\\kappa = \\sqrt{{D}}$, where $\\nu = \\sqrt{{\\beta}}$:

{_display(cubic["cubic"], 0)}

Its positive root is written with the principal cube root $w$, which is complex for small $\\beta$:

{_display(scaling.w**3, cubic["w cubed"])}

`scaling_constant` and `GIG` offer three approximations beside the exact value:

{_table(["Method", _inline(D)], forms)}
"""


def _power_term() -> str:
    steps = law("gig3")
    return f"""
### When the power term allows mean 1

The mean falls steadily to 0 as $D$ grows. For $\\alpha \\ge -2$ it starts from infinity, and
otherwise from {_inline(steps["largest mean"])}.
So for $\\beta > 0$ exactly one $D$ gives mean 1 if

{_display(steps["margin"], 0, ">")}

and none does otherwise. At equality only $D = 0$ would do, which leaves a power tail. For
$\\beta = 0$ the law is Erlang's, and needs ${latex(steps["power at beta = 0"])} > -1$.
"""


def _renewal() -> str:
    equal = elementary.equidistant()["rigidity"]
    return f"""
## Counts and rigidity

For independent gaps of mean 1, the cluster function $R(z)$ is the density of cars at a distance $z$
behind a car. Its Laplace image is

{_display(_CLUSTER, renewal.cluster_image())}

The rigidity is $\\Delta(T) = E(n - T)^2$, where $n$ counts the cars in a window of length $T$. It
depends on where the window opens. Images are taken in $T$, and $\\ell \\ge 1$.

### Windows at a random time

This is `origin="random"`, and what the estimators measure.

{_one_origin("random")}

For equal gaps it is {_inline(equal)}.

### Windows that open at a car

This is `origin="vehicle"`. The car that opens the window is not counted. $Q$ is the convolution of
$R$ with itself.

{_one_origin("vehicle")}
"""


def _one_origin(origin: str) -> str:
    steps = renewal.counts(origin)
    cases = {"no car": sp.Eq(n, 0), "cars": sp.Eq(n, ell)}
    counts = [_display(L(P(case)), steps[key].subs(mean, 1)) for key, case in cases.items()]
    return "\n\n".join([*counts, _display(rigidity, convolution.formulas()[origin])])


def _tails() -> str:
    general = [
        [f"`{origin}`", *map(_inline, renewal.asymptote(origin))] for origin in renewal.ORIGINS
    ]
    rows = [
        [gaps.heading, _inline(law(key)["random"].subs(T, 0))] for key, gaps in families().items()
    ]
    rough = gig_asymptote.approximate_image()
    return f"""
## Long windows

The rigidity approaches a straight line, set by the variance $v$ and the third central moment
$\\mu_3$ of a gap:

{_table(["Origin", "Slope", "Intercept"], general)}

{_table(["Law", "Intercept at a random time"], rows)}

The paper's line for the GIG comes from the cruder $K_1(x) \\approx e^{{-x}}/x$, under which the
rigidity is straight only for $D = {latex(rough["D"])}$:

{_display(rigidity, rough["slope"] * T + rough["intercept"], "~")}
"""


def _discharge() -> str:
    cut, mixed, slow = cut_and_mixed.cut(), cut_and_mixed.mixture(), queue.queue_counts()
    moments = (_display(cut_and_mixed.q[k], mixed[f"moment {k}"]) for k in (1, 2, 3))
    mixed_moments = "\n\n".join(moments)
    return f"""
## The terms of the discharge model

### A law cut at a limit

Only gaps up to $c$ are kept. With $M_n = \\int_0^c z^n \\wp(z)\\,dz$ their moments are
{_inline(cut["moment"])}; `headways derive cut` gives $M_n$ for the laws that have a closed form.
Rescaled to mean 1, they have for windows at a random time the asymptote

{_display(rigidity, cut["random"], "~")}

### A mixture

A share $a$ of the gaps follows another law, with the moments $u_n$, and a share $b$ is the sum of
two gaps. The rest have the moments $m_n$. The mixture has the moments $q_n$ and the asymptote

{mixed_moments}

{_display(rigidity, mixed["random"], "~")}

### A scale that depends on the position

Gap $k$ is $s(k)$ times an independent draw from a law of mean 1 and image $f$. In a window that
opens with the first gap, the counts have the images

{_display(L(P(sp.Eq(n, ell))), slow["cars"])}

If the scale settles at $\\tau$, and $t_0$ is the sum of the excesses $s(k) - \\tau$, a long window
holds on average

{_display(E(n), slow["mean count"], "~")}

For $s(k) = {latex(slow["scale"])}$ that lost time is $t_0 = {latex(slow["lost time"])}$.
"""


def _index() -> str:
    entries = catalogue()
    steps = (step for entry in entries.values() for step in entry.derive().identities)
    textbook = [list(row) for row in dict.fromkeys((s.name, s.basis.value) for s in steps)]
    labels = [[basis.value, meaning] for basis, meaning in _LABELS.items()]
    rows = [[f"`{name}`", entry.title] for name, entry in entries.items()]
    return f"""
## The derivations

{_table(["Name", "What it derives"], rows)}

Each step has one of these labels, followed by any cited result that it rests on. A step that sympy
cannot decide is an error.

{_table(["Label", "Meaning"], labels)}

These textbook results are used. DLMF is the NIST Digital Library of Mathematical Functions.

{_table(["Result", "Label"], textbook)}
"""
