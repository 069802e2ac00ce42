"""The gap laws in float64, one family a file."""
