"""What there is to read of a layer, from counts alone."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ..db.database import Database
from ..db.fragments import conditions, names_of, pattern, variables
from ..db.statements import Cypher, statement, trusted
from ..errors import InputError
from ..job import times
from ..job.hops import Element, Hop, any_of
from ..job.layer import Layer
from ..job.model import Job
from ..job.parts import Period, Selection
from .limits import LIMITS, Limits
from .names import layer_place, own_query, owners_cypher, selected
from .routes import Route, Workload, choose, count_type


@dataclass(frozen=True)
class Window:
    """`after < t ≤ until`, in Unix microseconds."""

    after: int
    until: int

    def holds(self, instants: NDArray[np.int64]) -> NDArray[np.bool_]:
        """For each row, whether all of its instants lie in the window."""
        return np.asarray(((self.after < instants) & (instants <= self.until)).all(axis=1))


EVER = Window(-(2**62), 2**62)


@dataclass(frozen=True)
class LayerEntry:
    """All that decides what is read of the `number`th layer of a job."""

    selection: Selection
    layer: Layer
    number: int
    window: Window | None
    timezone: str | None

    @property
    def place(self) -> str:
        return layer_place(self.number, self.layer.name)


@dataclass(frozen=True)
class Plan(LayerEntry):
    """How to read one hop of a layer: its only one, or for a path at first the first.

    `total` counts relationships, ranked at both ends or not. Where counting would cost as much as reading, it is not
    `exact`, and they are counted as they are read.
    """

    hop: Hop
    total: int
    route: Route
    exact: bool = False
    limits: Limits = LIMITS

    @property
    def counts_leaving(self) -> bool:
        """Whether the reading must also count the relationships that leave its nodes."""
        return self.between_ranked and not (self.exact or self.layer.query)

    @property
    def weighted(self) -> bool:
        return bool(self.layer.multipliers) or any(element.weights for element in self.hop.elements)

    @property
    def timed(self) -> bool:
        return self.window is not None and any(element.times for element in self.hop.elements)

    @property
    def between_ranked(self) -> bool:
        """Whether both ends are ranked nodes. Else the far ones are middle nodes, which may be any."""
        return not (self.layer.via or self.layer.path)

    @property
    def owners_cypher(self) -> bool:
        return bool(self.layer.query) or any(element.has_cypher for element in self.hop.elements)

    @property
    def values_per_link(self) -> int:
        weights = bool(self.layer.multipliers) + sum(len(element.weights) for element in self.hop.elements)
        may_be_text = sum(self.timed * len(element.times) + len(element.split_by) for element in self.hop.elements)
        return 1 + weights + 3 * may_be_text

    def of_value(self, value: str | None) -> "Plan":
        """With the name of one of the layers that `split_by` makes."""
        return self if value is None else replace(self, layer=replace(self.layer, name=f"{self.layer.name}: {value}"))


def window_of(db: Database, period: Period) -> Window | None:
    if period.until is not None:
        return window_until(period, period.until)
    if period.length or period.fades:
        return window_until(period, int(db.value(statement("extract/now"))) * 1000)
    return None


def window_until(period: Period, until: int) -> Window:
    return Window(until - period.length // times.MICROSECOND if period.length else EVER.after, until)


def entries_of(
    selection: Selection, layers: Sequence[Layer], window: Window | None, timezone: str | None
) -> list[LayerEntry]:
    return [LayerEntry(selection, one, at, window if one.time else None, timezone) for at, one in enumerate(layers, 1)]


def halves_of(entry: LayerEntry) -> tuple[list[Hop], list[Hop]]:
    """A path's two halves. Every ranked node has one of the job's labels, so that is not checked again."""
    path, walked = entry.layer.pattern(), set(entry.selection.walked.names)
    first, last = (
        replace(end, names=()) if walked and walked <= set(end.names) else end
        for end in path.elements[:: len(path.elements) - 1]
    )
    return replace(path, elements=(first, *path.elements[1:-1], last)).halves()


def plan_layer(db: Database, entry: LayerEntry, nodes: int, workers: int = 1, limits: Limits = LIMITS) -> Plan:
    layer, selection = entry.layer, entry.selection
    hop = halves_of(entry)[0][0] if layer.path else layer.hop()
    plan = Plan(**vars(entry), hop=hop, total=0, route=Route(nodes), limits=limits)
    readers = workers if plan.between_ranked else 1
    with owners_cypher(plan.place, plan.owners_cypher):
        if layer.query:
            return replace(plan, hop=replace(hop, link=replace(hop.link, weights=_weights_of_query(db, entry))))
        selective = selection.where and not selection.through
        if layer.path or (selective and (not layer.via or _only_to_middle_nodes(db, hop))):
            return plan_hop(db, plan, hop, nodes, selection.walked, readers)
        return _routed(db, replace(plan, total=_count_links(db, plan), exact=True), nodes, readers)


def plan_layers(db: Database, job: Job, window: Window | None, nodes: int, workers: int = 1) -> list[Plan]:
    entries = entries_of(job.selection, job.resolved_layers, window, job.timezone)
    return [plan_layer(db, entry, nodes, workers) for entry in entries]


def in_parts(db: Database, plan: Plan, nodes: int) -> Plan:
    """For a query that is run again for each run of nodes."""
    with owners_cypher(plan.place):
        total = db.value(statement("extract/count_query", query=own_query(plan.layer)), **plan.selection.given)
    parts = Workload(nodes, total, plan.values_per_link, plan.limits).parts
    return replace(plan, total=total, route=Route(math.ceil(nodes / parts)))


def plan_hop(db: Database, plan: Plan, hop: Hop, nodes: int, kind: Element, workers: int = 1) -> Plan:
    """For a hop that starts at `nodes` nodes of one `kind`, which are taken for typical of it."""
    entries = kind.names or ((),)
    alike = sum(
        db.value(statement("extract/count_label", labels=names_of(Element(any_of(one[:1]))))) for one in entries
    )
    total = math.ceil(count_type(db, hop.link.every_name) * min(nodes / max(alike, 1), 1))
    return _routed(db, replace(plan, hop=hop, total=total), nodes, workers)


def _routed(db: Database, plan: Plan, nodes: int, workers: int) -> Plan:
    workload = Workload(nodes, plan.total, plan.values_per_link, plan.limits, plan.counts_leaving)
    return replace(plan, route=choose(db, plan.hop, workload, workers, plan.selection.given))


def counts_whole_type(selection: Selection) -> bool:
    """The count store knows no count for several labels at once, and walking them would double a read."""
    return bool(selection.through) or (selection.identity.several and not selection.where)


def _count_links(db: Database, plan: Plan) -> int:
    # Reading a layer meets the links that arrive from outside the selection; counting the opposite
    # way meets those that leave it. With no predicate, the count store answers.
    selection, hop = plan.selection, plan.hop
    directions = hop.inward if plan.layer.via and not counts_whole_type(selection) else [not hop.inward[0]]
    near = Element(any_of([] if selection.identity.several or selection.through else selection.identity.labels))
    bound = variables(hop)["near"]
    selective = selection.where and not selection.through
    parts = {
        "selection": selected(selection.identity.labels, trusted(selection.where), bound) if selective else Cypher(""),
        "where": Cypher(f"WHERE {conditions(hop)}" if hop.link.where else ""),
    }

    def count(names: Sequence[str]) -> int:
        link = replace(hop.link, names=any_of(names), excluded=())
        patterns = (pattern(Hop(near, link, Element(), hop.inward), inward) for inward in directions)
        queries = (statement("extract/count_links", pattern=one, **parts) for one in patterns)
        return sum(db.value(query, **selection.given) for query in queries)

    return count(hop.link.every_name) - (count(hop.link.excluded) if hop.link.excluded else 0)


def _only_to_middle_nodes(db: Database, hop: Hop) -> bool:
    """Whether the count store shows that `via` leaves no relationship out."""
    bare = replace(hop, link=Element(hop.link.names, "r"))
    parts = {"selection": Cypher(""), "where": Cypher("")}
    counts = (db.value(statement("extract/count_links", pattern=pattern(bare, way), **parts)) for way in hop.inward)
    return set(counts) == {count_type(db, hop.link.every_name)}


def _weights_of_query(db: Database, entry: LayerEntry) -> tuple[str, ...]:
    place, layer, given = entry.place, entry.layer, entry.selection.given
    weighted = "weight" in db.explain(own_query(layer), **given)[0]
    if layer.parallel and weighted == (layer.parallel in ("single", "count")):
        change = "Remove" if weighted else "Return"
        raise InputError(f'{place}: parallel = "{layer.parallel}" does not fit. {change} the weight column.')
    if layer.negative != "error" and not weighted:
        raise InputError(f"{place}: negative has no effect without a weight. Return the weight column.")
    return ("weight",) * weighted
