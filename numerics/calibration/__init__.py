"""Fitting the simulators to measured data."""
