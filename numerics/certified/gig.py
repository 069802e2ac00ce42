"""Balls for the integrals of the GIG kernel z**alpha·exp(−beta/z − D·z), and for its D."""

from fractions import Fraction

from flint import acb, arb, ctx

from headways.numerics.certified.balls import disc, to_ball

_SECANT_STEPS = 60


def kernel_integral(alpha: Fraction, beta: arb, D: arb | acb) -> acb:
    """Enclose the kernel's integral over z > 0, which is 2·(β/D)^((α+1)/2)·K_(α+1)(2√(βD))."""
    order, root = alpha + 1, acb(D).sqrt()
    return 2 * (beta.sqrt() / root) ** to_ball(order) * bessel_k(order, 2 * beta.sqrt() * root)


def mean(alpha: Fraction, beta: arb, D: arb) -> arb:
    """Enclose the mean, which rises with beta and falls with D."""
    return (kernel_integral(alpha + 1, beta, D) / kernel_integral(alpha, beta, D)).real


def scaling_constant(alpha: Fraction, beta: arb, rough: float) -> arb:
    """Enclose the D of mean 1, or return NaN if the working precision is too low.

    The secant method only proposes the ends. The proof is that the mean, which is monotone in D,
    exceeds 1 at one end and falls short of 1 at the other.
    """
    width = arb(2) ** (-ctx.prec * 3 // 4)

    def excess(log_D: arb) -> arb:
        return mean(alpha, beta, log_D.exp().mid()) - 1

    old = arb(rough).log().mid()
    new, old_excess = (old + 2.0**-40).mid(), excess(old)
    for _ in range(_SECANT_STEPS):
        new_excess = excess(new)
        step = new_excess * (new - old) / (new_excess - old_excess)
        if not step.is_finite():
            break
        old, old_excess, new = new, new_excess, (new - step).mid()
        if abs(step) < width / 16:
            break
    low, high = (new - width).exp().mid(), (new + width).exp().mid()
    return low.union(high) if mean(alpha, beta, low) > 1 > mean(alpha, beta, high) else arb.nan()


def bessel_k(order: Fraction, x: acb) -> acb:
    """Enclose K for Re x > 0. The upward recurrence is stable, where Arb is slow at high orders."""
    steps, start = divmod(abs(order), 1)
    if steps < 2:
        return _low_order(abs(order), x)
    value, following = _low_order(start, x), _low_order(start + 1, x)
    twice_order, inverse = 2 * to_ball(start), 1 / x
    for step in range(1, steps):
        value, following = following, value + (twice_order + 2 * step) * inverse * following
    return following


def _low_order(order: Fraction, x: acb) -> acb:
    """Arb's series magnifies the radius of x by exp(2x), so that radius is allowed for apart."""
    if not x.is_finite():
        return x
    with ctx.workprec(64):  # |K′(x)| is at most K of the next order at Re x
        slope = bessel_k_at_point(order + 1, acb(x.real.lower()))
    return bessel_k_at_point(order, x.mid()) + disc(slope * x.rad())


def bessel_k_at_point(order: Fraction, x: acb) -> acb:
    """Enclose K at an exact x, for a small order."""
    # The series loses 3x bits. If that is half of them, Arb turns to a very slow quadrature.
    size = float(abs(x).mid())
    bits = max(ctx.prec + 3 * size, 6.5 * size) if size < ctx.prec else ctx.prec
    with ctx.workprec(int(bits)):
        return x.bessel_k(to_ball(order))
