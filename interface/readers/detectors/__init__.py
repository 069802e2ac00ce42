"""Stage 4 for the on and off events of detectors."""
