"""The laws and their counting statistics to any number of digits."""
