"""The labels of a graph, the types that join them, and the layers that these could make."""

from dataclasses import dataclass
from functools import cache

from ..db.database import Database
from ..db.statements import Cypher, fill, statement
from ..extract.names import BOOKKEEPING


@dataclass(frozen=True)
class Pattern:
    source: str
    type: str
    target: str
    relationships: int
    properties: list[str]


@dataclass(frozen=True)
class Offer:
    """A layer that a job on `label` could have."""

    label: str
    type: str
    via: str | None
    direction: str
    relationships: int
    properties: list[str]


def label_counts(db: Database) -> dict[str, int]:
    labels = sorted(set(db.value(statement("extract/names"))) - BOOKKEEPING)
    return {label: db.value(statement("extract/count_label", label=label)) for label in labels}


def patterns(db: Database) -> list[Pattern]:
    """Exact counts. Relationships are walked only where a type has mixed labels at both ends."""

    @cache
    def count(source: str | None, name: str, target: str | None) -> int:
        ends = [fill(":{{label}}", label=label) if label else Cypher("") for label in (source, target)]
        return int(db.value(statement("inspect/count_pattern", source=ends[0], type=name, target=ends[1])))

    found = []
    for link in db.read(statement("inspect/candidates"))[0]["relationships"]:
        source, name, target = link.start_node["name"], link.type, link.end_node["name"]
        leaving, arriving = count(source, name, None), count(None, name, target)
        certain = count(None, name, None) in (leaving, arriving)
        if total := min(leaving, arriving) if certain else count(source, name, target):
            properties = [row[0] for row in db.read(statement("inspect/relationship_properties", type=name))]
            found.append(Pattern(source, name, target, total, properties))
    return sorted(found, key=lambda one: (-one.relationships, one.source, one.type, one.target))


def offers(found: list[Pattern]) -> list[Offer]:
    """Direct layers first, then shared targets, then shared sources; the largest first within each."""
    direct, onward, backward = [], [], []
    for one in found:
        size = (one.relationships, one.properties)
        if one.source == one.target:
            direct.append(Offer(one.source, one.type, None, "natural", *size))
        else:
            onward.append(Offer(one.source, one.type, one.target, "natural", *size))
            backward.append(Offer(one.target, one.type, one.source, "reverse", *size))
    return direct + onward + backward
