"""The views of a job's stored lists."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import pandas as pd

from ..db.fragments import has_any, key_of
from ..db.statements import Cypher, joined, statement, trusted
from ..errors import InputError
from ..extract.keys import in_database
from ..extract.nodes import read_ids
from ..job import checks
from ..job.identity import heading
from ..job.model import Job
from ..job.recommend import Listing, list_properties
from .stored import StoredJob, unknown_key
from .text import list_query, naming

_BATCH_ITEMS = 50_000


@dataclass(frozen=True)
class StoredLists:
    stored: StoredJob
    job: Job
    listing: Listing

    def text(self, file: str, k: int | None = None) -> Cypher:
        return list_query(file, self.job, self.stored.shown, None if k is None else checks.whole("k", k))

    def recommended(self, key: object, k: int | None) -> pd.DataFrame:
        (found,) = self._users([key])
        return self._read("recommended", k, key=found)

    def basket(self, keys: Iterable[object], k: int | None) -> pd.DataFrame:
        if isinstance(keys, str | bytes) or not isinstance(keys, Iterable):
            raise InputError(f"keys must be a list of keys, such as [{keys!r}].")
        return self._read("basket", k, keys=self._users(list(keys)))

    def everything(self, k: int | None) -> Iterator[pd.DataFrame]:
        """Every stored list in batches, and last the fill, which is `for` nobody. Only the items are held whole."""
        db, identity, listing = self.stored.db, self.job.identity, self.listing
        where = joined(" AND ", map(trusted, (self.job.where, listing.where)))
        query = statement(
            "clauses/items", label=listing.label, where=where, naming_n=naming("n", identity, self.stored.shown)
        )
        items = {row["key"]: tuple(row) for row in db.read(query, **self.stored.given)}

        def table(lists: Iterable[Any]) -> pd.DataFrame:
            rows = [
                (user, place, (*item, score))
                for user, keys, scores in lists
                for place, (item, score) in enumerate(_present(items, keys, scores)[: k or listing.k], 1)
            ]
            frame = self.stored.table([row[2] for row in rows], ["score"])
            frame.insert(0, heading("place", frame.columns), [row[1] for row in rows])
            frame.insert(0, heading("for", frame.columns), pd.Series([row[0] for row in rows], dtype=object))
            return frame

        properties = list_properties(self.job.name)
        holders = statement("clauses/holders", label=listing.to, key=key_of("n", identity), **properties)
        ids, size = read_ids(db, [listing.to], has_any([properties["keys"]])), max(_BATCH_ITEMS // listing.k, 1)
        for first in range(0, len(ids), size):
            yield table(db.read(holders, ids=ids[first : first + size]))
        yield table(db.read(statement("clauses/stored_fill"), job=self.job.name))

    def _users(self, keys: list[object]) -> list[object]:
        """As the database holds them, or None. With no fill, one at least must exist, or there could be no answer."""
        users = self.job.identity.only(self.listing.to)  # An item may have the same key as a user.
        found = [in_database(self.stored.db, users, key) for key in keys]
        if keys and not (self.listing.fill or any(found)):
            raise unknown_key(users, keys[0])
        return [one and one[1] for one in found]

    def _read(self, file: str, k: int | None, **parameters: Any) -> pd.DataFrame:
        rows = self.stored.db.read(self.text(file, k), **parameters, **self.stored.given)
        return self.stored.table(rows, ["score", *["kind"] * self.listing.fill])


def _present(items: dict[Any, Any], keys: list[Any], scores: list[float]) -> list[tuple[Any, float]]:
    return [(items[key], score) for key, score in zip(keys, scores, strict=False) if key in items]


def lists_of(stored: StoredJob) -> StoredLists:
    name = stored.state.name
    if not stored.state.to:
        raise InputError(f"Job {name!r} stores scores, not lists. Use `mpr top`, or give the job recommend.")
    if not (stored.job and stored.job.listing):
        raise InputError(f"Job {name!r} has stored no lists yet. See `mpr status`.")
    return StoredLists(stored, stored.job, stored.job.listing)
