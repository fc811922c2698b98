"""What there is to read of a layer, from counts alone."""

from dataclasses import dataclass

from .. import times
from ..db.batches import sessions
from ..db.database import Database
from ..db.statements import Cypher, statement, trusted
from ..errors import InputError
from ..job.model import Job, Layer
from .names import layer_place, own_query, owners_cypher, selection
from .routes import Route, Size, choose, relationship


@dataclass(frozen=True)
class Window:
    """`after < t ≤ until`, in Unix microseconds."""

    after: int
    until: int


EVER = Window(-(2**62), 2**62)


@dataclass(frozen=True)
class Plan:
    """`total` counts relationships, ranked at both ends or not."""

    job: Job
    number: int
    window: Window | None
    weighted: bool
    total: int
    route: Route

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


def plan_layer(db: Database, job: Job, number: int, nodes: int, window: Window | None, workers: int = 1) -> Plan:
    layer = job.layers[number - 1]
    window = window if layer.time else None
    with owners_cypher(layer_place(number, layer), layer.query or layer.where):
        total, weighted = _count_query(db, number, layer) if layer.query else _count_links(db, job, layer)
    size = Size(nodes, total, _values_per_link(weighted, window))
    return Plan(job, number, window, weighted, total, choose(db, layer, size, sessions(job.threads), workers))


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
