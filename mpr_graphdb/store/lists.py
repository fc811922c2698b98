"""The lists of a job that recommends, held as two arrays however they are stored."""

import hashlib
from dataclasses import dataclass
from typing import Any

import neo4j
import numpy as np
from numpy.typing import NDArray

from .. import progress
from ..db.batches import in_batches
from ..db.database import Database
from ..db.statements import statement
from ..errors import InputError
from ..job.parts import Storage
from ..nodes import ABSENT, Ids, Nodes

# In place of an item: the list has ended, or what is stored is nothing that a run could have written now.
END, FOREIGN = -1, -2
_BATCH_ITEMS = 100_000
# A walk's last digits follow the order of the nodes in storage, and such a change is none.
_NOISE = 1e-9

# The keys and the scores of the most linked items.
Fill = tuple[NDArray[Any], NDArray[Any]]


@dataclass(frozen=True, repr=False)
class ListTable:
    """A row for each user, best first. An item is a row of the nodes, whose `keys` are here. Scores end in zeros."""

    keys: NDArray[Any]
    items: NDArray[np.int32]
    scores: NDArray[np.float64]

    @classmethod
    def empty(cls, keys: NDArray[Any], users: int, k: int) -> "ListTable":
        return cls(keys, np.full((users, k), END, np.int32), np.zeros((users, k)))

    @property
    def listed(self) -> NDArray[np.bool_]:
        """The users who have a list."""
        return np.asarray(self.items[:, 0] != END)

    def digest(self) -> bytes:
        return hashlib.sha256(self.items.tobytes()).digest() + hashlib.sha256(self.scores.tobytes()).digest()

    def keep_from(self, stored: "ListTable", threshold: float) -> NDArray[np.bool_]:
        """Take over each stored list that has the same items in order, and nearly the same scores. Returns which."""
        close = np.isclose(self.scores, stored.scores, rtol=max(threshold, _NOISE), atol=0)
        same: NDArray[np.bool_] = ((self.items == stored.items) & close).all(axis=1)
        self.scores[same] = stored.scores[same]
        return same

    def share_new(self, stored: "ListTable") -> float | None:
        """The share of all items that were not on their user's list before; None with nothing to compare."""
        if not (stored.listed.any() and self.listed.any()):
            return None
        new = self.items >= 0
        for before in stored.items.T:
            new &= self.items != before[:, None]
        return float(new.sum() / (self.items >= 0).sum())

    def as_stored(self, users: NDArray[np.float64]) -> tuple[list[Any], list[Any]]:
        """The lists of keys and of scores of these users. ABSENT stays as it is."""
        rows = users[users != ABSENT].astype(int)
        lengths = (self.items[rows] >= 0).sum(axis=1).tolist()

        def cut(table: NDArray[Any]) -> list[Any]:
            lists = (row[:length] for row, length in zip(table.tolist(), lengths, strict=True))
            return [ABSENT if user == ABSENT else next(lists) for user in users.tolist()]

        return cut(self.keys[self.items[rows]]), cut(self.scores[rows])


def fill_properties(fill: Fill | None) -> dict[str, Any]:
    """For the job's node. With no fill, they remove an earlier one."""
    keys, scores = (column.tolist() for column in fill) if fill else (None, None)
    return {"fill_keys": keys, "fill_scores": scores}


def key_types(keys: NDArray[Any]) -> set[str]:
    """Neo4j stores a list only if its values are of one of these."""
    return {type(key).__name__ + (f" of SRID {key.srid}" if hasattr(key, "srid") else "") for key in keys.tolist()}


def check_keys(label: str, keys: NDArray[Any]) -> None:
    """Refuse keys that cannot stand in one list."""
    kinds = key_types(keys)
    # The driver reads the offset Z as the zone UTC, so such a key would not find its node again.
    if len(kinds) > 1 or neo4j.time.DateTime.__name__ in kinds:
        raise InputError(
            f"recommend stores lists of {label} keys, which must all be of one type and no datetimes; "
            f"they are {' and '.join(sorted(kinds))}. Choose another key, or convert it with toString()."
        )


def read_lists(db: Database, storage: Storage, nodes: Nodes, users: Ids, items: NDArray[np.intp]) -> ListTable:
    """What the `users` hold now. The first two rows of `nodes.stored` say which of them hold anything."""
    assert storage.listing
    keys, k = nodes.key_values, max(min(storage.listing.k, len(items)), 1)
    stored = ListTable.empty(keys, len(users), k)
    holders = np.flatnonzero((nodes.stored[:2, users] != ABSENT).any(axis=0))
    stored.items[holders, 0] = FOREIGN
    row_of = dict(zip(keys[items].tolist(), items.tolist(), strict=True)) if len(holders) else {}
    query = statement("store/lists", **storage.properties)

    def read(batch: slice) -> None:
        some = holders[batch]
        for at, listed, scores in db.read(query, ids=nodes.ids[users[some]], most=k):
            stored.items[some[at], : len(listed)] = [row_of.get(key, FOREIGN) for key in listed]
            stored.scores[some[at], : len(scores)] = scores
        advance(len(some))

    with progress.task("Reading lists", len(holders)) as advance:
        in_batches(read, range(len(holders)), max(_BATCH_ITEMS // k, 1), db.sessions)
    return stored
