"""Matrix Market. Its entries are read as any edge list's are, so that an error can name its line."""

import re
from collections.abc import Iterator

from ...errors import InputError
from ..files import File
from ..links import edges_from
from ..model import Edges, Options, check_rows
from ..values import ZERO
from .rows import Row, split

_BANNER = re.compile(
    r"(?i)\s*%+ ?MatrixMarket\s+matrix\s+(coordinate|array)\s+(real|double|integer|pattern)\s+(general|symmetric)\b"
)


def read_matrix_market(file: File, options: Options) -> Edges:
    """The entry in row i and column j is a link from i to j."""
    path, text = file.path, file.rows_text(options.encoding)
    options.refuse_columns(path)
    if not (banner := _BANNER.match(text)):
        raise InputError(
            f"{path}, line 1: only real, integer and pattern matrices that are general or symmetric are networks. "
            "The first line must say which, as in %%MatrixMarket matrix coordinate real general."
        )
    storage, field, symmetry = (word.lower() for word in banner.groups())
    dense, symmetric = storage == "array", symmetry == "symmetric"
    rows = list(split(path, re.sub(r"(?m)^[ \t]*%.*", "", text), " ", comments=True))
    line, size = rows.pop(0) if rows else (1, [])
    if len(size) != 3 - dense or not all(re.fullmatch(r"[0-9]{1,18}", word) for word in size):
        raise InputError(f"{path}, line {line}: this must give the rows, columns and any count of entries. Correct it.")
    height, width = int(size[0]), int(size[1])
    check_rows(path, max(height, width), "nodes")
    if height != width:
        options.require_bipartite(f"{path} is not square, so its rows and columns are two kinds of node")
    count = (height * (height + 1) // 2 if symmetric else height * width) if dense else int(size[2])
    if len(rows) != count:
        raise InputError(f"{path}, line {line}: {count} entries are announced, and {len(rows)} follow. Export again.")
    if dense:
        rows = list(_coordinates(rows, height, width, symmetric))
    if not rows:
        raise InputError(f"{path} has no links. Check the export.")
    roles = ["source", "target", "weight"][: 2 if field == "pattern" else 3]
    for line, row in rows:
        if len(row) != len(roles) or not (_within(row[0], height) and _within(row[1], width)):
            form = f"a row from 1 to {height}, a column from 1 to {width} and {'no' if field == 'pattern' else 'a'}"
            raise InputError(f"{path}, line {line}: an entry is {form} value. Correct it.")
        row[:2] = row[0].lstrip("0"), row[1].lstrip("0")
    cells = {role: [row[at] for _, row in rows] for at, role in enumerate(roles)}
    links = edges_from(cells, lambda at: f"{path}, line {rows[at][0]}", options, file.default_type).links
    return Edges(
        links.assign(undirected=symmetric or options.undirected),
        {str(number): {} for number in range(1, height + 1)},
        {str(number): {} for number in range(1, width + 1)} if options.bipartite else {},
    )


def _within(word: str, most: int) -> bool:
    return word.isascii() and word.isdigit() and len(word) < 19 and 1 <= int(word) <= most


def _coordinates(rows: list[Row], height: int, width: int, symmetric: bool) -> Iterator[Row]:
    """An array runs down each column in turn; a symmetric one starts each at the diagonal. Zero is no link."""
    places = ((i, j) for j in range(1, width + 1) for i in range(j if symmetric else 1, height + 1))
    for (line, cells), (i, j) in zip(rows, places, strict=False):
        if not ZERO.fullmatch(" ".join(cells)):
            yield line, [str(i), str(j), *cells]
