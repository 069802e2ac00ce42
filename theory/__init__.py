"""Derivations of the paper's formulas, in sympy and without floats."""
