"""Maximizing over a box, with derivatives and without."""
