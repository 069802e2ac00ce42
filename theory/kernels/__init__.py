"""Any unnormalized density: its pieces, its integrals and its limits."""
