"""The two ways to find a layer's relationships, and which is cheaper.

- Seeking follows each node's relationships. It reads storage at random, so it suits a small selection.
- A scan reads a type in storage order; see `scanning`. It is taken only where it costs less, so both are linear.
  A layer of many types, or of all, looks up every id instead, so that it is read in one pass.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from ..db.database import Database
from ..db.failures import Refused
from ..db.fragments import hop_parts, names_of, variables
from ..db.statements import Cypher, fill, joined, statement
from ..job.hops import Element, Hop, any_of
from .filters import ALL_NODES, NodeFilter
from .limits import Limits

# Each type that is scanned has statements of its own, which the server must plan.
FEW_TYPES = 4


@dataclass(frozen=True)
class Scan:
    """The `share` of the `total` relationships that one reader wants, and the rows in a band.

    It scans each type that has some `stored`, or else looks up the `ids`.
    """

    total: int
    share: float
    band: int
    stored: dict[str, int]
    ids: range


@dataclass(frozen=True)
class Route:
    """Try `scan` if there is one. Otherwise, or if the server lacks the memory, read `batch` nodes at a time."""

    batch: int
    scan: Scan | None = None


@dataclass(frozen=True)
class Workload:
    """The ranked `nodes`, the `relationships` at them, and the values read `per_link`.

    With `leaving`, those that leave the nodes are counted too. Seeking then costs double, and a scan tests all.
    """

    nodes: int
    relationships: int
    per_link: int
    limits: Limits
    leaving: bool = False

    @property
    def values(self) -> int:
        return max(self.relationships * self.per_link, 1)

    @property
    def parts(self) -> int:
        return math.ceil(self.values / self.limits.most_values)

    def batches(self, sessions: int) -> int:
        """For seeking. Unless there is very little to read, each session gets as many."""
        needed = max(self.nodes / self.limits.batch_nodes, self.values / self.limits.few_values)
        return math.ceil(needed / sessions) * sessions if needed > 0.1 else 1


def links_statement(
    hop: Hop, node_filter: NodeFilter, parts: dict[str, Cypher], values: Sequence[Cypher] = ()
) -> Cypher:
    """It gathers the ends of the relationships that the `parts` find, and then these `values` of each."""
    names = variables(hop)
    ends = fill("id({{far}}) * $width + (id({{near}})" + " - $low" * bool(node_filter.low) + ")", **names)
    column = (
        "collect(CASE WHEN $marks[id({{near}})] = 1 THEN {{value}} END)" if node_filter.marks else "collect({{value}})"
    )
    columns = joined(", ", (fill(column, value=value, **names) for value in (ends, *values)))
    return statement(
        "extract/marked_links" if node_filter.marks else "extract/links", columns=columns, **parts, **names
    )


def seek_parts(hop: Hop, inward: bool) -> dict[str, Cypher]:
    return unordered(statement("extract/by_seek", **hop_parts(hop, inward)))


def id_parts(hop: Hop, node_filter: NodeFilter, name: str | None, inward: bool) -> tuple[dict[str, Cypher], list[str]]:
    """Of the type `name`, or else of the hop's, with their `$types`: a pattern would try each type on each link."""
    link = hop.link
    if types := [] if name else list(link.excluded or link.every_name):
        parts = hop_parts(replace(hop, link=replace(link, names=(), excluded=())), inward)
        among = "NOT " * bool(link.excluded) + "type({{link}}) IN $types"
        parts["where"] = fill("CASE WHEN " + among + " THEN {{where}} END", **parts)
    else:
        parts = hop_parts(hop, inward, name)
    return unordered(statement("extract/by_id", node_filter=node_filter.predicate(hop), **parts)), types


def scan_parts(
    hop: Hop, node_filter: NodeFilter, name: str, inward: bool, descending: bool, first: bool
) -> dict[str, Cypher]:
    """The `first` round of a scan has nothing to pass over."""
    link = variables(hop)["link"]
    unread = fill("true" if first else "$after < id({{link}}) < $before", link=link)
    parts = hop_parts(hop, inward, name) | {"node_filter": node_filter.predicate(hop), "unread": unread}
    return {
        "match": statement("extract/by_scan", type=name, **parts),
        "order": fill("ORDER BY {{link}}" + " DESC" * descending, link=link),
        "reach": fill("min(id({{link}}))" if descending else "max(id({{link}}))", link=link),
    }


def unordered(match: Cypher, reach: str = "0") -> dict[str, Cypher]:
    """The parts of `extract/links` for a clause that finds all that it is asked for."""
    return {"match": match, "order": Cypher(""), "reach": Cypher(reach)}


def count_type(db: Database, names: Sequence[str]) -> int:
    """With no names, of every type."""
    return int(db.value(statement("extract/count_type", types=names_of(Element(any_of(names))))))


def choose(db: Database, hop: Hop, workload: Workload, workers: int, given: dict[str, Any]) -> Route:
    """For `workers` that each read their own run of nodes. `given` are the owner's parameters."""
    limits = workload.limits
    seeking = Route(math.ceil(workload.nodes / workload.batches(db.sessions)))
    affordable = (
        (workload.nodes * limits.node_cost + workload.relationships * limits.follow_cost)
        * (1 + workload.leaving)
        / workers
    )
    names = hop.link.every_name
    stored = {name: count_type(db, [name]) for name in names} if len(names) <= FEW_TYPES else {}
    total, ids = sum(stored.values()) if stored else count_type(db, ()), range(0)
    affordable -= workload.leaving * max(total - workload.relationships, 0) * limits.mark_cost
    if not total or total * limits.scan_cost > affordable:
        return seeking
    if stored:
        if not _scans_in_order(db, hop, given):
            return seeking
        # Each round of a scan passes again what those before it have read, unless the ids are close enough to look up.
        rounds = math.ceil(
            replace(workload, relationships=total).parts / 2 if workload.leaving else workload.parts / (2 * workers)
        )
        scanning = total * limits.scan_cost * (rounds + 1) / 2
        if scanning > affordable and _span_of_ids(db, list(stored)) * limits.id_cost > affordable:
            return seeking
    else:
        if workload.values <= limits.few_values or total * (limits.scan_cost + limits.id_cost) > affordable:
            return seeking
        ((first, last),) = db.read(statement("extract/every_id"))
        if first is None or len(ids := range(first, last + 1)) * limits.id_cost > affordable:
            return seeking
    bands = max(workload.parts, db.sessions * workers if workload.values > limits.few_values else 1)
    share = min(workload.relationships / total, 1) / workers
    return replace(seeking, scan=Scan(total, share, math.ceil(workload.nodes / bands), stored, ids))


def _span_of_ids(db: Database, types: list[str]) -> int:
    return sum(last - first + 1 for name in types for first, last in db.read(statement("extract/id_range", type=name)))


def _scans_in_order(db: Database, hop: Hop, given: dict[str, Any]) -> bool:
    """It takes a relationship type lookup index that keeps its order, and no better index on the owner's predicate."""
    parts = scan_parts(hop, ALL_NODES, hop.link.every_name[0], hop.inward[0], descending=False, first=True)
    query = links_statement(hop, ALL_NODES, parts)
    try:
        plan = db.explain(query, most=1, **ALL_NODES.parameters, **given)[1].plan
    except Refused:
        return False
    steps = [plan or {}]
    for step in steps:
        steps += step.get("children", [])
    operators = [step.get("operatorType", "") for step in steps]
    return any("RelationshipTypeScan" in one for one in operators) and not any(
        one.startswith(("Sort", "Top")) for one in operators
    )
