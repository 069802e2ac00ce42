"""Parsing the cells of a column as numbers, times or dates."""
