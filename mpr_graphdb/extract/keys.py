"""Find the ranked nodes that people name by their keys."""

from collections.abc import Iterator, Mapping
from datetime import UTC
from typing import Any

import neo4j
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..db.database import Database
from ..db.fragments import any_label, has_key, key_of
from ..db.statements import statement
from ..errors import InputError
from ..job.identity import Identity
from ..job.parts import Selection
from ..nodes import Nodes


class Finder:
    """Once made, it may be asked from several threads."""

    def __init__(self, identity: Identity, keys: "pd.Index[Any]") -> None:
        self._identity, self._keys = identity, keys
        self._unusual: dict[str, list[object]] = {}
        keys.get_loc(keys[0])  # pandas builds its lookup table on first use, which is not safe among threads.

    def row(self, key: object) -> int | None:
        several = self._identity.several
        found = self._identity.locate(
            key, lambda label, one: ((label, one) if several else one) in self._keys, self._unusual_keys
        )
        row = None if found is None else self._keys.get_loc(found if several else found[1])
        return int(row) if isinstance(row, int | np.integer) else None

    def missing(self, key: object) -> InputError:
        return InputError(
            f"No ranked {self._identity.title} node has {self._identity.key_column} = {key!r}. "
            "Check the key, and the job's where."
        )

    def _unusual_keys(self, label: str) -> list[object]:
        if label not in self._unusual:
            keys = self._keys
            values = keys[keys.get_level_values(0) == label].get_level_values(1) if self._identity.several else keys
            plain = values.inferred_type in ("integer", "string")
            self._unusual[label] = [] if plain else [one for one in values if type(one) not in (str, int)]
        return self._unusual[label]


def listed_seeds(db: Database, selection: Selection, nodes: Nodes, seeds: Mapping[Any, float]) -> NDArray[np.float64]:
    """A weight for each node that is walked. One that is not ranked has no key, and goes by its element id."""
    finder, walked = Finder(selection.identity, nodes.keys), nodes.walked
    weights = np.zeros(len(walked))
    for key, weight in seeds.items():
        if (row := finder.row(key)) is None and selection.through and isinstance(key, str):
            found = np.flatnonzero(walked == db.value(statement("extract/by_element_id"), element=key))
            row = int(found[0]) if len(found) else None
        if row is None:
            raise _unranked(db, selection, key)
        weights[row] += weight
    return weights


def in_database(db: Database, identity: Identity, key: object) -> tuple[str, object] | None:
    """The label and the stored key of the node that `key` means, whether or not it is ranked."""

    def exists(label: str, one: object) -> bool:
        parts = {"label": any_label(identity.labels), "has_key": has_key("n", identity, label)}
        return bool(db.read(statement("extract/has_key", **parts), key=one))

    def unusual(label: str) -> Iterator[object]:
        return (one for (one,) in db.read(statement("extract/unusual_keys", label=label, key=key_of("n", identity))))

    found = identity.locate(key, exists, unusual)
    if found and isinstance(found[1], neo4j.time.DateTime) and not exists(*found):
        return found[0], found[1].replace(tzinfo=UTC)  # The driver reads the offset Z as the zone UTC.
    return found


def _unranked(db: Database, selection: Selection, key: object) -> InputError:
    identity = selection.identity
    if selection.where and in_database(db, identity, key):
        return InputError(f"The seed {key!r} is outside the selection: where leaves it out. Remove it, or widen where.")
    return InputError(
        f"The seed {key!r} is unknown: no {identity.title} node has {identity.key_column} = {key!r}. "
        "Check the key, and the job's label."
    )
