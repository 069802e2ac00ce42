"""The units of plain numbers: those of time, and the frames of a video."""

import re
from fractions import Fraction
from typing import Any

from headways.numerics.base.errors import InputError

NANOSECONDS = {
    "s": 10**9,
    "ds": 10**8,
    "cs": 10**7,
    "ms": 10**6,
    "us": 10**3,
    "ns": 1,
    "min": 60 * 10**9,
    "h": 3600 * 10**9,
    "d": 86400 * 10**9,
}
CLOCK_UNITS = ("hhmmss", "mm.ss")
"""Clock times that look like plain numbers."""

_FRAME_RATE = re.compile(r"([1-9][0-9]{0,3}(?:\.[0-9]{1,9})?)fps")
_NTSC_RATES = [Fraction(whole * 1000, 1001) for whole in (24, 30, 48, 60, 120, 240)]


def checked_unit(name: str, value: Any) -> str:
    """Return the unit that a user gave, with a frame rate spelled as in 25fps."""
    if isinstance(value, str):
        if value in (*NANOSECONDS, *CLOCK_UNITS):
            return value
        if frame_rate(rate := value.lower().replace(" ", "").replace(",", ".")):
            return rate
    raise InputError(
        f"Unknown {name} {value!r}. Choose from: {', '.join(NANOSECONDS)}, hhmmss, mm.ss, "
        "or a frame rate such as 25fps."
    )


def frame_rate(unit: str) -> Fraction | None:
    """Return the frames a second of a unit such as 25fps; 29.97 is short for 30000/1001."""
    if not (found := _FRAME_RATE.fullmatch(unit)):
        return None
    rate = Fraction(found[1])
    return next((exact for exact in _NTSC_RATES if abs(exact - rate) < 0.005), rate)
