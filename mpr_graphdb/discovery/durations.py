"""Durations as a person would write them."""

import math

from ..job import times

_COUNTS = {
    "s": (1, 2, 5, 10, 20, 30),
    "m": (1, 2, 5, 10, 20, 30),
    "h": (1, 2, 3, 6, 12),
    "d": (1, 2, 3, 5, 7, 10, 14, 21, 30, 45, 60, 90, 120, 180),
    "y": (1, 2, 3, 5, 10, 20, 50, 100),
}
_ROUND = [f"{count}{unit}" for unit, counts in _COUNTS.items() for count in counts]


def round_duration(seconds: float) -> str:
    """The round duration, such as "14d", that is nearest in ratio."""
    return min(_ROUND, key=lambda one: abs(math.log(times.duration("", one).total_seconds() / max(seconds, 1))))
