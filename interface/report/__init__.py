"""The words, tables and JSON of an analysis. Nothing is computed here."""
