"""Several networks in one file, as the layers of one."""

from collections.abc import Sequence
from dataclasses import replace

from ...errors import InputError
from ..files import File
from ..model import Options
from .network import Link, Node, are_named

NodesAndLinks = tuple[list[Node], list[Link]]


def layer_titles(file: File, titles: Sequence[str]) -> list[str]:
    """Where titles repeat, each gets its network's number, so that no two networks become one layer."""
    named = [title or file.default_type for title in titles]
    return named if len(set(named)) == len(named) else [f"{title} {number}" for number, title in enumerate(named, 1)]


def chosen(file: File, titles: list[str], options: Options) -> tuple[list[str], Options]:
    """Among several networks, `type` picks one."""
    if len(titles) == 1 or not options.type:
        return titles, options
    if options.type not in titles:
        raise no_multiplex(file, titles, f"none is called {options.type!r}")
    return [options.type], replace(options, type=None)


def no_multiplex(file: File, titles: Sequence[str], cause: str) -> InputError:
    return InputError(f"{file.path} has the networks {list(titles)}, and {cause}. Give --type NAME to load one.")


def joined(file: File, networks: dict[str, NodesAndLinks], numbered: bool) -> NodesAndLinks:
    """Nodes are matched by key. Keys that are `numbered` anew in each network give way to names, if all have them."""
    by_name = numbered and len(networks) > 1 and all(nodes and are_named(nodes) for nodes, _ in networks.values())
    known: dict[str, Node] = {}
    every_link = []
    for nodes, links in networks.values():
        keys = {node.key: f"{node.second} {node.name}" if by_name else node.key for node in nodes}
        own = set()
        for node in nodes:
            first = known.setdefault(keys[node.key], replace(node, key=keys[node.key]))
            if node.key in own:
                raise InputError(f"{file.path}, {node.place}: the id {node.key!r} is listed twice. Remove one.")
            one, other = (each.name or each.properties.get("label") for each in (first, node))
            if one and other and one != other:
                raise no_multiplex(file, list(networks), f"node {node.key} is {one!r} in one and {other!r} in another")
            own.add(node.key)
            first.properties.update({name: value for name, value in node.properties.items() if value != ""})
        for link in links:
            source, target = (keys.get(end, end) for end in (link.source, link.target))
            every_link.append(replace(link, source=source, target=target) if by_name else link)
    return list(known.values()), every_link
