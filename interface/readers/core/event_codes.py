"""The event codes of signal controllers."""

OFF, ON = 81, 82
"""A signal controller's codes for a detector's events."""
