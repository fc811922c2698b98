"""Edge lists: CSV, TSV, or fields between spaces, with any `_layers.txt` and `_nodes.txt` beside them."""

import csv
import io
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from typing import Any

from .. import progress
from ..errors import InputError
from ..text import read_text
from .columns import Roles, links_from, note_unused, roles_in, roles_in_order
from .model import Column, Edges, Options, check_rows
from .values import clean, restored_ids

_SEPARATORS = ("\t", ";", ",", "|", " ")
_LOOK_AHEAD = 50
_COMMENT = re.compile(r"#(\s|#|$)|%|```|sep=.$")

Row = tuple[int, list[str]]


def file_text(path: Path, options: Options) -> str:
    text = read_text(path, options.encoding, "Name its encoding, as in --encoding cp1252, or save it as UTF-8.")
    check_rows(path, text.count("\n") - 1)
    return text


def split(path: Path, text: str, separator: str, first_line: int = 1) -> Iterator[Row]:
    """The rows that hold anything, each with its line number, less trailing empty cells."""
    lines: Iterator[str] = islice(io.StringIO(text), first_line - 1, None)
    if separator == " ":
        lines = (line.replace("\t", " ").replace("\xa0", " ").strip() for line in lines)
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)
    line = first_line
    try:
        for raw in reader:
            cells = [clean(cell) for cell in raw]
            while cells and not cells[-1]:
                cells.pop()
            if cells and not cells[0].startswith("```"):
                yield line, cells
            line = first_line + reader.line_num
    except csv.Error as error:
        raise InputError(f"{path}, line {line}: {error}. Look for a stray quote.") from None


@dataclass(frozen=True)
class _Layout:
    separator: str
    roles: Roles
    width: int
    first_line: int


def read_delimited(path: Path, options: Options) -> Edges:
    text = file_text(path, options)
    layer_file, node_file = _beside(path, "layers"), _beside(path, "nodes")
    layout = _layout(path, text, options, multiplex=bool(layer_file or node_file))
    lines: list[int] = []
    cells: dict[str, list[str]] = {role: [] for role in layout.roles}
    with progress.task(f"Checking {path.name}", text.count("\n")) as advance:
        for line, row in split(path, text, layout.separator, layout.first_line):
            # Between spaces, a missing field would shift the others unseen.
            if len(row) > layout.width or (layout.separator == " " and len(row) < layout.width):
                raise InputError(
                    f"{path}, line {line}: {len(row)} fields where {layout.width} are expected. "
                    "Correct the row, and put quotes around a value that holds the separator."
                )
            lines.append(line)
            for role, at in layout.roles.items():
                cells[role].append(row[at] if at < len(row) else "")
            if not len(lines) % 10_000:
                advance(10_000)

        def place(position: int) -> str:
            return f"{path}, line {lines[position]}"

        if not lines:
            raise InputError(f"{path} has no links below its header. Check the export.")
        if restored := restored_ids([Column(cells[end], place) for end in ("source", "target")]):
            cells |= {end: [restored.get(value, value) for value in cells[end]] for end in ("source", "target")}
        _refuse_header_among_rows(cells, place)
        nodes = {}
        if any("layer" in role for role in cells):
            if layer_file:
                _name_layers(cells, layer_file, _listed(layer_file, options, spaces=True), place)
            nodes = _listed(node_file, options, spaces=False) if node_file else {}
        links = links_from(cells, place, options, path.stem, semicolons=layout.separator == ";")
    return Edges(links, nodes)


def _layout(path: Path, text: str, options: Options, multiplex: bool) -> _Layout:
    head = [line.rstrip("\n") for line in islice(io.StringIO(text), _LOOK_AHEAD)]
    in_order = None if options.columns is None or isinstance(options.columns, Mapping) else list(options.columns)
    for number, line in enumerate(head, 1):
        for separator in _SEPARATORS:
            header = _fields(line.lstrip("#% "), separator)
            # Words in a title ("Messages from Jan to Feb") are no header: the rows below would not match.
            below = _fields(next((one for one in head[number:] if one.strip()), line), separator)
            if separator == " " and (len(below) != len(header) or re.search("[,;|]", line)):
                continue
            if roles := roles_in(header, options):
                roles = roles_in_order(in_order) if in_order else roles
                note_unused(path, header, roles)
                return _Layout(separator, roles, max(len(header), len(in_order or ())), number + 1)

    rows = [(number, line) for number, line in enumerate(head, 1) if line.strip() and not _COMMENT.match(line)]
    if not rows:
        raise InputError(f"{path} is empty. Check the export.")
    first_line, line = rows[0]
    separator = next((one for one in _SEPARATORS if len(_fields(line, one)) > 1), " ")
    fields = _fields(line, separator)
    columns = in_order or (None if options.columns else _evident_columns(fields, multiplex))
    if columns is None:
        raise InputError(
            f"{path}, line {first_line}: no header names source and target; this line is {line[:80]!r}. "
            "Give the roles in order (--columns source,target,time) or by header (--columns source=A,target=B)."
        )
    return _Layout(separator, roles_in_order(columns), len(columns), first_line)


def _fields(line: str, separator: str) -> list[str]:
    with suppress(InputError):
        for _, cells in split(Path(), line, separator):
            return cells
    return []


def _evident_columns(fields: list[str], multiplex: bool) -> list[str] | None:
    if not all(re.fullmatch(r"[\d.,eE+-]+", field) for field in fields):
        return None
    if multiplex and len(fields) == 5:  # muxViz's extended list.
        return ["source", "source_layer", "target", "target_layer", "weight"]
    if multiplex and len(fields) in (3, 4):
        return ["layer", "source", "target", "weight"][: len(fields)]
    return ["source", "target"] if len(fields) == 2 else None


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


def _beside(path: Path, kind: str) -> Path | None:
    wanted = f"{re.sub('(?i)_multiplex$', '', path.stem)}_{kind}.txt".lower()
    return next((one for one in path.parent.iterdir() if one.name.lower() == wanted), None)


def _listed(path: Path, options: Options, spaces: bool) -> dict[str, dict[str, Any]]:
    """`id label ...` under a header. The label becomes `name`; with `spaces`, it runs to the end of the line."""
    text = file_text(path, options)
    top = next((line for line in text.splitlines() if line.strip()), "")
    separator = next((one for one in _SEPARATORS if one in top), " ")
    rows = list(split(path, text, separator))
    header = rows.pop(0)[1] if rows and not rows[0][1][0].isdigit() else []
    properties = ["name", *header[2:]]
    listed: dict[str, dict[str, Any]] = {}
    for line, (identity, *rest) in rows:
        if identity in listed:
            raise InputError(f"{path}, line {line}: the id {identity!r} is listed twice. Remove one.")
        cut = len(rest) if spaces and separator == " " else max(len(rest) - len(properties) + 1, 1)
        found = [" ".join(rest[:cut]), *map(_number_or_text, rest[cut:])]
        listed[identity] = {name: value for name, value in zip(properties, found, strict=False) if value != ""}
    return listed


def _number_or_text(cell: str) -> float | str:
    return float(cell) if re.fullmatch(r"-?(0|[1-9]\d*)(\.\d+)?([eE][+-]?\d+)?", cell) else cell


def _name_layers(
    cells: dict[str, list[str]], path: Path, listed: dict[str, dict[str, Any]], place: Callable[[int], str]
) -> None:
    names = {identity: layer.get("name", identity) for identity, layer in listed.items()}
    names = {name: name for name in names.values()} | names
    for role in [role for role in cells if "layer" in role]:
        if unknown := set(cells[role]) - names.keys():
            at = min(map(cells[role].index, unknown))
            raise InputError(f"{place(at)}: the layer {cells[role][at]!r} is not in {path.name}. Add it there.")
        cells[role] = [names[identity] for identity in cells[role]]
