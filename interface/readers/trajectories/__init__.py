"""Stage 4 for trajectories: the vehicles that cross a line."""
