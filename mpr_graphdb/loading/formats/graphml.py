"""GraphML, as Gephi, igraph, networkx, yEd, APOC and TinkerPop write it."""

import logging
from typing import Any
from xml.etree.ElementTree import Element

from ...errors import InputError
from ..columns import OWN_TYPE, could_be_layer
from ..files import File
from ..model import Edges, Options
from ..values import number_or_text
from .network import Link, Node, edges_of, unlisted
from .several import NodesAndLinks, chosen, joined, layer_titles
from .xml_tree import parse, place, typed

log = logging.getLogger(__name__)

# Up to this many labels may be layers even if none of them repeats.
_FEW_LABELS = 20


def read_graphml(file: File, options: Options) -> Edges:
    tree = parse(file, "graphml", options)
    for element in tree.iter("hyperedge"):
        raise InputError(f"{file.path}, {place(element)}: a hyperedge is no link. Make it a node, linked to its ends.")
    # APOC gives a key for nodes and one for edges the same id.
    keys = {
        tag: {key.get("id", ""): key for key in sorted(tree.findall("key"), key=lambda key: key.get("for") == tag)}
        for tag in ("graph", "node", "edge")
    }
    defaults = {
        tag: [(name, key.findtext("default")) for name, key in own.items() if key.get("for", "all") in (tag, "all")]
        for tag, own in keys.items()
    }

    def data(element: Element) -> dict[str, Any]:
        # Data with elements inside is a drawing.
        own = [(one.get("key", ""), one.text) for one in element.findall("data") if not len(one)]
        found = {}
        for name, text in defaults[element.tag] + own:
            if text and text.strip():
                key = keys[element.tag].get(name, element)
                found[key.get("attr.name", name)] = typed(text, key.get("attr.type"))
        return found

    def network(top: Element) -> NodesAndLinks:
        nodes, links = [], []
        for graph in top.iter("graph"):
            for node in graph.findall("node"):
                drawn = (node.findtext("data//NodeLabel") or "").strip()
                nodes.append(Node(place(node), node.get("id", ""), {"label": drawn} | data(node)))
            default = "false" if graph.get("edgedefault") == "undirected" else "true"
            for edge in graph.findall("edge"):
                undirected = typed(edge.get("directed", default), "boolean") is False
                # APOC and TinkerPop 2 write the relationship's type here.
                attributes = data(edge) | ({OWN_TYPE: edge.get("label")} if edge.get("label") else {})
                links.append(Link(place(edge), edge.get("source", ""), edge.get("target", ""), undirected, attributes))
        return nodes, links

    graphs = tree.findall("graph")
    titles = layer_titles(file, [str(data(graph).get("name", graph.get("id", ""))) for graph in graphs])
    wanted, options = chosen(file, titles, options)
    networks = {title: network(graph) for title, graph in zip(titles, graphs, strict=True) if title in wanted}
    for title, (_, links) in networks.items():
        _name_layers(file, links, title if len(graphs) > 1 else None, options)
    # igraph numbers the nodes anew in every graph, and keeps their identity in `name`. APOC's ids look the
    # same until a node is deleted, but they last, and its links have their type where igraph's never do.
    numbered = all(node.key == f"n{at}" for nodes, _ in networks.values() for at, node in enumerate(nodes))
    numbered &= tree.find(".//edge[@label]") is None and tree.find(".//edge[@id]/data[@key='labelE']") is None
    nodes, links = joined(file, networks, numbered)
    return edges_of(file, nodes or unlisted([], links), links, options, by_name=numbered)


def _name_layers(file: File, links: list[Link], title: str | None, options: Options) -> None:
    """The relationship's own type comes first, then the `title` of a graph among several, then any attribute."""
    if options.type or options.names_layer:
        return
    every = [link.attributes for link in links]
    names = {name for each in every for name in each}
    for each in every:
        if OWN_TYPE in names:
            # APOC writes the type up to three times.
            for copy in ("label", "TYPE"):
                if copy in each and each[copy] == each.get(OWN_TYPE):
                    del each[copy]
        elif "labelE" in names:
            # TinkerPop's own reader has this default.
            each[OWN_TYPE] = each.pop("labelE", "edge")
        elif title:
            each[OWN_TYPE] = title
    if not title and "labelE" not in names and not any(map(could_be_layer, names)) and _are_types(every):
        log.info("%s: the layer is the attribute 'label'. --columns layer=- would make one layer.", file.path)
        for each in every:
            each[OWN_TYPE] = each.pop("label")


def _are_types(links: list[dict[str, Any]]) -> bool:
    """To a drawing program `label` is a caption, which is often missing, a number, or different for every link."""
    labels = {str(link.get("label", "")) for link in links}
    words = all(label and isinstance(number_or_text(label), str) for label in labels)
    return words and 0 < len(labels) <= max(_FEW_LABELS, len(links) // 2)
