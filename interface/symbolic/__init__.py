"""`derive` and `verify`: formulas for a user's own density and manuscript."""
