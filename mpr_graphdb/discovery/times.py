"""Which property says when a link was made, and what period its values cover."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..db.database import Database
from ..db.statements import statement
from ..job import times
from ..job.hops import Element
from ..job.layer import Layer
from ..job.pattern import with_variables
from . import vocabulary
from .sampling import SAMPLED, Property, matching, read_properties
from .vocabulary import cypher_name, mentions


class TimeProperty(NamedTuple):
    name: str
    unit: str | None


@dataclass(frozen=True)
class Span:
    """The first and the last of some times, and of those that are not stray."""

    first: datetime
    last: datetime
    usual_first: datetime
    usual_last: datetime

    @classmethod
    def of(cls, instants: NDArray[np.int64]) -> "Span":
        ends = int(instants.min()), int(instants.max()), *times.usual_span(instants)
        return cls(*map(times.from_instant, ends))

    def __str__(self) -> str:
        usual = _between(self.usual_first, self.usual_last)
        strays = (self.first, self.last) != (self.usual_first, self.usual_last)
        return _between(self.first, self.last) + f", but a few are stray dates: the others lie {usual}" * strays


def _between(first: datetime, last: datetime) -> str:
    ends = (f"{one:%Y-%m-%d}" if (last - first).days >= 7 else f"{one:%Y-%m-%d %H:%M} UTC" for one in (first, last))
    return "from {} to {}".format(*ends)


def with_time(db: Database, layer: Layer, checked: int = 2**62) -> Layer | None:
    """The layer with the time that it has or plainly could have, or None.

    A relationship's time is taken before a middle node's, and on a path wherever its kind recurs. A job refuses a
    link with no time, so the first `checked` of that kind must all have it.
    """
    if layer.time or layer.query:
        return layer if layer.time else None
    elements = layer.pattern().elements if layer.path else layer.hop().elements
    for places in (range(1, len(elements), 2), range(2, len(elements) - 1, 2)):
        for names in dict.fromkeys(elements[at].names for at in places):
            same = [at for at in places if elements[at].names == names]
            time = _time_of(db, elements[same[0]], same[0] % 2 == 0, checked) if names or not layer.path else None
            if time and layer.path:
                path, variables = with_variables(layer.path, same)
                named = [f"{cypher_name(variable)}.{cypher_name(time.name)}" for variable in variables]
                return replace(layer, path=path, time=named if named[1:] else named[0], time_unit=time.unit)
            if time:
                return replace(layer, time=time.name, time_unit=time.unit)
    return None


def _time_of(db: Database, element: Element, is_node: bool, checked: int) -> TimeProperty | None:
    pattern = matching(element, is_node)
    ids = db.value(statement("inspect/first_ids", pattern=pattern), most=SAMPLED)
    lacks = statement("inspect/lacks", pattern=pattern)
    found = time_properties(read_properties(db, ids, is_node))
    return next((time for time in found if not db.value(lacks, name=time.name, most=checked)), None)


def time_properties(properties: Sequence[Property]) -> list[TimeProperty]:
    """Those that say when the thing happened, the earliest first: an order is placed before it is delivered."""
    found = []
    for one in properties:
        if len(one.values) < one.sampled or mentions(one.name, vocabulary.NOT_EVENTS):
            continue
        dated = one.holds(str) and all(re.match(r"\d{4}-\d\d-\d\d", value) for value in one.values)
        if dated or (one.holds(int, float) and mentions(one.name, vocabulary.TIMES)):
            unit = times.YEAR if not dated and all(1400 <= value <= 2200 for value in one.values) else None
            with suppress(times.BadTime):
                found.append((times.instants(one.values, unit, UTC)[0].mean(), TimeProperty(one.name, unit)))
    return [time for _, time in sorted(found)]
