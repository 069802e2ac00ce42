"""Comparisons and simulations that several claims share."""
