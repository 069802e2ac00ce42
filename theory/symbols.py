"""The symbols that the derivations share."""

from sympy import Function, Symbol

z = Symbol("z", positive=True)  # a gap
T = Symbol("T", positive=True)  # the length of a window
p = Symbol("p", positive=True)  # of the Laplace transform; images continue to Re p > 0
x = Symbol("x", positive=True)  # the argument of a special function
n = Symbol("n", real=True)  # the order of a moment; in P and E, the count of cars
ell = Symbol("ell", integer=True, nonnegative=True)  # a number of cars

D = Symbol("D", positive=True)  # the constant that scales a law to mean 1
beta = Symbol("beta", positive=True)
alpha = Symbol("alpha", real=True)
s = Symbol("s", positive=True)  # sqrt(beta * D)

mean = Symbol("tau", positive=True)  # of a gap
variance = Symbol("v", positive=True)
third = Symbol("mu_3", real=True)  # the third central moment

f = Function("f")  # f(p) is the Laplace image of the density of a gap
kernel, density = Function("g")(z), Function("wp")(z)  # before and after normalization
rigidity = Function("Delta")(T)
P, E = Function("P"), Function("E")  # probability and expectation, as notation
