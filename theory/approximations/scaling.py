"""The constant D(beta) of the GIG law: the cubic that approximates it, and its limits."""

from functools import cache

import sympy as sp
from sympy import Expr, Limit, Symbol, besselk, oo, sqrt

from headways.theory.approximations import bessel
from headways.theory.families.registry import family
from headways.theory.identities import (
    BESSEL_INTEGRAL,
    BESSEL_NEAR_INFINITY,
    BESSEL_NEAR_ZERO,
)
from headways.theory.steps import Derivation
from headways.theory.symbols import D, beta, n, s, x, z

nu, kappa = sp.symbols("nu kappa", positive=True)
w, W = sp.symbols("w W")


def constant(method: str) -> Expr:
    """Return D in beta > 0 by the method "cubic", "phenomenological" or "asymptotic".

    The cubic's root passes through complex numbers for small beta, and there loses about
    -log10(beta) / 2 digits to cancellation. Its limit at beta = 0 is 1.
    """
    return cubic()["D"] if method == "cubic" else limits()[method]


@cache
def cubic() -> Derivation:
    """Derive the cubic for sqrt(D) from the approximation of K, and solve it."""
    steps = Derivation()
    gig, roots = family("gig"), {beta: nu**2, D: kappa**2}
    g = sp.Function("g")(z, kappa)
    kernel = steps.define("The GIG kernel, with $β = ν²$ and $D = κ²$", g, gig.kernel.subs(roots))
    steps.cite(BESSEL_INTEGRAL)
    mass = steps.derive("The mass", sp.Integral(g, (z, 0, oo)), gig.mass.subs(roots))
    factor = sp.cancel(z * kernel / kernel.diff(kappa))
    name = "A factor $z$ is a derivative in $κ$, so the first moment is a derivative of the mass"
    steps.derive(name, z * g, factor * g.diff(kappa))
    steps.results["derivative factor"] = factor
    near = bessel.approximation()["K"].subs(bessel.order, 1)
    steps.approximate(
        "Use the approximation of the Bessel function $K$ at order 1", besselk(1, x), near
    )
    rough = mass.replace(besselk, lambda _, argument: near.subs(x, argument))
    average = sp.factor(sp.simplify(factor * rough.diff(kappa) / rough))
    steps.derive("The mean is the first moment over the mass", Symbol("tau"), average, relation="~")
    polynomial = sp.collect(sp.expand(sp.numer(sp.together(1 - average))), kappa)
    steps.derive("Set it to 1; by Descartes' rule one root is positive", polynomial, 0)
    steps.results["cubic"] = polynomial
    _cardano(steps, polynomial)
    return steps


def _cardano(steps: Derivation, polynomial: Expr) -> None:
    a, b, c, _ = sp.Poly(polynomial, kappa).all_coeffs()
    root = (w + sp.expand(b**2 - 3 * a * c) / w - b) / (3 * a)
    steps.define("Vieta's substitution", kappa, root.subs(nu, sqrt(beta)), key="root in w")
    resolvent = sp.numer(sp.cancel(polynomial.subs(kappa, root)))
    resolvent = sp.collect(resolvent.subs(w**3, W).subs(nu, sqrt(beta)), W, sp.factor)
    steps.derive("It leaves a quadratic in $W = w³$", resolvent, 0)
    _, linear, last = sp.Poly(resolvent, W).monic().all_coeffs()
    cube = -linear / 2 + sqrt(sp.factor(linear**2 / 4 - last))
    steps.derive("Solve it", w**3, cube, key="w cubed")
    steps.prove("Put that root back in as a check", resolvent, 0, value=resolvent.subs(W, cube))
    root = steps["root in w"]
    _show_positive(steps, root, -linear / 2, sp.factor(linear**2 / 4 - last))
    steps.derive("Its square approximates $D$", D, root**2, relation="~")
    steps.results["D"] = sp.re(root.subs(w, sp.cbrt(cube)), evaluate=False) ** 2


def _show_positive(steps: Derivation, root: Expr, middle: Expr, radicand: Expr) -> None:
    """Show for every beta that the principal cube root w of middle + sqrt(radicand) will do."""
    r, theta = Symbol("r", positive=True), Symbol("theta", real=True)
    top, _ = sp.fraction(root)
    square, shift = (sp.expand(top).coeff(w, power) for power in (-1, 0))
    steps.define("To see that this root is positive for every $β$, write", r**2, square)
    pair = w + r**2 / w
    name = "The root is positive if $w + r²/w ≥ r$, because"
    steps.prove_positive(name, r**2 - shift**2, sp.expand(square - shift**2))
    name = "The two values of $W$ have the product $r⁶$"
    steps.prove(name, r**6, sp.expand(middle**2 - radicand), value=square**3)
    # The square root is real from one beta on, and all three roots are real below it.
    turn = max(sp.Poly(radicand, beta).real_roots(radicals=True))
    name = (
        "If they are real they are positive: their mean grows with $β$, and where they meet it is"
    )
    growing = middle.diff(beta).is_positive
    steps.prove_positive(name, sp.expand(middle.subs(beta, turn)), None if growing else sp.nan)
    steps.prove("Then $w$ is positive too, and", pair, 2 * r + (w - r) ** 2 / w)
    on_circle = sp.expand_complex(pair.subs(w, r * sp.exp(sp.I * theta)))
    name = "If they are complex, $w$ has the modulus $r$ and an argument $θ$ within $π/3$ of 0"
    steps.prove(name, pair, 2 * r * sp.cos(theta), on_circle)
    least = sp.minimum(sp.simplify(on_circle / r), theta, sp.Interval(-sp.pi / 3, sp.pi / 3))
    steps.prove(
        "That is least at the ends", 2 * r * sp.cos(sp.pi / 3, evaluate=False), r, r * least
    )


@cache
def limits() -> Derivation:
    """Derive both limits of the exact D(beta), as a curve with the parameter s = sqrt(beta D)."""
    steps = Derivation()
    steps.cite(BESSEL_INTEGRAL)
    equation = family("gig").moment.subs(n, 1) - 1
    steps.derive("The condition of mean 1", equation + 1, 1)
    (solved,) = sp.solve(equation.subs(beta, s**2 / D), D, simplify=False)
    curve = steps.derive("With $s = √(βD)$ this is explicit", D, solved, key="D in s")
    steps.derive("And so is $β$", beta, s**2 / curve, key="beta in s")

    steps.cite(BESSEL_NEAR_ZERO)
    near = curve.replace(besselk, BESSEL_NEAR_ZERO.at)
    steps.prove("Small $s$ is small $β$", Limit(beta, s, 0), 0, sp.limit(s**2 / near, s, 0))
    steps.derive("The limit of weak repulsion", Limit(D, s, 0), sp.limit(near, s, 0), key="at 0")

    steps.cite(BESSEL_NEAR_INFINITY)
    far = sp.cancel(curve.replace(besselk, BESSEL_NEAR_INFINITY.at))
    far_beta = s**2 / far
    steps.prove("Large $s$ is large $β$", Limit(beta / s, s, oo), 1, sp.limit(far_beta / s, s, oo))
    offset = sp.limit(sp.cancel(far - far_beta), s, oo)
    steps.derive("The limit of strong repulsion", Limit(D - beta, s, oo), offset, key="offset")
    steps.derive(
        "The next term",
        Limit(beta * (D - beta - offset), s, oo),
        sp.limit(sp.cancel(far_beta * (far - far_beta - offset)), s, oo),
        key="next term",
    )
    steps.derive("The asymptotic form", D, beta + offset, key="asymptotic", relation="~")
    steps.approximate(
        "The phenomenological form joins the two limits by an exponential in $√(β)$",
        D,
        beta + offset + (steps["at 0"] - offset) * sp.exp(-sqrt(beta)),
        key="phenomenological",
    )
    return steps
