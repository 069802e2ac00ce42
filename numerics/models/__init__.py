"""The simulators, one model a file."""
