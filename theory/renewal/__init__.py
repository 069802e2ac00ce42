"""Renewal theory: the counts of cars in a window when the gaps are independent."""
