"""What a NodeXL workbook says of its links on its other sheets."""

import logging
import re
from collections.abc import Iterator
from dataclasses import replace

from ..files import File
from ..model import Edges, Options
from .edge_list import edges_in
from .rows import split

log = logging.getLogger(__name__)

# Older workbooks give a visibility its number too, or instead.
_SKIP, _SHOW = ("skip", "skip (0)", "0"), ("show", "show (4)", "4")


def is_nodexl(sheets: dict[str, str]) -> bool:
    return any(_records(sheets, "Edges", "vertex1")) and any(_records(sheets, "Edges", "vertex2"))


def read_nodexl(file: File, sheets: dict[str, str], default_type: str, options: Options) -> Edges:
    """A skipped vertex takes its links with it, and a skipped group its vertices."""

    def marked(sheet: str, column: str, words: tuple[str, ...]) -> set[str]:
        rows = _records(sheets, sheet, column)
        return {row[column] for _, row in rows if column in row and row.get("visibility", "").lower() in words}

    groups = marked("Groups", "group", _SKIP)
    members = {
        row.get("vertex") for _, row in _records(sheets, "Group Vertices", "vertex") if row.get("group") in groups
    }
    gone = (marked("Vertices", "vertex", _SKIP) | members) - {None}
    lines, skipped = sheets["Edges"].split("\n"), 0
    for line, row in _records(sheets, "Edges", "vertex1"):
        ends = {row.get("vertex1"), row.get("vertex2")}
        if ends == {None} or ends & gone or row.get("visibility", "").lower() in _SKIP:
            lines[line - 1] = ""
            skipped += ends != {None}
    if skipped:
        log.warning("%s: left out %d link%s marked Skip.", file.path, skipped, "s" * (skipped > 1))
    # Undirected is NodeXL's default.
    if "Misc" in sheets and not re.search(r"(?i)Graph Directedness\s+Directed\b", sheets["Misc"]):
        options = replace(options, undirected=True)
    edges = edges_in(file, f"{file.path}, sheet 'Edges'", "\n".join(lines), default_type, options, comments=False)
    weighted = "weight" in edges.links and edges.links["weight"].notna().any()
    shown: dict[str, dict[str, object]] = {name: {} for name in sorted(marked("Vertices", "vertex", _SHOW) - gone)}
    return Edges(edges.links.fillna({"weight": 1} if weighted else {}), {} if options.bipartite else shown)


def _records(sheets: dict[str, str], sheet: str, heading: str) -> Iterator[tuple[int, dict[str, str]]]:
    """The filled cells of each row below the header, which is the row that has `heading`."""
    header: list[str] = []
    for line, row in split(sheet, sheets.get(sheet, ""), "\t"):
        if heading in header:
            yield line, {name: cell for name, cell in zip(header, row, strict=False) if cell}
        else:
            header = [re.sub(r"[\W_]", "", cell).lower() for cell in row]
