"""Stage 4 for tables with a row for each vehicle."""
