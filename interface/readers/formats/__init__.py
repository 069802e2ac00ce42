"""Stage 2: parsing, one file format a module."""
