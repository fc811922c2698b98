"""What the graph formats have in common: listed nodes, and links with attributes."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from ...errors import InputError
from ..columns import OWN_TYPE, note_unused, roles_in
from ..files import File
from ..links import edges_from
from ..model import Column, Edges, Options, check_rows
from ..values import clean, is_integer, names

log = logging.getLogger(__name__)


@dataclass(frozen=True, slots=True)
class Node:
    """`place` says where in the file it is, and `key` is what links call it. `second` is its kind, of two declared."""

    place: str
    key: str
    properties: dict[str, Any]
    second: bool = False

    @property
    def name(self) -> str:
        return clean(str(self.properties.get("name", "")))


@dataclass(frozen=True, slots=True)
class Link:
    place: str
    source: str
    target: str
    undirected: bool
    attributes: dict[str, Any]


def edges_of(file: File, nodes: Sequence[Node], links: Sequence[Link], options: Options, by_name: bool) -> Edges:
    """Attributes are read as columns. `by_name` tells that keys are mere positions, which differ from file to file."""
    check_rows(file.path, len(links))
    if not links:
        raise InputError(f"{file.path} has no links. Check the export.")
    ids = _ids(file, nodes, by_name)
    for link in links:
        for end in (link.source, link.target):
            if end not in ids:
                raise InputError(f"{file.path}, {link.place}: no node has the id {end!r}. Add it, or remove the link.")
    attributes = list(dict.fromkeys(name for link in links for name in link.attributes))
    # These two names win over an attribute called source or target.
    header = [":START_ID", ":END_ID", *attributes]
    roles = None if options.in_order else roles_in(header, options)
    if roles is None:
        raise InputError(f"The links of {file.path} have the attributes {attributes}. Give --columns ROLE=ATTRIBUTE.")
    cells: dict[str, list[Any]] = {
        role: [_cleaned(link.attributes.get(header[at])) for link in links] for role, at in roles.items() if at > 1
    }
    cells |= {"source": [ids[link.source] for link in links], "target": [ids[link.target] for link in links]}
    note_unused(file.path, header, roles, cells, options)
    exact = header[roles.get("layer", 0)] == OWN_TYPE
    found = edges_from(
        cells, lambda at: f"{file.path}, {links[at].place}", options, file.default_type, exact=exact
    ).links
    found = found.assign(
        undirected=[said or links[at].undirected for at, said in zip(found.index, found["undirected"], strict=True)]
    )
    sources, targets = {link.source for link in links}, {link.target for link in links if options.bipartite}
    edges = Edges(found)
    for node in nodes:
        if second := node.second or node.key in targets:
            edges.targets[ids[node.key]] = storable(node.properties)
        if not second or node.key in sources:
            edges.nodes[ids[node.key]] = storable(node.properties)
    if twice := sorted(edges.nodes.keys() & edges.targets.keys()):
        log.warning("%s: %d ids, such as %r, get a node under each of the two labels.", file.path, len(twice), twice[0])
    return edges


def unlisted(nodes: Sequence[Node], links: Sequence[Link]) -> list[Node]:
    """The nodes that only links mention, as in an export of relationships alone."""
    known = {node.key for node in nodes}
    places = {end: link.place for link in links for end in (link.source, link.target) if end not in known}
    return [Node(place, key, {}) for key, place in places.items()]


def weigh_by_default(links: Sequence[Link]) -> None:
    """For a format whose default weight is 1. A file that gives no weight at all stays unweighted."""
    if any("weight" in link.attributes for link in links):
        for link in links:
            link.attributes.setdefault("weight", 1)


def are_named(nodes: Sequence[Node]) -> bool:
    return len({(node.second, node.name) for node in nodes if node.name}) == len(nodes)


def _ids(file: File, nodes: Sequence[Node], by_name: bool) -> dict[str, str]:
    named = by_name and are_named(nodes)
    if by_name and not named and any(node.name for node in nodes):
        log.warning("%s: the nodes' names are not all there and distinct, so their numbers are the ids.", file.path)
    found = [node.name if named else clean(node.key) for node in nodes]
    column = Column(found, lambda at: f"{file.path}, {nodes[at].place}")
    ids: dict[str, str] = {}
    for at, (node, identity) in enumerate(zip(nodes, names(column, "id"), strict=True)):
        if node.key in ids:
            raise column.error(at, f"the id {node.key!r} is listed twice. Remove one.")
        ids[node.key] = identity
    return ids


def _cleaned(value: Any) -> Any:
    return clean(value) if isinstance(value, str) else value


def storable(properties: dict[str, Any]) -> dict[str, Any]:
    return {
        "id_attribute" if name == "id" else name: str(value) if _too_long(value) else value
        for name, value in properties.items()
        if name and isinstance(value, str | int | float) and value != ""
    }


def _too_long(value: object) -> bool:
    return type(value) is int and not is_integer(str(value))
