"""One variant of one job's stored scores, and the views of it."""

import json
import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import neo4j
import pandas as pd

from ..db.database import Database
from ..db.fragments import any_label
from ..db.statements import Cypher, statement, trusted
from ..errors import InputError, suggest
from ..extract.keys import in_database
from ..extract.names import owners_cypher, selected
from ..job import checks
from ..job.identity import Identity, heading, headings
from ..job.model import Job
from ..job.parts import Selection
from ..job.variants import shown_variant
from ..kernel.model.measure import SHIFTED
from ..store.records import JobState, definition_of, stored_job
from .shown import by_shown
from .text import TopOptions, score_parts, top_query, user_query

log = logging.getLogger(__name__)

MOST_GROUPS = 1000
_OPERATIONAL = {"show", "schedule", "max_drop", "index", "reindex", "threads", "engine", "dask_address", "workers"}
# The server's codes for a label, a type and a property that it does not know.
_UNKNOWN_NAME = ("01N50", "01N51", "01N52")


@dataclass(frozen=True)
class StoredJob:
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

    @property
    def seeds(self) -> str | Mapping[Any, float] | None:
        return self.job.selection.seeds if self.job else None

    def text(self, file: str, variant: str | None = None, only: str | None = None) -> Cypher:
        if file != "freshness":
            self.require_scores()
        if file == "risers" and self.job and self.job.scale in SHIFTED:
            raise InputError(
                f'Risers are compared by their shares of all score, and scale = "{self.job.scale}" has no shares. '
                'See `mpr report`, or store the job in another scale, such as "sum".'
            )
        scores = self._property(variant), self._property("neutral")
        return user_query(file, self.identity, scores, self.shown, self.job.layers if self.job else (), only)

    def top_text(self, options: TopOptions) -> Cypher:
        self.require_scores()
        checks.where_set(options, checks.text, "where", "by")
        if options.exclude_seeds and not self.seeds:
            raise InputError(f"Job {self.state.name!r} has no seeds to leave out. Ask for its top without that.")
        return top_query(self.identity, self._property(), self.shown, options, self.seeds)

    def top(self, k: int, options: TopOptions) -> pd.DataFrame:
        view = replace(self, shown=tuple(name for name in self.shown if name != options.by))
        query, columns = view.top_text(options), [self.variant]
        columns += [heading("seed", columns)] * bool(options.mark_seeds and self.seeds)
        with owners_cypher("where", options.where):
            if options.by:
                self._check_groups(options)
                columns.append(heading(options.by, [*self.identity.columns, *columns]))
            leaders = view._leaders(query, columns, k, **self.given)
        if leaders.empty:
            self._check_names(options)
        if options.by:
            leaders.insert(0, columns[-1], leaders.pop(columns[-1]))
        # What the walk from the seeds never reached is no answer to it.
        unreached = self.job and self.job.seeds and self.job.scale not in SHIFTED
        return leaders[leaders[self.variant] > 0] if unreached else leaders

    def node(self, key: object) -> pd.DataFrame:
        self.require_scores()
        label, key = self.existing(key)
        rows = [
            (variant, found["score"], found["rank"], *found[len(self.identity.columns) :][: len(self.shown)])
            for variant in self.state.variants
            for found in self.db.read(self.text("node", variant, label), key=key)
        ]
        columns = ["variant", "score", "rank"]
        return pd.DataFrame(rows, columns=columns + headings(self.shown, columns))

    def neighbours(self, key: object, k: int) -> pd.DataFrame:
        self.require_scores()
        label, key = self.existing(key)
        return self._leaders(self.text("neighbours", only=label), [self.variant], k, key=key, **self.given)

    def risers(self, k: int) -> pd.DataFrame:
        self.require_scores()
        if "neutral" not in self.state.variants:
            raise InputError(
                f"Risers compare a variant with neutral, which job {self.state.name!r} does not store. Add it to "
                "variants. For who rose since an earlier run, use `mpr top --movers` or queries.movers."
            )
        return self._leaders(self.text("risers"), ["neutral_share", "share", "gain"], k)

    def distribution(self, bins: int) -> pd.DataFrame:
        rows = self.db.read(self.text("distribution"), bins=checks.whole("bins", bins))
        return pd.DataFrame(rows, columns=["lower", "upper", "nodes"])

    def require_scores(self) -> None:
        name = self.state.name
        if self.state.to:
            raise InputError(
                f"Job {name!r} stores a list for each {self.state.to}, and no scores to compare. Read one with "
                f"`mpr top {name} --node KEY` or queries.recommended, and export all with `mpr top {name} --format "
                f"csv`; `mpr cypher recommended {name}` is the Cypher."
            )

    def table(self, rows: Sequence[Sequence[Any]], columns: list[str]) -> pd.DataFrame:
        """Of rows that name a node, and then have these columns."""
        naming = self.identity.columns + headings(self.shown, self.identity.columns + columns)
        frame = pd.DataFrame(rows, columns=naming + columns)
        for at in range(len(self.identity.columns), len(naming)):  # Or one missing value would turn 7 into 7.0.
            frame[naming[at]] = pd.Series([row[at] for row in rows], dtype=object)
        return frame

    def existing(self, key: object, only: str | None = None) -> tuple[str, object]:
        """The label and the stored key of the node that someone names by its key, or by what the job shows."""
        identity = self.identity.only(only) if only else self.identity
        selection = replace(
            self.job.selection if self.job else Selection(identity), identity=identity, shown=self.shown
        )
        if (found := in_database(self.db, identity, key) or by_shown(self.db, selection, key)) is None:
            raise unknown_key(identity, key)
        return found

    def _property(self, variant: str | None = None) -> str:
        return f"{self.state.name}_{variant or self.variant}"

    def _leaders(self, query: Cypher, columns: list[str], k: int, **parameters: Any) -> pd.DataFrame:
        return self.table(self.db.read(query, k=checks.whole("k", k), **parameters), columns)

    def _check_groups(self, options: TopOptions) -> None:
        parts = score_parts(self.identity, self._property(), (), options, self.seeds)
        if self.db.value(statement("clauses/count_values", **parts), most=MOST_GROUPS + 1, **self.given) > MOST_GROUPS:
            raise InputError(
                f"by: {options.by!r} has more than {MOST_GROUPS:,} values, each of which would get its own leaders. "
                "Choose a property with fewer, or narrow the nodes with where."
            )

    def _check_names(self, options: TopOptions) -> None:
        """A misspelt name gives no rows, and no error."""
        if not (options.by or options.where):
            return
        pattern = Cypher(f"(x:{any_label(self.identity.labels)})")
        known = self.db.value(statement("extract/property_names", pattern=pattern))
        if options.by and options.by not in known:
            raise InputError(f"by: no {self.identity.title} node has {options.by!r}. {suggest(options.by, known)}")
        query = Cypher(selected(self.identity.labels, trusted(options.where)) + " RETURN count(*)")
        for status in self.db.explain(query, **self.given)[1].gql_status_objects:
            if status.gql_status in _UNKNOWN_NAME:
                raise InputError(f"where: {status.status_description.removeprefix('warn: ')}")


def changed_keys(job: Job, refreshed: Job) -> list[str]:
    """The keys that decide the results, and that the two set differently."""
    new, old = json.loads(job.to_json()), json.loads(refreshed.to_json())
    return sorted(key for key in (new.keys() | old.keys()) - _OPERATIONAL if new.get(key) != old.get(key))


def unknown_key(identity: Identity, key: object) -> InputError:
    return InputError(f"No {identity.title} node has {identity.key_column} = {key!r}. Check the key.")


def stored(driver: neo4j.Driver, job: str | None, variant: str | None, database: str | None) -> StoredJob:
    db = Database(driver, database)
    state = stored_job(db, job)
    if not (state.variants and state.identity):
        raise InputError(f"Job {state.name!r} has stored no scores yet. See `mpr status`.")
    if not state.complete:
        log.warning("The scores of %r are incomplete: a refresh is writing them, or died doing so.", state.name)
    defined = definition_of(state)
    variant = shown_variant(variant, state.variants, seeded=bool(defined and defined.seeds))
    return StoredJob(db, state, state.identity, variant, defined.selection.shown if defined else (), defined)
