"""Times in a form that the driver can send. It crashes the interpreter on a `ZoneInfo` that has daylight saving."""

from datetime import datetime, time, timezone
from typing import Any

import neo4j.time
import numpy as np
import pytz  # type: ignore[import-untyped]

_PLAIN = {str, int, float, bool, type(None)}


def sendable(value: Any) -> Any:
    """The same value, with each time in it, however deep, in a zone of pytz or at a fixed offset."""
    if isinstance(value, dict):
        return {name: sendable(each) for name, each in value.items()}
    if isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.dtype == object):
        converted = value if set(map(type, value)) <= _PLAIN else [sendable(each) for each in value]
        return converted if type(value) in (list, tuple, np.ndarray) else value  # A point is a tuple too.
    zone = getattr(value, "tzinfo", None)
    if zone is None or isinstance(zone, timezone | pytz.BaseTzInfo) or hasattr(zone, "zone"):
        return value
    native = value.to_native() if isinstance(value, neo4j.time.DateTime | neo4j.time.Time) else value
    if isinstance(native, datetime) and getattr(zone, "key", None) in pytz.all_timezones_set:
        return native.astimezone(pytz.timezone(zone.key))  # To Cypher, the zone's name is part of the value.
    offset = native.utcoffset() if isinstance(native, datetime | time) else None
    return native.replace(tzinfo=None if offset is None else timezone(offset))
