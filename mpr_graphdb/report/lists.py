"""A job's lists: whom they reach, what is on them, and a few with their reasons."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..analysis.attribution import shares_by_link
from ..db.database import Database
from ..job.model import Job
from ..job.recommend import Listing
from ..kernel.arrays import Mask
from ..kernel.ranking import solve_layers
from ..personalized.lists import popular_items
from ..personalized.preview import typical_users
from ..run import advice
from ..run.engine import LocalEngine
from ..run.exclusions import labelled, read_filters
from ..run.ranked import computed_lists, recommender_for
from ..run.reading import Graph
from ..store.lists import ListTable, read_lists
from .charts import LEADERS
from .section import Names, Section, in_words

_HISTORY, _ITEMS = 8, 5


def list_sections(db: Database, job: Job, graph: Graph, names: Names, *, stored: bool) -> Iterator[Section]:
    """Of the lists that are `stored`, or else of those that a refresh would store."""
    listing, filters = job.listing, read_filters(db, job, graph)
    assert listing
    recommender = recommender_for(graph, job, filters)
    users, items = recommender.users, np.flatnonzero(labelled(graph.nodes.keys, listing.label))
    if stored:
        lists = read_lists(db, job.storage, graph.nodes, users, items)
    else:
        lists = computed_lists(graph, recommender, db, LocalEngine(db, job.threads))
    graph.notify(advice.on_lists(listing, graph, users, lists))
    yield _coverage(listing, lists, filters.allowed, names)
    for user in typical_users(graph, users[lists.listed]).tolist():
        at = int(np.searchsorted(users, user))
        yield _example(job, graph, user, lists.items[at][lists.items[at] >= 0][:_ITEMS], names)
    if listing.fill:
        rows = popular_items(graph.model, replace(recommender.wanted, k=min(listing.k, LEADERS))).nodes
        reading = "The most linked items fill up a short list, and are all that a node with no list is offered."
        yield Section("What a newcomer gets", reading, table=_numbered(names.of_rows(rows)))


def _coverage(listing: Listing, lists: ListTable, allowed: Mask, names: Names) -> Section:
    listed, users = int(lists.listed.sum()), len(lists.items)
    times = np.bincount(lists.items[lists.items >= 0], minlength=len(allowed))
    appearing, catalogue = int((times > 0).sum()), int((allowed | (times > 0)).sum())
    reading = (
        f"{listed:,} of {users:,} {listing.to} nodes have a list ({listed / max(users, 1):.0%}). Of the {catalogue:,} "
        f"{listing.label} nodes that may be listed, {appearing:,} are on at least one "
        f"({appearing / max(catalogue, 1):.0%})."
    )
    if not listed:
        return Section("What is recommended", reading)
    most = np.argsort(-times, kind="stable")[: min(LEADERS, appearing)]
    table = _numbered(names.of_rows(most), lists=times[most], share=[f"{n / listed:.0%}" for n in times[most]])
    return Section("What is recommended", f"{reading} These are on the most lists.", table=table)


def _example(job: Job, graph: Graph, user: int, items: NDArray[np.int32], names: Names) -> Section:
    seed = np.eye(1, graph.size, user)[0]
    history = []
    for links, layer in zip(graph.layers, graph.counts, strict=True):
        weights = links.inflow(seed)
        if linked := int((weights > 0).sum()):
            heaviest = names.of_rows(np.argsort(-weights, kind="stable")[: min(linked, _HISTORY)])
            others = [f"{linked - _HISTORY:,} more"] * (linked > _HISTORY)
            history.append(f"In “{layer.name}”, it links to {in_words(heaviest + others)}.")
    variant = job.shown_variant()
    chain = [layer[variant] for layer in solve_layers(graph.model, seed) if variant in layer]

    def reason(item: int) -> str:
        if not chain[-1].scores[item]:
            return "No walk leads to it any longer."
        shares = np.sum(shares_by_link(chain, user, item), axis=0)
        first = [row for row in np.argsort(-shares, kind="stable")[:2].tolist() if shares[row] >= 0.005]
        ways = (
            "their own link to it" if row == item else name
            for row, name in zip(first, names.of_rows(first), strict=True)
        )
        return in_words([f"{shares[row]:.0%} by way of {way}" for row, way in zip(first, ways, strict=True)])

    table = _numbered(names.of_rows(items), why=[reason(item) for item in items.tolist()])
    return Section(f"The list of {names.labelled([user])[0]}", " ".join(history), table=table)


def _numbered(items: list[str], **columns: object) -> pd.DataFrame:
    return pd.DataFrame({"rank": range(1, len(items) + 1), "name": items, **columns})
