"""Decide how a layer is read, from counts alone."""

import math
from dataclasses import dataclass

from .. import times
from ..db.database import Database, Refused
from ..db.statements import Cypher, fill, joined, statement, trusted
from ..errors import InputError
from ..job.model import Job, Layer
from .names import layer_place, own_query, owners_cypher, selection

# Values that one statement gathers on the server, at about 30 bytes each.
SCAN_VALUES = 4_000_000
_SEEK_VALUES = 400_000
# Measured microseconds: passing a relationship in a scan, finding a node, following a relationship.
_SCAN_COST, _NODE_COST, _FOLLOW_COST = 0.25, 1.5, 3.5


@dataclass(frozen=True)
class Window:
    """`after < t ≤ until`, in Unix microseconds."""

    after: int
    until: int


EVER = Window(-(2**62), 2**62)


@dataclass(frozen=True)
class Plan:
    """`total` counts relationships, ranked at both ends or not. A batch of `scan_from` nodes or more is scanned."""

    job: Job
    number: int
    window: Window | None
    weighted: bool
    total: int
    batch: int
    scan_from: float = math.inf

    @property
    def layer(self) -> Layer:
        return self.job.layers[self.number - 1]

    @property
    def place(self) -> str:
        return layer_place(self.number, self.layer)

    @property
    def values_per_link(self) -> int:
        return _values_per_link(self.weighted, self.window)


def window_of(db: Database, job: Job) -> Window | None:
    if job.window is None and job.as_of is None:
        return None
    if job.as_of is None:
        until = int(db.value(statement("extract/now"))) * times.UNITS["ms"]
    else:
        until = times.instant(times.moment("as_of", job.as_of, times.zone(job.timezone)))
    return window_until(job, until)


def window_until(job: Job, until: int) -> Window:
    if job.window is None:
        return Window(EVER.after, until)
    return Window(until - times.duration("window", job.window) // times.MICROSECOND, until)


def arrows(layer: Layer) -> list[bool]:
    """For each pass over a layer, whether the relationships point at the node whose row is being read."""
    inward = layer.direction != "reverse" if layer.via is None else layer.direction == "reverse"
    return [inward, not inward] if layer.direction == "undirected" else [inward]


def relationship(types: tuple[str, ...], inward: bool) -> Cypher:
    return fill("<-[r:{{types}}]-" if inward else "-[r:{{types}}]->", types=joined("|", types))


def via_label(layer: Layer) -> Cypher:
    return fill(":{{via}}", via=layer.via) if layer.via else Cypher("")


def scan_clause(layer: Layer, name: str, inward: bool) -> Cypher:
    parts = {"relationship": relationship((name,), inward), "via": via_label(layer), "where": trusted(layer.where)}
    return statement("extract/by_scan", type=name, **parts)


def plan_layer(db: Database, job: Job, number: int, nodes: int, window: Window | None, readers: int) -> Plan:
    """A scan reads storage in order and is ten times as fast a link, but each batch passes the whole type."""
    layer = job.layers[number - 1]
    window = window if layer.time else None
    with owners_cypher(layer_place(number, layer), layer.query or layer.where):
        total, weighted = _count_query(db, number, layer) if layer.query else _count_links(db, job, layer)
    values = total * _values_per_link(weighted, window)
    scans = math.ceil(max(values, 1) / SCAN_VALUES)
    if layer.query:
        return Plan(job, number, window, weighted, total, math.ceil(nodes / scans))
    batch = math.ceil(nodes / (readers * math.ceil(scans / readers)))
    stored = db.value(statement("extract/count_type", types=joined("|", layer.types)))
    scan_from = stored * _SCAN_COST / (_NODE_COST + _FOLLOW_COST * total / nodes)
    if batch >= scan_from and _can_scan(db, layer):
        return Plan(job, number, window, weighted, total, batch, scan_from)
    return Plan(job, number, window, weighted, total, min(50_000, math.ceil(nodes * _SEEK_VALUES / max(values, 1))))


def _values_per_link(weighted: bool, window: Window | None) -> int:
    return 1 + weighted + (3 if window else 0)  # A time may be text.


def _count_links(db: Database, job: Job, layer: Layer) -> tuple[int, bool]:
    # Reading a layer meets the links that arrive from outside the selection; counting the opposite
    # way meets those that leave it. With no predicate, the count store answers.
    directions = arrows(layer) if layer.via else [not arrows(layer)[0]]
    parts = {
        "selection": selection(job.label, trusted(job.where)) if job.where else Cypher(""),
        "where": Cypher(f"WHERE {trusted(layer.where)}" if layer.where else ""),
    }
    patterns = (relationship(layer.types, inward) for inward in directions)
    queries = (statement("extract/count_links", label=job.label, relationship=one, **parts) for one in patterns)
    return sum(map(db.value, queries)), layer.weight is not None


def _count_query(db: Database, number: int, layer: Layer) -> tuple[int, bool]:
    place = layer_place(number, layer)
    ((rows, between_nodes),) = db.read(statement("extract/count_query", query=own_query(layer)))
    if rows != between_nodes:
        raise InputError(f"{place}: source and target must be nodes. Return the nodes, not ids or null.")
    weighted = "weight" in db.explain(own_query(layer))[0]
    if layer.parallel and weighted == (layer.parallel in ("single", "count")):
        change = "Remove" if weighted else "Return"
        raise InputError(f'{place}: parallel = "{layer.parallel}" does not fit. {change} the weight column.')
    return rows, weighted


def _can_scan(db: Database, layer: Layer) -> bool:
    """Not where the owner has dropped the relationship type lookup index."""
    try:
        query = Cypher(scan_clause(layer, layer.types[0], True) + "RETURN count(*)")
        return "RelationshipTypeScan" in str(db.explain(query, low=0, high=0)[1].plan)
    except Refused:
        return False
