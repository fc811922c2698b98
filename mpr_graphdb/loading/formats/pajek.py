"""Pajek's `.net` and `.paj`. networkx's reader loses relations, and the arcs of a file that also has edges."""

import html
import logging
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import product

from ...errors import InputError
from ..columns import OWN_TYPE
from ..files import File
from ..model import Edges, Options, check_rows
from ..values import ZERO
from .network import Link, Node, are_named, edges_of, weigh_by_default
from .rows import Row
from .several import chosen, joined, layer_titles, no_multiplex

log = logging.getLogger(__name__)

_WORD = re.compile(r'"([^"]*)"|(\S+)')
_WEIGHT = re.compile(r"[-+.\d]")
_LINKS = ("arcs", "edges", "arcslist", "edgeslist", "matrix")
# The other objects of a project, which hold no links.
_OTHERS = ("partition", "vector", "permutation", "cluster", "hierarchy")
OPENING = rf"(?i)(\s*+[%#].*+)*+\s*\*(network|vertices|{'|'.join(_OTHERS)})\s"
# Pajek titles a network by the path that it was read from.
_PATH = re.compile(r"(?i)^.*\\|(\.(net|mat|dat|paj))?( \[2-Mode\])?$")


@dataclass
class _Section:
    line: int
    kind: str
    arguments: list[str]
    rows: list[Row] = field(default_factory=list)


def read_pajek(file: File, options: Options) -> Edges:
    project = _project(file, file.rows_text(options.encoding))
    every = dict(zip(layer_titles(file, [title for title, _ in project]), (each for _, each in project), strict=True))
    titles, options = chosen(file, list(every), options)
    nodes = {title: _nodes(file, every[title][0]) for title in titles}
    check_rows(file.path, sum(map(len, nodes.values())), "nodes")
    if len(titles) > 1:
        nodes = _comparable(file, nodes)
    if any(node.second for node in nodes[titles[0]]):
        options.require_bipartite(f"{file.path} is a two-mode network")
    found = {title: list(_links(file, every[title][1:], nodes[title])) for title in titles}
    relations = {(title, relation) for title in titles for relation, _ in found[title]}
    if options.type and len(relations) > 1:
        raise InputError(f"{file.path} names its own layers. Drop --type.")
    uses = Counter(relation or title for title, relation in relations)
    for title in titles if not options.type else ():
        for relation, link in found[title]:
            unclear = len(titles) > 1 and relation and (relation.isdigit() or uses[relation] > 1)
            link.attributes[OWN_TYPE] = f"{title} {relation}" if unclear else relation or title
    networks = {title: (nodes[title], _from_first_mode(file, nodes[title], found[title])) for title in titles}
    listed, links = joined(file, networks, numbered=True)
    weigh_by_default(links)
    return edges_of(file, listed, links, options, by_name=True)


def _nodes(file: File, vertices: _Section) -> list[Node]:
    """In the order of their numbers. `*Vertices 5 2` says that the first two are of one kind, and three of another."""
    sizes = [int(word) for word in vertices.arguments if re.fullmatch(r"[0-9]{1,18}", word)]
    if not sizes:
        raise InputError(f"{file.path}, line {vertices.line}: the count is missing. Write it as in *Vertices 12.")
    check_rows(file.path, sizes[0], "nodes")
    # Some programs count from 0.
    first = 0 if any(_key(row[0]) == "0" for _, row in vertices.rows) else 1
    second = sizes[1] if sizes[1:] and sizes[1] else sizes[0]
    nodes = {
        str(first + at): Node(f"line {vertices.line}", str(first + at), {}, at >= second) for at in range(sizes[0])
    }
    for line, row in vertices.rows:
        node = nodes.get(_key(row[0]))
        if not node or node.properties:
            problem = "is listed twice" if node else f"is not one of {sizes[0]} vertices"
            raise InputError(f"{file.path}, line {line}: {row[0]!r} {problem}. Correct it.")
        name = re.sub(r"&#\d{1,7};", lambda code: html.unescape(code[0]), "".join(row[1:2]))
        nodes[node.key] = replace(node, place=f"line {line}", properties={"name": name})
    return list(nodes.values())


def _comparable(file: File, networks: dict[str, list[Node]]) -> dict[str, list[Node]]:
    """Pajek calls unnamed vertices v1, v2 and so on. Those are positions, and match only among networks of one size."""
    networks = {
        title: [replace(node, properties={}) for node in nodes]
        if all(node.name in (node.key, f"v{node.key}") for node in nodes)
        else nodes
        for title, nodes in networks.items()
    }
    shapes = {(len(nodes), sum(node.second for node in nodes)) for nodes in networks.values()}
    if len({not second for _, second in shapes}) > 1:
        raise no_multiplex(file, list(networks), "only some are two-mode")
    if len(shapes) > 1 and not all(map(are_named, networks.values())):
        raise no_multiplex(file, list(networks), "neither distinct names nor equal sizes tell which nodes they share")
    return networks


def _key(word: str) -> str:
    return word.lstrip("0") or "0"


def _relation(section: _Section) -> tuple[str, str]:
    """The number and any title in `*Arcs :1 "likes"`."""
    found = re.fullmatch(r": ?(\d+) ?(.*)", " ".join(section.arguments))
    return (found[1], found[2]) if found else ("", "")


def _links(file: File, sections: list[_Section], nodes: list[Node]) -> Iterator[tuple[str, Link]]:
    """Each link, after the title or number of any relation that it is in."""
    titles = {number: title for number, title in map(_relation, sections) if title}
    count = 0
    for section in sections:
        number, undirected = _relation(section)[0], section.kind.startswith("edges")
        for line, row in _matrix(file, section, nodes) if section.kind == "matrix" else section.rows:
            own = re.fullmatch(r"(\d+):", row[0])
            relation, row = (own[1], row[1:]) if own else (number, row)
            listing = section.kind.endswith("list")
            if len(row) < 2 - listing:
                raise InputError(f"{file.path}, line {line}: a link needs two vertices. Correct the row.")
            # What follows the weight, or stands in its place, says how to draw the link.
            weight = {"weight": row[2]} if not listing and row[2:] and _WEIGHT.match(row[2]) else {}
            for target in row[1 : None if listing else 2]:
                check_rows(file.path, count := count + 1)
                link = Link(f"line {line}", _key(row[0]), _key(target), undirected, dict(weight))
                yield titles.get(relation, relation), link


def _matrix(file: File, section: _Section, nodes: list[Node]) -> Iterator[Row]:
    """Its entries as arcs. In a two-mode matrix, the rows are the first kind and the columns the second."""
    sources = [node.key for node in nodes if not node.second]
    targets = [node.key for node in nodes if node.second] or sources
    # A long row may go on over several lines.
    if sum(len(row) for _, row in section.rows) != len(sources) * len(targets):
        problem = f"the matrix must have {len(sources)} rows of {len(targets)} values"
        raise InputError(f"{file.path}, line {section.line}: {problem}. Correct it.")
    cells = ((line, cell) for line, row in section.rows for cell in row)
    for (line, cell), ends in zip(cells, product(sources, targets), strict=True):
        if not _WEIGHT.match(cell):
            raise InputError(f"{file.path}, line {line}: {cell!r} is not a number. Write 0 for no link.")
        if not ZERO.fullmatch(cell):
            yield line, [*ends, cell]


def _from_first_mode(file: File, nodes: list[Node], found: list[tuple[str, Link]]) -> list[Link]:
    """The links. Those of a two-mode network run from the first kind to the second."""
    second = {node.key for node in nodes if node.second}
    links = [link for _, link in found]
    if second and (within := next((one for one in links if (one.source in second) == (one.target in second)), None)):
        raise InputError(f"{file.path}, {within.place}: a two-mode link must join the two kinds. Correct it.")
    if turned := sum(link.source in second and not link.undirected for link in links):
        log.warning("%s: %d arcs from the second kind of node to the first are turned round.", file.path, turned)
    return [replace(one, source=one.target, target=one.source) if one.source in second else one for one in links]


def _project(file: File, text: str) -> list[tuple[str, list[_Section]]]:
    """Each network that has links: its title, then its vertices and its sections of links."""
    networks: list[tuple[str, list[_Section]]] = [("", [])]
    current = _Section(0, "", [])
    opening = ""
    for line, content in enumerate(text.split("\n"), 1):
        if not content.strip() or content.lstrip().startswith(("%", "#")):
            continue
        words = [quoted or bare for quoted, bare in _WORD.findall(re.sub(r"^(\s*\*\w+):", r"\1 :", content))]
        if not words[0].startswith("*"):
            current.rows.append((line, words))
            continue
        before, current = current, _Section(line, words[0][1:].lower(), words[1:])
        opening, sections = opening or current.kind, networks[-1][1]
        if current.kind == "network":
            networks.append((_PATH.sub("", " ".join(words[1:])), []))
        elif current.kind in _OTHERS or (current.kind == "vertices" and before.kind in _OTHERS and not before.rows):
            continue
        elif current.kind in (_LINKS if sections else ("vertices",)):
            sections.append(current)
        else:
            problem = "a network is *Network, *Vertices, then *Arcs, *Edges, their lists or *Matrix"
            raise InputError(f"{file.path}, line {line}: {problem}. Remove {words[0]}, or add what it lacks.")
    linked = [(title, sections) for title, sections in networks if any(each.rows for each in sections[1:])]
    if not linked:
        raise InputError(f"{file.path} has no links. Check the export.")
    # A file that opens with its only network is that network, and goes by its own name as an edge list does.
    return [("", linked[0][1])] if len(linked) == 1 and opening not in _OTHERS else linked
