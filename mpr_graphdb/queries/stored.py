"""One variant of one job's stored scores, and the views of it."""

import logging
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import neo4j
import pandas as pd

from ..db.database import Database
from ..db.statements import Cypher
from ..errors import InputError
from ..extract.keys import in_database
from ..job import checks
from ..job.identity import Identity, headings
from ..job.model import Job
from ..job.recommend import Listing
from ..job.variants import shown_variant
from ..kernel.model.measure import SHIFTED
from ..store.records import JobState, definition_of, stored_job
from .text import list_query, user_query

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Stored:
    db: Database
    state: JobState
    identity: Identity
    variant: str
    shown: tuple[str, ...]
    job: Job | None

    @property
    def given(self) -> dict[str, Any]:
        """The parameters of the job's own Cypher, as its last refresh had them."""
        return self.job.selection.given if self.job else {}

    def text(self, file: str, variant: str | None = None, only: str | None = None) -> Cypher:
        if file in ("recommended", "basket"):
            return list_query(file, self._recommending()[0], self.shown)
        if file != "freshness":
            self._require_scores()
        if file == "risers" and self.job and self.job.scale in SHIFTED:
            raise InputError(
                f'Risers are compared by their shares of all score, and scale = "{self.job.scale}" has no shares. '
                'See `mpr report`, or store the job in another scale, such as "sum".'
            )
        scores = f"{self.state.name}_{variant or self.variant}", f"{self.state.name}_neutral"
        return user_query(file, self.identity, scores, self.shown, self.job.layers if self.job else (), only)

    def top(self, k: int) -> pd.DataFrame:
        leaders = self._leaders(self.text("top"), [self.variant], k)
        # What the walk from the seeds never reached is no answer to it.
        unreached = self.job and self.job.seeds and self.job.scale not in SHIFTED
        return leaders[leaders[self.variant] > 0] if unreached else leaders

    def node(self, key: object) -> pd.DataFrame:
        self._require_scores()
        label, key = self._existing(key)
        rows = [
            (variant, found["score"], found["rank"], *found[len(self.identity.columns) :][: len(self.shown)])
            for variant in self.state.variants
            for found in self.db.read(self.text("node", variant, label), key=key)
        ]
        columns = ["variant", "score", "rank"]
        return pd.DataFrame(rows, columns=columns + headings(self.shown, columns))

    def recommended(self, key: object, k: int | None) -> pd.DataFrame:
        (found,) = self._users([key])
        return self._listed("recommended", k, key=found)

    def basket(self, keys: Iterable[object], k: int | None) -> pd.DataFrame:
        if isinstance(keys, str | bytes) or not isinstance(keys, Iterable):
            raise InputError(f"keys must be a list of keys, such as [{keys!r}].")
        return self._listed("basket", k, keys=self._users(list(keys)))

    def neighbours(self, key: object, k: int) -> pd.DataFrame:
        self._require_scores()
        label, key = self._existing(key)
        return self._leaders(self.text("neighbours", only=label), [self.variant], k, key=key, **self.given)

    def risers(self, k: int) -> pd.DataFrame:
        self._require_scores()
        if "neutral" not in self.state.variants:
            raise InputError(f"Job {self.state.name!r} has no neutral scores to compare with. Add it to variants.")
        return self._leaders(self.text("risers"), ["neutral_share", "share", "gain"], k)

    def distribution(self, bins: int) -> pd.DataFrame:
        rows = self.db.read(self.text("distribution"), bins=checks.whole("bins", bins))
        return pd.DataFrame(rows, columns=["lower", "upper", "nodes"])

    def _recommending(self) -> tuple[Job, Listing]:
        name = self.state.name
        if not self.state.to:
            raise InputError(f"Job {name!r} stores scores, not lists. Use `mpr top`, or give the job recommend.")
        if not (self.job and self.job.listing):
            raise InputError(f"Job {name!r} has stored no lists yet. See `mpr status`.")
        return self.job, self.job.listing

    def _users(self, keys: list[object]) -> list[object]:
        """As the database holds them, or None. With no fill, one at least must exist, or there could be no answer."""
        listing = self._recommending()[1]
        users = self._only(listing.to)  # An item may have the same key as a user.
        found = [in_database(self.db, users, key) for key in keys]
        if keys and not (listing.fill or any(found)):
            raise _unknown(users, keys[0])
        return [one and one[1] for one in found]

    def _only(self, label: str) -> Identity:
        return Identity((label,), (self.identity.keys[self.identity.labels.index(label)],))

    def _listed(self, file: str, k: int | None, **parameters: Any) -> pd.DataFrame:
        job, listing = self._recommending()
        query = list_query(file, job, self.shown, None if k is None else checks.whole("k", k))
        return self._table(self.db.read(query, **parameters, **self.given), ["score", *["kind"] * listing.fill])

    def _require_scores(self) -> None:
        name = self.state.name
        if self.state.to:
            raise InputError(
                f"Job {name!r} stores a list for each {self.state.to}, and no scores to compare. Read one with "
                f"`mpr top {name} --node KEY` or queries.recommended; `mpr cypher recommended {name}` is its Cypher."
            )

    def _leaders(self, query: Cypher, columns: list[str], k: int, **parameters: Any) -> pd.DataFrame:
        return self._table(self.db.read(query, k=checks.whole("k", k), **parameters), columns)

    def _table(self, rows: list[neo4j.Record], columns: list[str]) -> pd.DataFrame:
        naming = self.identity.columns + headings(self.shown, self.identity.columns + columns)
        frame = pd.DataFrame(rows, columns=naming + columns)
        for at in range(len(self.identity.columns), len(naming)):  # Or one missing value would turn 7 into 7.0.
            frame[naming[at]] = pd.Series([row[at] for row in rows], dtype=object)
        return frame

    def _existing(self, key: object) -> tuple[str, object]:
        if (found := in_database(self.db, self.identity, key)) is None:
            raise _unknown(self.identity, key)
        return found


def _unknown(identity: Identity, key: object) -> InputError:
    return InputError(f"No {identity.title} node has {identity.key_column} = {key!r}. Check the key.")


def stored(driver: neo4j.Driver, job: str | None, variant: str | None, database: str | None) -> Stored:
    db = Database(driver, database)
    state = stored_job(db, job)
    if not (state.variants and state.identity):
        raise InputError(f"Job {state.name!r} has stored no scores yet. See `mpr status`.")
    if not state.complete:
        log.warning("The scores of %r are incomplete: a refresh is writing them, or died doing so.", state.name)
    defined = definition_of(state)
    variant = shown_variant(variant, state.variants, seeded=bool(defined and defined.seeds))
    return Stored(db, state, state.identity, variant, defined.selection.shown if defined else (), defined)
