"""The greens of a signal, from any record of its changes."""
