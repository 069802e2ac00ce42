"""Fitting the laws to measured gaps."""
