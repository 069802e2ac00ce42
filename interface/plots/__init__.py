"""Plots; each takes and returns a matplotlib Axes."""
