"""Which column plays which part."""

import logging
import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from ..errors import InputError
from ..job import checks
from .model import Options
from .values import are_directions

log = logging.getLogger(__name__)

# The likeliest name comes first, and wins when a header has several. Those with a colon are neo4j-admin's.
_NAMES = {
    "source": ":startid source src from sender sourceid startid fromid fromnode fromnodeid sourcenode nodefrom node1 "
    "vertex1",
    "target": ":endid target dst to receiver recipient dest destination targetid endid toid tonode tonodeid "
    "targetnode nodeto node2 vertex2",
    "layer": ":type layer layerid layername relationship relation relationshiptype edgetype type",
    "weight": "weight edgeweight",
    "time": "relationshipdateutc time timestamp datetime date unixtime createdat at",
    "source_layer": "sourcelayer fromlayer layerfrom layer1",
    "target_layer": "targetlayer tolayer layerto layer2",
    "direction": "type edgetype",
}
_ADMIN_FIELD = re.compile(
    r"(?i)(?P<name>[^:]*):(?:(?P<role>START_ID|END_ID|TYPE|IGNORE)|int|long|float|double|boolean|byte|short|char"
    r"|string|point|duration|date|(?:local)?(?:date)?time)(?:\((?P<space>.*)\))?(?P<settings>\{.*\})?"
)

# The column of a relationship's own type, which outranks any property.
OWN_TYPE = ":TYPE"

Roles = dict[str, int]


def _plain(name: object) -> str:
    admin = _ADMIN_FIELD.fullmatch(str(name).strip())
    if admin and admin["role"] and (not admin["name"] or admin["role"].isupper()):
        return f":{_plain(admin['role'])}"
    return re.sub(r"[\W_]", "", admin["name"] if admin else str(name)).casefold()


def could_be_layer(name: object) -> bool:
    return _plain(name) in _NAMES["layer"].split()


def _headings(header: Sequence[object], given: Mapping[str, str]) -> list[str]:
    """As they are compared. A column may be named without its ending, as in user_id:token."""
    whole = [_plain(cell) for cell in header]
    wanted = {_plain(name) for name in given.values()}
    short = (_plain(str(cell).rpartition(":")[0]) for cell in header)
    lacking = wanted - {*whole, ""}
    return [start if start in lacking and one not in wanted else one for one, start in zip(whole, short, strict=True)]


def absent(header: Sequence[object], given: Mapping[str, str]) -> list[str]:
    """The columns that the user named, and that the header lacks."""
    cells = {*_headings(header, given)}
    return [name for name in given.values() if name != "-" and not {_plain(name), f":{_plain(name)}"} & cells]


def roles_in(header: Sequence[object], options: Options) -> Roles | None:
    """The position of each role, or None if this row is not the header."""
    given = options.by_name
    for role in given:
        checks.choice("a role in columns", role, _NAMES)
    cells, taken = _headings(header, given), {_plain(name) for name in given.values()}
    roles: Roles = {}
    for role, names in _NAMES.items():
        wanted = [name for name in names.split() if name not in taken]
        if role in given:
            wanted = [_plain(given[role]), f":{_plain(given[role])}"]
        elif role == "direction" and "layer" in roles:
            # Only its values tell whether a column names layers or directions. Beside :TYPE, a type is a property.
            wanted = [] if cells[roles["layer"]] == ":type" else [*wanted, cells[roles["layer"]]]
        if found := next((name for name in wanted if name and name in cells), None):
            roles[role] = cells.index(found)
    needed = {"source", "target"} | {role for role, name in given.items() if name != "-"}
    if not needed <= roles.keys():
        return None
    if twice := [header[at] for role, at in roles.items() if role != "direction" and cells.count(cells[at]) > 1]:
        raise InputError(f"Two columns are called {twice[0]!r}. Rename or remove one.")
    return roles


def roles_in_order(columns: Sequence[str]) -> Roles:
    roles = {checks.choice("a role in columns", role, _NAMES): at for at, role in enumerate(columns) if role != "-"}
    if not {"source", "target"} <= roles.keys() or len(roles) != sum(role != "-" for role in columns):
        raise InputError("columns must name source and target, and no role twice: source,target,-,time.")
    return {"direction": roles["layer"], **roles} if "layer" in roles else roles


def table_roles(name: object, header: Sequence[object], options: Options) -> Roles:
    """The roles in a source whose columns always have names."""
    roles = roles_in_order(options.in_order) if options.in_order else roles_in(header, options)
    if roles is None or max(roles.values()) >= len(header):
        raise InputError(
            f"{name} has the columns {list(header)}. Say which is which: --columns source=A,target=B, "
            "or columns={'source': ..., 'target': ...} from Python."
        )
    return roles


def as_header_declares(name: object, header: Sequence[object], roles: Roles, options: Options) -> Options:
    """A neo4j-admin header may give each end an id space of its own, and the times a zone."""
    admin = {role: _ADMIN_FIELD.fullmatch(str(header[at])) for role, at in roles.items() if at < len(header)}
    source, target, time = map(admin.get, ("source", "target", "time"))
    if source and target and source["space"] != target["space"]:
        options.require_bipartite(f"{name} links two id spaces, {source[0]} and {target[0]}")
    zone = time and re.search(r"timezone: *['\"]?([\w/+-]+)['\"]? *[,}]", time["settings"] or "")
    return replace(options, timezone=options.timezone or zone[1]) if zone else options


def note_unused(
    name: object, header: Sequence[object], roles: Roles, cells: Mapping[str, Sequence[Any]], options: Options
) -> None:
    used = {at for role, at in roles.items() if role != "direction" or are_directions(cells[role])}
    if unused := [str(cell) for at, cell in enumerate(header) if at not in used and str(cell)]:
        log.info("%s: not loading the columns %s. --columns layer=NAME, weight=NAME or time=NAME would.", name, unused)
    if "layer" in roles and not options.names_layer and (rivals := list(filter(could_be_layer, unused))):
        taken = header[roles["layer"]]
        said = "the links' own type" if taken == OWN_TYPE else f"the column {taken!r}"
        log.warning("%s: the layer is %s, not %s. --columns layer=NAME chooses another.", name, said, rivals)
