"""One variant of one job's stored scores, and the views of it."""

import logging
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
        name, to, items = self.state.name, self.state.to, self.state.items
        if file == "recommended":
            if not (to and items):
                raise InputError(f"Job {name!r} stores scores, not lists. Use `mpr top`, or give the job recommend.")
            return list_query(name, self.identity, to, items, self.shown, self.job.where if self.job else None)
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
        query, to = self.text("recommended"), str(self.state.to)
        # An item may have the same key as the user.
        users = Identity((to,), (self.identity.keys[self.identity.labels.index(to)],))
        rows = self.db.read(query, key=self._existing(key, users)[1], **self.given)
        return self._table(rows[: None if k is None else checks.whole("k", k)], ["score"])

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

    def _existing(self, key: object, among: Identity | None = None) -> tuple[str, object]:
        identity = among or self.identity
        found = in_database(self.db, identity, key)
        if found is None:
            raise InputError(f"No {identity.title} node has {identity.key_column} = {key!r}. Check the key.")
        return found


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
