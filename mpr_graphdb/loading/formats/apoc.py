"""The CSV of `apoc.export.csv`, in which a row is a node or a relationship."""

import csv
import logging
import re
from dataclasses import replace
from itertools import groupby

import pandas as pd

from ...errors import InputError
from ..columns import OWN_TYPE
from ..files import File
from ..model import MOST_BYTES, Column, Edges, Options
from ..values import number_or_text, restored_ids
from .edge_list import read_edge_list
from .network import Link, Node, edges_of, storable, unlisted
from .rows import Row, split
from .xml_tree import typed

log = logging.getLogger(__name__)

OPENING = r"(?i)(?P<above>(.*+\n){0,5}?)(?=.*\b_end\b)(?=.*\b_type\b)(?=.*\b_start\b)[^,;|\t\n]*(?P<separator>[,;|\t])"
_OURS = {"_start": ":START_ID", "_end": ":END_ID", "_type": OWN_TYPE}
_FIXED = ("_id", "_start", "_end", "_type", "_labels")
_TYPE = re.compile(
    r"(?i):(id|label|int|integer|long|short|byte|float|double|boolean|char|\w*(date|time|duration|point)\w*)$"
)


def read_apoc(file: File, options: Options) -> Edges:
    path, text = file.path, file.rows_text(options.encoding)
    given, opening = options.by_name, re.match(OPENING, text)
    if (
        not opening
        or options.in_order
        or given.get("source", "_start") != "_start"
        or given.get("target", "_end") != "_end"
    ):
        return read_edge_list(file, options)
    options = replace(options, columns={role: _OURS.get(name, name) for role, name in given.items()})
    # A property may be a long text or a vector.
    limit = csv.field_size_limit(MOST_BYTES)
    try:
        (_, written), *rows = split(path, text, opening["separator"], opening["above"].count("\n") + 1, trim=False)
    finally:
        csv.field_size_limit(limit)
    for line, row in rows:
        if len(row) > len(written):
            raise InputError(f"{path}, line {line}: a value holds the separator. Export again, with quotes: 'always'.")
        row += [""] * (len(written) - len(row))
    fixed = _fixed_columns(written)
    use_types = "_start:id" in map(str.lower, written)
    header, types = _typed_header(file, written, rows, fixed) if use_types else (written, [""] * len(written))
    keys, starts, ends, kinds, labels = (
        [row[fixed[name]] if name in fixed else "" for _, row in rows] for name in _FIXED
    )
    if plain := restored_ids([Column(ids, lambda at: f"{path}, line {rows[at][0]}") for ids in (keys, starts, ends)]):
        keys, starts, ends = ([plain.get(one, one) for one in ids] for ids in (keys, starts, ends))
    numbered = any(map(str.isdigit, keys + starts))
    nodes, links = [], []
    for (line, row), key, start, end, kind, label in zip(rows, keys, starts, ends, kinds, labels, strict=True):
        if numbered and (odd := [one for one in (key, start, end) if one and not one.isdigit()]):
            raise InputError(f"{path}, line {line}: the id {odd[0]!r} is not a number, as the others are. Correct it.")
        # Nodes and relationships may each have a column of one name, but a row fills only its own.
        cells = {header[at]: typed(cell, types[at]) for at, cell in enumerate(row) if cell and at not in fixed.values()}
        if key and not (start or end or kind):
            nodes.append(Node(f"line {line}", key, {"labels": label} | cells))
        elif start and end and not label:
            links.append(Link(f"line {line}", start, end, False, {OWN_TYPE: kind} | cells))
        else:
            raise InputError(f"{path}, line {line}: a row has _id for a node, or else _start and _end. Correct it.")
    if not use_types:
        _restore_numbers(nodes)
    if not links:
        # Their relationships may be in another file.
        return Edges(pd.DataFrame(), {node.key: storable(node.properties) for node in nodes})
    others = unlisted(nodes, links)
    if nodes and others:
        log.warning("%s: %d nodes, such as %r, have relationships but no row.", path, len(others), others[0].key)
    return edges_of(file, nodes + others, links, options, by_name=False)


def _fixed_columns(written: list[str]) -> dict[str, int]:
    """A property may have one of their names. But properties are sorted, and _start, _end, _type are not."""
    names = [_TYPE.sub("", name).lower() for name in written]
    ends = ["_start", "_end", "_type"]
    together = next((at for at in range(len(names)) if names[at : at + 3] == ends), None)
    fixed = {name: names.index(name) for name in _FIXED if name in names}
    return fixed if together is None else fixed | {name: at for at, name in enumerate(ends, together)}


def _typed_header(
    file: File, written: list[str], rows: list[Row], fixed: dict[str, int]
) -> tuple[list[str], list[str]]:
    """The name and the type of what each column holds, in an export with useTypes. Text has no type."""
    typed_at = [at for at, name in enumerate(written) if _TYPE.search(name) and at not in fixed.values()]
    lost = [written[at] for at in typed_at if not any(row[at] for _, row in rows)]
    if lost:
        log.warning("%s: APOC left the columns %s empty. To load them, export without useTypes.", file.path, lost)
    ordered: list[str] = []
    for is_fixed, places in groupby(range(len(written)), lambda at: at in fixed.values()):
        names = [written[at] for at in places]
        # Versions that fill such columns sort the header with the types, but the values by name alone.
        held = dict(zip(sorted(names), sorted(names, key=lambda name: _TYPE.sub("", name)), strict=True))
        ordered += names if is_fixed or len(lost) == len(typed_at) else map(held.__getitem__, names)
    types = [found[1].lower() if (found := _TYPE.search(name)) else "" for name in ordered]
    return [_TYPE.sub("", name) for name in ordered], types


def _restore_numbers(nodes: list[Node]) -> None:
    """The export quotes numbers too. A property is a number if it is one on every node that has it."""
    texts = {name for node in nodes for name, cell in node.properties.items() if isinstance(number_or_text(cell), str)}
    for node in nodes:
        for name in node.properties.keys() - texts - {"name"}:
            node.properties[name] = number_or_text(node.properties[name])
