"""What the nodes should hold after a refresh: scores, or lists.

The ranking is skipped if the graph, the job and the stored values are all as the last run left them.
"""

import hashlib
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from .. import machine, progress
from ..db.database import Database
from ..extract.counts import LayerCounts
from ..job.model import Job
from ..job.parts import Storage
from ..kernel.model.measure import SHIFTED
from ..nodes import ABSENT, Nodes
from ..personalized.lists import Recommender, cost_of, popular_items
from ..personalized.top import Filter
from ..store import changes
from ..store.changes import Table
from ..store.leaders import leader_properties
from ..store.lists import Fill, ListTable, check_keys, read_lists
from ..store.records import JobState
from ..store.runs import VERSION
from . import advice
from .engine import Engine, ListMaker
from .exclusions import ListFilters, labelled, read_filters
from .order import key_order
from .reading import Graph

# The fill holds so many items more than k, to stand in for those that a read leaves out.
SPARE_ITEMS = 1000


@dataclass(frozen=True)
class RankedGraph:
    """What is left of a graph once it is ranked. `values` are to replace `nodes.stored`.

    With `lists`, a value in the first two rows of either stands for that row of the lists. The properties `of_run`
    go on the run's record.
    """

    nodes: Nodes
    layers: list[LayerCounts]
    notices: list[str]
    values: Table
    fingerprint: str
    top_changed: dict[str, float | None]
    steps: dict[str, list[int]] = field(default_factory=dict)
    residuals: dict[str, list[float]] = field(default_factory=dict)
    lists: ListTable | None = None
    approximate: bool | None = None
    fill: Fill | None = None
    of_run: dict[str, Any] = field(default_factory=dict)


def scores_for(graph: Graph, storage: Storage, state: JobState) -> RankedGraph:
    stored, inputs = graph.nodes.stored, _inputs(graph, storage)
    if changes.fingerprint(inputs, stored) == state.fingerprint:
        graph.notify(state.notices)
        values, steps, residuals = stored, {}, {}
    else:
        # Starting from the stored scores would save an eighth of the steps, and make the last bits depend on history.
        scores = graph.scores()
        values = changes.target_values(scores.values, stored, storage.threshold)
        steps, residuals = scores.steps, scores.residuals
    fingerprint = changes.fingerprint(inputs, values[: len(storage.variants)])
    moved = dict(zip(storage.variants, map(changes.top_changed, stored, values), strict=False))
    found = graph.nodes, graph.counts, graph.notices, values, fingerprint, moved, steps, residuals
    return RankedGraph(*found, of_run=_leaders(graph, storage, values))


def _leaders(graph: Graph, storage: Storage, values: Table) -> dict[str, Any]:
    nodes, scores = graph.nodes, values[: len(storage.variants)]
    if nodes.seeds is not None and graph.measure.scale not in SHIFTED:  # What the walk never reached is no leader.
        scores = np.where(scores > 0, scores, ABSENT)
    return leader_properties(nodes, storage.variants, scores, lambda rows: key_order(nodes.keys[rows]))


def lists_for(graph: Graph, job: Job, state: JobState, db: Database, engine: Engine) -> RankedGraph:
    storage, nodes = job.storage, graph.nodes
    listing = storage.listing
    assert listing
    items = np.flatnonzero(labelled(nodes.keys, listing.label))
    check_keys(listing.label, nodes.key_values[items])
    filters = read_filters(db, job, graph)
    recommender = recommender_for(graph, job, filters)
    users = recommender.users
    stored = read_lists(db, storage, nodes, users, items)
    roles = b"".join(hashlib.sha256(rows.tobytes()).digest() for rows in (users, items, key_order(nodes.keys)))
    inputs = _inputs(graph, storage) + roles + filters.digest + repr((listing, recommender.cost.approximate)).encode()

    def fingerprint(lists: ListTable, values: Table) -> str:
        return changes.fingerprint(inputs + lists.digest(), values != ABSENT)

    if fingerprint(stored, nodes.stored) == state.fingerprint:
        graph.notify(state.notices)
        lists = stored
    else:
        lists = computed_lists(graph, recommender, db, engine)
        graph.notify(advice.on_lists(listing, graph, users, lists))
    right = np.flatnonzero(lists.keep_from(stored, storage.threshold) & lists.listed)
    current, values = np.where(nodes.stored == ABSENT, ABSENT, np.nan), np.full(nodes.stored.shape, ABSENT)
    current[:2, users[right]] = right
    values[:2, users[lists.listed]] = np.flatnonzero(lists.listed)
    moved = {storage.variants[0]: lists.share_new(stored)}
    found = replace(nodes, stored=current), graph.counts, graph.notices, values, fingerprint(lists, values[:2]), moved
    fill = None
    if listing.fill:
        popular = popular_items(graph.model, replace(recommender.wanted, k=listing.k + SPARE_ITEMS))
        fill = nodes.key_values[popular.nodes], popular.scores
    return RankedGraph(*found, lists=lists, approximate=recommender.cost.approximate, fill=fill)


def recommender_for(graph: Graph, job: Job, filters: ListFilters) -> Recommender:
    """No list is longer than there are items, so none is given more room."""
    keys, listing = graph.nodes.keys, job.listing
    assert listing
    graph.notify(graph.empty_layers())
    listing = replace(listing, k=max(min(listing.k, int(labelled(keys, listing.label).sum())), 1))
    users, wanted = np.flatnonzero(labelled(keys, listing.to)), Filter(listing.k, key_order(keys), filters.allowed)
    return Recommender(graph.model, users, wanted, filters.excluded, cost_of(graph.model, listing, users), job.threads)


def computed_lists(graph: Graph, recommender: Recommender, db: Database, engine: Engine) -> ListTable:
    """Each process takes the next batch of users when it is free."""
    users, makers = recommender.users, engine.list_makers(recommender)
    lists = ListTable.empty(graph.nodes.key_values, len(users), recommender.wanted.k or 1)
    size = max(min(recommender.batch, len(users) // len(makers)), 1)
    starts = iter(range(0, len(users), size))

    def work(make: ListMaker) -> None:
        for first in starts:
            db.check_stop()
            items, scores = make(users[first : first + size])
            lists.items[first : first + size], lists.scores[first : first + size] = items, scores
            advance(len(items))

    with progress.task("Recommending", len(users)) as advance:
        machine.each(work, makers, len(makers))
    return lists


def _inputs(graph: Graph, storage: Storage) -> bytes:
    return graph.digest + repr((VERSION, storage.threshold)).encode()
