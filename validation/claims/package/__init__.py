"""The package's own routines."""
