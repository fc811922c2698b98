"""Durations, time zones and instants. An instant is a count of microseconds since 1970, UTC."""

import re
from collections.abc import Sequence
from datetime import UTC, date, datetime, time, timedelta, tzinfo
from typing import Any
from zoneinfo import ZoneInfo, available_timezones

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError, suggest
from . import TIME_UNITS

_SECONDS = {"s": 1, "m": 60, "h": 3600, "d": 86400, "w": 7 * 86400, "mo": 30 * 86400, "y": 365 * 86400}
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
MICROSECOND = timedelta(microseconds=1)
_EVIDENT = {"s": (1e8, 1e10), "ms": (3e11, 1e13), "us": (3e14, 1e16), "ns": (3e17, 1e19)}
YEAR = "year"
# As a half-life, it turns fading off.
NONE = "none"


class BadTime(Exception):
    """The value at `position` is no instant. The caller knows the place, and so words the error."""

    def __init__(self, position: int, ambiguous: bool) -> None:
        self.position, self.ambiguous = position, ambiguous


def duration(option: str, value: object, otherwise: str = "") -> timedelta:
    """`otherwise` ends the message of an error."""
    found = re.fullmatch(r"(\d{1,11}(?:\.\d+)?) ?([smhdwyM]|mo)", value.strip()) if isinstance(value, str) else None
    if found and found[2] == "M":
        raise InputError(
            f'{option} = "{value}" is ambiguous. Write "{found[1]}mo" for months, or "{found[1]}m" for minutes.'
        )
    span = timedelta(seconds=min(float(found[1]) * _SECONDS[found[2]], 1e11)) if found else value
    if not isinstance(span, timedelta):
        units = ", ".join(_SECONDS)
        raise InputError(f'{option} must be a number and a unit ({units}), such as "21d"; got {value!r}.{otherwise}')
    if span <= timedelta(0):
        raise InputError(f'{option} must be above 0, such as "21d"; got {value!r}.{otherwise}')
    return span


def half_life(value: object) -> timedelta | None:
    """None where nothing fades."""
    if value is None or value == NONE:
        return None
    return duration("half_life", value, f' For links that never fade, write "{NONE}".')


def zone(name: object) -> tzinfo:
    if name is None:
        return UTC
    try:
        return ZoneInfo(str(name))
    except (KeyError, ValueError, OSError):
        raise InputError(f"unknown timezone {name!r}. {suggest(str(name), available_timezones())}") from None


def moment(option: str, value: object, local: tzinfo) -> datetime:
    """A date is its first instant, and a time with no offset is read in `local`."""
    try:
        parsed = datetime.fromisoformat(value.strip()) if isinstance(value, str) else value
    except ValueError:
        parsed = None
    if not isinstance(parsed, date):
        raise InputError(f"{option} must be an ISO date or time, such as 2024-06-25T12:00:00Z; got {value!r}.")
    full = parsed if isinstance(parsed, datetime) else datetime.combine(parsed, time())
    return full if full.tzinfo else full.replace(tzinfo=local)


def instant(value: datetime) -> int:
    return (value - _EPOCH) // MICROSECOND


def usual_span(instants: NDArray[np.int64]) -> tuple[int, int]:
    """The first and the last instant that is not stray, as a date in 1980 is among links of 2001.

    Strays are at most a twentieth at either end, and lie beyond a gap of over a month and over twice the rest's span.
    """
    ordered, few = np.sort(instants), max(len(instants) // 20, 1) if len(instants) >= 5 else 0
    longest = max(2 * (ordered[-1 - few] - ordered[few]), _SECONDS["mo"] * 10**6)
    gaps = np.flatnonzero(np.diff(ordered) > longest)
    first, last = gaps[gaps < few].max(initial=-1) + 1, gaps[gaps >= few].min(initial=len(ordered) - 1)
    return int(ordered[first]), int(ordered[last])


def from_instant(instant: int) -> datetime:
    return _EPOCH + instant * MICROSECOND


def instants(values: Sequence[Any], unit: str | None, local: tzinfo) -> tuple[NDArray[np.int64], int]:
    """Instants from Unix numbers and ISO text, and how many were read in `local` for want of an offset."""
    result = np.empty(len(values), np.int64)
    numbers = np.full(len(values), np.nan)
    is_number = np.ones(len(values), bool)
    without_offset = 0
    if str not in set(map(type, values)):
        numbers[:] = values
    else:
        for position, value in enumerate(values):
            if not isinstance(value, str) or _NUMBER.fullmatch(value):
                numbers[position] = float(value)
                continue
            try:
                # Neo4j writes a zone's name after the offset.
                parsed = datetime.fromisoformat(value.partition("[")[0].strip())
            except ValueError:
                raise BadTime(position, ambiguous=False) from None
            without_offset += parsed.tzinfo is None
            result[position] = instant(parsed if parsed.tzinfo else parsed.replace(tzinfo=local))
            is_number[position] = False
    micros = (
        _new_years(numbers, local) if unit == YEAR else numbers * (TIME_UNITS[unit] if unit else _evident_unit(numbers))
    )
    if (bad := is_number & ~(np.abs(micros) < 2.5e17)).any():
        first = int(bad.argmax())
        raise BadTime(first, ambiguous=unit is None and bool(np.isfinite(numbers[first])))
    result[is_number] = np.rint(micros[is_number])
    return result, without_offset


_NUMBER = re.compile(r"-?\d+(\.\d+)?")


def _new_years(numbers: NDArray[np.float64], local: tzinfo) -> NDArray[np.float64]:
    """The first instant of each year, as a date means its first instant."""
    years, which = np.unique(numbers, return_inverse=True)
    starts = [instant(datetime(int(y), 1, 1, tzinfo=local)) if 1 < y < 9999 and y % 1 == 0 else np.nan for y in years]
    return np.array(starts, np.float64)[which]


def _evident_unit(numbers: NDArray[np.float64]) -> NDArray[np.float64]:
    """Only where one reading falls between the 1970s and 2286: 2004 and 20040625 are not Unix times."""
    within = [(numbers >= low) & (numbers < high) for low, high in _EVIDENT.values()]
    return np.select(within, [TIME_UNITS[unit] for unit in _EVIDENT], np.nan)
