"""The parts of `verify`: the range of the symbols, proofs, counterexamples and claims files."""
