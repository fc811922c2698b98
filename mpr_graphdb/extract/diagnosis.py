"""Why a layer has no links, where the cause can be found."""

import re
from collections.abc import Iterator, Mapping
from datetime import date, datetime, timedelta
from typing import Any

from ..db.database import Database
from ..db.fragments import names_of, property_of
from ..db.statements import Cypher, statement
from ..job import times
from ..job.hops import Element
from ..tallies import Tally
from .plan import Plan, Window

_PROPERTY = r"\.(?:(?P<name>\w+)|`(?P<quoted>[^`]+)`)"
_VALUE = r"(?P<value>\$\w+|\b(?:date|datetime|localdatetime)(?=\s*\())"
_COMPARISONS = (
    re.compile(rf"{_PROPERTY}\s*[<>=]=?\s*{_VALUE}", re.IGNORECASE),
    re.compile(rf"{_VALUE}(?:\s*\([^()]*\))?\s*[<>=]=?\s*\w+{_PROPERTY}", re.IGNORECASE),
)
# By Cypher's names for them: what a message calls each type, and a value of it.
_TYPES = {
    "DATE": ("a date", "2024-06-01"),
    "ZONED DATETIME": ("a datetime", "2024-06-01T00:00:00Z"),
    "LOCAL DATETIME": ("a local datetime", "2024-06-01T00:00:00"),
    "STRING": ("text", "'\"2024-06-01\"'"),
    "INTEGER": ("a number", "1717200000"),
    "FLOAT": ("a number", "1717200000"),
}
_FUNCTIONS = {"date": "DATE", "datetime": "ZONED DATETIME", "localdatetime": "LOCAL DATETIME"}


def why_empty(db: Database, plan: Plan, tally: Tally) -> str:
    """It never depends on the clock, since an unchanged graph must keep its notices."""
    causes = list(_outside(plan.window, tally)) if plan.window and tally.current < tally.inside else []
    if plan.layer.query:
        written = [(plan.layer.query, Element(), is_node) for is_node in (False, True)]
    else:
        elements = enumerate(plan.layer.pattern().elements)
        written = [(one.where, one, at % 2 == 0) for at, one in elements if one.where]
    for cypher, element, is_node in written:
        causes += mismatched_times(db, cypher, plan.selection.parameters, element, is_node=is_node)
    return " ".join(dict.fromkeys(causes))


def _outside(window: Window, tally: Tally) -> Iterator[str]:
    if tally.earliest is not None and tally.latest is not None:
        first, last = (f"{times.from_instant(one):%Y-%m-%d %H:%M} UTC" for one in (tally.earliest, tally.latest))
        yield f"Its latest link is dated {last}, and its first {first}."
    minutes = (window.until - window.after) / (timedelta(minutes=1) // times.MICROSECOND)
    if minutes < 60 and minutes.is_integer():
        yield f'A window of "{minutes:.0f}m" is in minutes; for months, write "{minutes:.0f}mo".'


def mismatched_times(
    db: Database, cypher: str, parameters: Mapping[str, Any], element: Element, *, is_node: bool
) -> Iterator[str]:
    """A sentence for each property of `element` that `cypher` compares with a time of another type."""
    pattern = Cypher(f"(x{names_of(element)})" if is_node else f"()-[x{names_of(element)}]->()")
    for found in (found for comparison in _COMPARISONS for found in comparison.finditer(cypher)):
        name, value = found["name"] or found["quoted"], found["value"]
        given = _FUNCTIONS.get(value.lower()) or _type_of(parameters.get(value[1:]))
        stored = given and db.value(statement("extract/value_type", pattern=pattern, value=property_of("x", name)))
        if given and stored in _TYPES and stored != given and {stored, given} & set(_FUNCTIONS.values()):
            kind, example = _TYPES[stored]
            is_parameter = value.startswith("$")
            yield (
                f"{value if is_parameter else f'{value}(...)'} is {_TYPES[given][0]} and the property {name!r} is "
                f"{kind}, and in Cypher such a comparison is never true. Give {kind}"
                + (f", as in --param {value[1:]}={example}." if is_parameter else ".")
            )


def _type_of(value: object) -> str | None:
    if isinstance(value, datetime):
        return "ZONED DATETIME" if value.tzinfo else "LOCAL DATETIME"
    return "DATE" if isinstance(value, date) else {str: "STRING", int: "INTEGER", float: "FLOAT"}.get(type(value))
