"""The text files that Vissim writes."""
