"""Where the rows of an edge list start, what separates their cells, and what each column means."""

import io
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from itertools import islice

from ...errors import InputError
from ..columns import Roles, absent, roles_in, roles_in_order
from ..files import KONECT
from ..model import Options
from .rows import COMMENT, SEPARATORS, fields, split

_LOOK_AHEAD = 50
_PREAMBLE = re.compile(r"%|```|sep=.$")
_NUMBER = re.compile(r"[\d.,eE+-]+")
_ROLES = "the roles in order (--columns source,target,time) or by header (--columns source=A,target=B)."
_EXTENDED = ["source", "source_layer", "target", "target_layer", "weight"]
_LAYER_FIRST = ["layer", "source", "target", "weight", "time"]
ADJACENCY = "If this is an adjacency list, with a node and then all its targets in a row, rename it to end in .adjlist."


@dataclass(frozen=True)
class Layout:
    """Rows may have from `least` to `width` cells."""

    separator: str
    roles: Roles
    least: int
    width: int
    first_line: int
    header: list[str] = field(default_factory=list)


def headed_layout(text: str, options: Options) -> Layout | None:
    """The layout of a list whose header names source and target."""
    head = [line.rstrip("\n") for line in islice(io.StringIO(text), _LOOK_AHEAD)]
    plain = [(number, line) for number, line in enumerate(head, 1) if line.strip() and not COMMENT.match(line)]
    for number, line in enumerate(head, 1):
        for separator in SEPARATORS:
            header = fields(line.lstrip("#% "), separator)
            if not (roles := roles_in(header, options)):
                continue
            # Words in a title ("Messages from Jan to Feb") are no header: the rows below would not match.
            below = next((fields(one, separator, comments=True) for at, one in plain if at > number), header)
            if separator == " " and (len(below) != len(header) or re.search("[,;|]", line)):
                continue
            # Nor is a comment that has rows above it.
            above = (fields(one, separator) for at, one in plain if at < number)
            if line.startswith(("#", "%")) and any(len(row) == len(header) for row in above):
                continue
            roles = roles_in_order(options.in_order) if options.in_order else roles
            width = max(len(header), len(options.in_order))
            return Layout(separator, roles, _least(separator, width), width, number + 1, header)
    return None


def bare_layout(name: str, text: str, options: Options, multiplex: bool) -> Layout:
    """The layout of a list with no header. `multiplex` tells that its layers or nodes are listed beside it."""
    numbered = enumerate(io.StringIO(text), 1)
    rows = ((at, one.rstrip("\n")) for at, one in numbered if not (COMMENT.match(one) or _PREAMBLE.match(one)))
    head = list(islice(((at, one) for at, one in rows if one.strip()), _LOOK_AHEAD))
    if not head:
        raise InputError(f"{name} is empty. Check the export.")
    first_line = head[0][0]
    # A line that starts with a hashtag may yet prove to be a comment.
    number, line = next((row for row in head if not row[1].startswith("#")), head[0])
    separator = separator_of(line)
    if KONECT.match(text) and not options.columns:
        # KONECT mixes tabs with spaces, and gives a weight or a time only where there is one.
        width = max(len(row) for _, row in split(name, text, " ", first_line, comments=True))
        columns = ["source", "target", "weight", "time"][: max(width, 2)]
        return Layout(" ", roles_in_order(columns), 2, len(columns), first_line)
    first = fields(line, separator, comments=True)
    if first[:4] == ["node", "layer", "node", "layer"]:
        first_line = number + 1
    below = (row for _, row in split(name, text, separator, first_line, comments=True))
    if options.by_name:
        raise _unnamed(name, head, options.by_name)
    columns = options.in_order or _evident_columns(first, below, multiplex)
    if not columns:
        uneven = len({len(fields(one, separator, comments=True)) for _, one in head}) > 1
        advice = f"The rows differ in length. {ADJACENCY} Otherwise give {_ROLES}" if uneven else _advice(first)
        raise InputError(
            f"{name}, line {number}: no header names source and target; this line is {line[:80]!r}. {advice}"
        )
    return Layout(separator, roles_in_order(columns), _least(separator, len(columns)), len(columns), first_line)


def _unnamed(name: str, head: list[tuple[int, str]], given: Mapping[str, str]) -> InputError:
    """The header is taken to be the row that has the most of the given names, and then the most cells."""
    rows = ((number, fields(line, separator_of(line))) for number, line in head)
    number, header = min(rows, key=lambda row: (len(absent(row[1], given)), -len(row[1])))
    lacking = absent(header, given)
    problem = f"no column is called {lacking[0]!r}" if lacking else "no header names source and target"
    return InputError(f"{name}, line {number}: {problem}. The columns are {header[:30]}. Give {_ROLES}")


def separator_of(line: str) -> str:
    return next((one for one in SEPARATORS if len(fields(line, one, comments=True)) > 1), " ")


def _least(separator: str, width: int) -> int:
    # Between spaces, a missing field would shift the others unseen.
    return width if separator == " " else 0


def _evident_columns(first: list[str], rows: Iterable[list[str]], multiplex: bool) -> list[str]:
    width, numeric = len(first), all(map(_NUMBER.fullmatch, first))
    if numeric and multiplex and width in (3, 4, 5):
        return _EXTENDED if width == 5 else _LAYER_FIRST[:width]
    if width == 2:
        return ["source", "target"] if numeric else []
    # Four numbers may always be a layer, two nodes and a weight; a fifth of nine digits may be a time.
    rival = (width == 4 and _NUMBER.fullmatch(first[3])) or (width == 5 and re.fullmatch(r"\d{9,}", first[4]))
    return _EXTENDED[:width] if width in (4, 5) and not rival and _is_extended(rows) else []


def _is_extended(rows: Iterable[list[str]]) -> bool:
    """Every row stays in one layer or on one node, and some row does the first."""
    within = False
    for row in rows:
        if len(row) > 3:
            if row[1] != row[3] and row[0] != row[2]:
                return False
            within = within or row[1] == row[3]
    return within


def _advice(first: list[str]) -> str:
    if len(first) not in (4, 5):
        return f"Give {_ROLES}"
    extended, layer_first = (",".join(roles[: len(first)]) for roles in (_EXTENDED, _LAYER_FIRST))
    return (
        f"If a row is node, layer, node, layer, give --columns {extended}; "
        f"if it starts with its layer, give --columns {layer_first}. Otherwise give {_ROLES}"
    )
