"""Write a first job file from the live graph."""

import json
from collections import Counter

from ..db.database import Database
from ..db.statements import statement
from ..errors import InputError, suggest
from ..extract.nodes import read_nodes
from ..job.model import Job, Layer
from .graph import Offer, offers, patterns

_LIKELY_KEYS = ("id", "uuid", "key", "username", "name", "title")
_ACTIVE_LAYERS = 2
_MAX_GROUP = 1000


def starter_file(db: Database, name: str, label: str | None) -> str:
    possible = offers(patterns(db))
    if not possible:
        raise InputError("No relationship joins labelled nodes in this database. Load a graph: see `mpr load`.")
    # Rank whatever has most layers of its own, as people do beside the things that they share.
    votes = Counter(offer.label for offer in possible if offer.direction == "natural")
    votes.update(offer.label for offer in possible if offer.via is None)
    label = label or votes.most_common(1)[0][0]
    layers = [offer for offer in possible if offer.label == label]
    if not layers:
        known = {offer.label for offer in possible}
        raise InputError(f"No relationship touches a node labelled {label!r}. {suggest(label, known)}")

    key = _key(db, label)
    table = f"jobs.{name if name.isascii() and name.isidentifier() else _toml(name)}"
    lines = [
        "# Try it with `mpr rank`, which only reads; store the scores with `mpr refresh`.",
        f"[{table}]",
        f"label = {_toml(label)}",
        "# A unique property. It names nodes in output, and guards the write against reused ids.",
        f"key = {_toml(key)}" if key else '# key = "id"  # No property is present and unique on every node.',
        '# where = "n.active"      # Rank only some of the nodes.',
        '# scope = "active"        # Score only nodes with a link in the last layer.',
        '# window = "21d"          # Use only recent links, on layers that have a time.',
        '# schedule = "0 3 * * *"  # For `mpr schedule`.',
        "",
        "# Order matters: each layer biases the next, and the last is the one that is ranked.",
    ]
    for position, offer in enumerate(layers):
        prefix = "" if position < _ACTIVE_LAYERS else "# "
        lines += ["", *(prefix + line for line in _layer(table, offer))]
    return "\n".join(lines) + "\n"


def _layer(table: str, offer: Offer) -> list[str]:
    lines = [f"[[{table}.layers]]", f"type = {_toml(offer.type)}  # {offer.relationships:,} relationships"]
    if offer.via:
        lines += [
            f"via = {_toml(offer.via)}  # Nodes are linked when they share one of these.",
            f"direction = {_toml(offer.direction)}",
            f"max_group = {_MAX_GROUP}  # Larger groups are left out.",
        ]
    else:
        lines.append('direction = "natural"  # Score flows along the arrow; or "reverse", or "undirected".')
    if offer.properties:
        lines.append(f"# Properties for {'time' if offer.via else 'weight or time'}: {_toml(offer.properties)}")
    return lines


def _key(db: Database, label: str) -> str | None:
    names = [row[0] for row in db.read(statement("inspect/key_candidates", label=label))]
    names.sort(key=lambda name: (*(name.lower() != likely for likely in _LIKELY_KEYS), name[-2:].lower() != "id"))
    for name in names[:3]:
        try:
            read_nodes(db, Job(label=label, key=name, layers=[Layer("any")]))
        except InputError:
            continue
        return str(name)
    return None


def _toml(value: str | list[str]) -> str:
    """JSON's strings are TOML's, but for the DEL character."""
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
