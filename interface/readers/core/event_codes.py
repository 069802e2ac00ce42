"""The event codes of signal controllers."""

OFF, ON = 81, 82
"""A signal controller's codes for a detector's events."""

RESTORED, LAST_FAULT = 83, 88
"""Codes 84 to 88 report that a detector has failed, and 83 that it works again."""

CLOCK_CORRECTED = 181
