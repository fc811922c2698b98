"""Adjacency lists, as networkx writes them: a row is a node, and then the nodes that it links to."""

import re
from statistics import mode

from ...errors import InputError
from ..files import File
from ..model import Edges, Options, check_rows
from .edge_list import read_edge_list
from .layout import headed_layout, separator_of
from .network import Link, Node, edges_of, unlisted
from .rows import split


def read_adjacency_list(file: File, options: Options) -> Edges:
    # networkx opens with its command line, straight after the mark.
    text = re.sub(r"\A#.*(?=\n# GMT )", "", file.rows_text(options.encoding))
    if headed_layout(text, options):
        return read_edge_list(file, options)
    options.refuse_columns(file.path)
    separator = mode([separator_of(line) for line in text.split("\n") if re.search(r"^[^#].*[\s,;|]\S", line)] or " ")
    nodes, links = {}, list[Link]()
    for line, (source, *targets) in split(file.path, text, separator, comments=True):
        if not source or any(target.startswith("{") for target in targets):
            raise InputError(
                f"{file.path}, line {line}: a row is a node and then its targets, with no attributes. "
                "Correct it, or export an edge list."
            )
        check_rows(file.path, len(links) + len(targets))
        nodes[source] = Node(f"line {line}", source, {})
        links += (Link(f"line {line}", source, target, False, {}) for target in targets if target)
    listed = list(nodes.values())
    return edges_of(file, listed + unlisted(listed, links), links, options, by_name=False)
