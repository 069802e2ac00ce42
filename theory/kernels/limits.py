"""What a kernel's ends decide: which moments exist, and the paper's criteria.

A criterion is a truth value or a condition on the parameters. Where sympy cannot tell, it raises.
"""

from typing import Any

import sympy as sp
from sympy import Expr, oo

from headways.theory.kernels.kernel import Kernel, Piece, near, t
from headways.theory.symbols import z


def end_powers(kernel: Kernel, at_start: bool) -> list[Expr]:
    """Return the finite powers of z that the kernel's terms follow at 0, or at infinity."""
    pieces = kernel.pieces() or [Piece(*kernel.support, kernel.formula)]
    low, high, formula = pieces[0 if at_start else -1]
    if low != 0 if at_start else high != oo:
        return []
    formula = kernel.in_range(formula)
    terms = sp.Add.make_args(sp.expand_mul(formula, deep=False))
    powers = [_power(_envelope(term), at_start) for term in terms]
    may_cancel = not all(sp.factor(term).is_positive for term in terms)
    if may_cancel and not all(power.has(oo, -oo) for power in powers):
        powers = [_power(formula, at_start)]
    # An infinite power of the wrong sign would not be integrable.
    return [sp.factor(kernel.restored(power)) for power in powers if not power.has(oo, -oo)]


def _envelope(term: Expr) -> Expr:
    return sp.Mul(*(one for one in sp.Mul.make_args(term) if not isinstance(one, sp.sin | sp.cos)))


def _power(formula: Expr, at_start: bool) -> Expr:
    logarithm = sp.expand_log(sp.log(formula.as_independent(z, as_Add=False)[1]))
    terms = (
        _limit(term / sp.log(z), 0 if at_start else oo) for term in sp.Add.make_args(logarithm)
    )
    power = sp.Add(*terms)
    if power is sp.nan:
        power = _limit(logarithm / sp.log(z), 0 if at_start else oo)
    return power


def fills_all_gaps(kernel: Kernel) -> Any:
    """T2: the support is (0, ∞)."""
    pieces = _pieces(kernel)
    ends = [sp.S.Zero, *(end for piece in pieces for end in piece[:2]), oo]
    return all(a == b for a, b in zip(ends[::2], ends[1::2], strict=True))


def is_continuous(kernel: Kernel) -> Any:
    """T5: no atom, jump or pole above 0."""
    if kernel.atoms:
        return False
    jumps: dict[Expr, Expr] = {}
    for low, high, formula in _pieces(kernel):
        for edge, side in ((low, 1), (high, -1)):
            if edge not in (0, oo):
                value = _limit(kernel.in_range(near(formula, edge, side)).subs(t, z), 0)
                jumps[edge] = jumps.get(edge, 0) + side * value
        for point in set(kernel.breaks) - {low, high}:
            if formula.subs(z, point).has(sp.zoo, sp.nan, oo):
                raise NotImplementedError
    if any(jump.has(oo, -oo, sp.nan) for jump in jumps.values()):
        return False
    return sp.And(*(kernel.restored(sp.Eq(sp.simplify(jump), 0)) for jump in jumps.values()))


def has_plateau(kernel: Kernel) -> Any:
    """E1: flatter at 0 than any power."""
    return not end_powers(kernel, True)


def has_balanced_tail(kernel: Kernel) -> Any:
    """E2: −log(kernel)/z has a positive, finite limit."""
    _, high, formula = _pieces(kernel)[-1]
    if high != oo:
        return False
    decay = sp.expand(-sp.expand_log(sp.log(kernel.in_range(formula))))
    powers, rest = [], sp.S.Zero
    for term in sp.Add.make_args(decay):
        factor, power = sp.powsimp(term).as_coeff_exponent(z)
        if factor.is_positive and not factor.has(z) and not power.is_number:
            powers.append(power)
        else:
            rest += term
    rate = _limit(rest / z, oo)
    if rate.has(oo, -oo):
        return False
    highest = kernel.restored(sp.Max(*powers)) if powers else sp.S.Zero
    return sp.Eq(highest, 1) if rate == 0 else highest <= 1


CRITERIA = {"T2": fills_all_gaps, "T5": is_continuous, "E1": has_plateau, "E2": has_balanced_tail}
"""T1, T3 and T4 hold by construction."""


def _pieces(kernel: Kernel) -> list[Piece]:
    if not (pieces := kernel.pieces()):
        raise NotImplementedError
    return pieces


def _limit(expression: Expr, point: Any) -> Expr:
    value = sp.limit(expression, z, point)
    if value.has(sp.Limit, sp.AccumBounds, sp.nan, sp.zoo, sp.Piecewise, z):
        raise NotImplementedError
    return value
