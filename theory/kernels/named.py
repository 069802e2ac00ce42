"""The kernels of the optional families, the laws of the traffic literature."""

from sympy import S, Symbol, exp, oo

from headways.theory.kernels.kernel import Kernel
from headways.theory.symbols import z

k, lam, shift, bunched = (Symbol(name, positive=True) for name in ("k", "lam", "shift", "bunched"))

KERNELS = {
    "weibull": Kernel(z ** (k - 1) * exp(-(z**k)), ((k, S.Zero, oo),)),
    "loglogistic": Kernel(z ** (k - 1) / (1 + z**k) ** 2, ((k, S.One, oo),)),
    "inverse_gaussian": Kernel(
        z ** (-S(3) / 2) * exp(-lam * (z + 1 / z) / 2), ((lam, S.Zero, oo),)
    ),
    "shifted_exponential": Kernel(
        exp(-(z - shift) / (1 - shift)), ((shift, S.Zero, S.One),), (shift, oo)
    ),
    "cowan_m3": Kernel(
        exp(-(1 - bunched) * (z - shift) / (1 - shift)),
        ((shift, S.Zero, S.One), (bunched, S.Zero, S.One)),
        (shift, oo),
        ((shift, bunched),),
    ),
}
