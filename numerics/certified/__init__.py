"""Ball arithmetic: numbers that come with a proof of their error."""
