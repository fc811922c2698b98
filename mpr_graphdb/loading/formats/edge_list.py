"""Edge lists: CSV, TSV, or fields between spaces, with any `_layers.txt` and `_nodes.txt` beside them."""

import logging
import re
from collections.abc import Callable
from dataclasses import replace
from itertools import islice

from ... import progress
from ...errors import InputError
from ..columns import as_header_declares, note_unused
from ..files import File
from ..links import edges_from
from ..model import ENDS, Column, Edges, Options
from ..values import ERROR_CELLS, clean, restored_ids
from .beside import listed_nodes, name_layers, path_beside
from .comments import link_rows
from .layout import ADJACENCY, bare_layout, headed_layout
from .preamble import as_preamble_declares
from .rows import split

log = logging.getLogger(__name__)

_AS_BROWSER_WRITES = re.compile(r'".*"|null|[-+.\dEe]*', re.DOTALL)


def read_edge_list(file: File, options: Options) -> Edges:
    return edges_in(file, str(file.path), file.rows_text(options.encoding), file.default_type, options)


def edges_in(
    file: File, name: str, text: str, default_type: str, options: Options, margin: int = 0, comments: bool = True
) -> Edges:
    """The edges in `text`, which is all or part of `file`, and which messages call `name`.

    `margin` counts the empty columns that a sheet has to the left of `text`. Without `comments`, every row is a link.
    """
    layer_file, node_file = path_beside(file, "layers"), path_beside(file, "nodes")
    layout = headed_layout(text, options) or bare_layout(name, text, options, bool(layer_file or node_file))
    options = as_header_declares(name, layout.header, layout.roles, options)
    lines: list[int] = []
    cells: dict[str, list[str]] = {role: [] for role in layout.roles}
    with progress.task(f"Checking {file.path.name}", text.count("\n")) as advance:
        rows = link_rows(name, text, layout) if comments else split(name, text, layout.separator, layout.first_line)
        for line, row in rows:
            if not layout.least <= len(row) <= layout.width:
                raise InputError(
                    f"{name}, line {line}: {len(row)} fields where {layout.width} are expected. "
                    "Correct the row, and put quotes around a value that holds the separator."
                    + ("" if layout.header else f" {ADJACENCY}")
                )
            lines.append(line)
            for role, at in layout.roles.items():
                cells[role].append(row[at] if at < len(row) else "")
            if not len(lines) % 10_000:
                advance(10_000)

        def place(position: int) -> str:
            return f"{name}, line {lines[position]}"

        if not lines:
            raise InputError(f"{name} has no links below its header. Check the export.")
        note_unused(name, layout.header, layout.roles, cells, options)
        for role, column in cells.items():
            if role != "direction" and (errors := ERROR_CELLS.intersection(column)):
                at = min(map(column.index, errors))
                cell = f"{_letters(layout.roles[role] + margin)}{lines[at]}"
                raise InputError(f"{place(at)}: the {role} in cell {cell} is the error {column[at]}. Mend its formula.")
        _unquote(cells, place)
        if restored := restored_ids([Column(cells[end], place) for end in ENDS]):
            cells |= {end: [restored.get(value, value) for value in cells[end]] for end in ENDS}
        _refuse_header_among_rows(cells, place)
        nodes = {}
        if any("layer" in role for role in cells):
            if layer_file:
                name_layers(cells, layer_file, options, place)
            nodes = listed_nodes(node_file, options, {*cells["source"], *cells["target"]}) if node_file else {}
        edges = edges_from(cells, place, options, default_type, semicolons=layout.separator == ";")
    return replace(edges, links=as_preamble_declares(name, text, edges.links, options), nodes=edges.nodes | nodes)


def _unquote(cells: dict[str, list[str]], place: Callable[[int], str]) -> None:
    """Neo4j Browser leaves Cypher's quotes on text and times, and writes a missing value as a bare null."""
    for roles in (ENDS, *((role,) for role in cells if role not in ENDS)):
        alike = [bool(_AS_BROWSER_WRITES.fullmatch(cell)) for role in roles for cell in cells[role]]
        if 2 * sum(alike) > len(alike):
            cells |= {role: [_value(cell) for cell in cells[role]] for role in roles}
        elif nulls := [cells[role].index("null") for role in roles if role in ENDS and "null" in cells[role]]:
            log.warning("%s: null is read as an id. If it means that there is none, empty the cell.", place(min(nulls)))


def _value(cell: str) -> str:
    return "" if cell == "null" else clean(cell[1:-1]) if cell[:1] == '"' == cell[1:][-1:] else cell


def _letters(column: int) -> str:
    return (_letters(column // 26 - 1) if column > 25 else "") + chr(ord("A") + column % 26)


def _refuse_header_among_rows(cells: dict[str, list[str]], place: Callable[[int], str]) -> None:
    sources, targets = cells["source"], cells["target"]
    ends = zip(sources, targets, strict=True)
    words = list(islice((at for at, (a, b) in enumerate(ends) if not (a.isdigit() or b.isdigit())), 2))
    found = 0 if words == [0] and len(sources) > 3 else None
    for at, source in enumerate(sources):
        if source.lower() in ("source", "src", "from") and targets[at].lower() in ("target", "dst", "to"):
            found = at
    if found is not None:
        raise InputError(
            f"{place(found)}: this looks like a header, not a link. Remove it, or name the columns by it: "
            f"--columns source={sources[found]},target={targets[found]}"
        )
