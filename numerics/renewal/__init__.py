"""Exact counting statistics of independent gaps, in float64."""
