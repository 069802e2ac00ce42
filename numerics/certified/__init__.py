"""Balls that provably hold the true value, in python-flint."""
