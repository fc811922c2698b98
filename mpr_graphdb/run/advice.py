"""What a refresh says about the way that its job is set up."""

import logging
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from ..db.database import Database
from ..db.statements import quote, statement
from ..extract.counts import LayerCounts, NeverLinks
from ..job.parts import Storage
from ..job.recommend import Listing
from ..job.variants import shown_variant
from ..store.lists import ListTable
from ..store.records import JobState
from .exclusions import labelled
from .reading import Graph

log = logging.getLogger(__name__)

# A shorter write is not worth advice, however much of the run it is.
_SLOW_WRITE_SECONDS = 5
# Fewer lists than this may share an item by chance.
_FEWEST_LISTS = 20


def on_key(storage: Storage) -> None:
    if None in storage.identity.keys:
        log.warning(
            "Job %r has no key: if a node is deleted during the run, a new %s that takes over its id "
            "can get its score until the next refresh. Set key to a unique property.",
            storage.job,
            storage.identity.title,
        )


def refuse_if_linkless(storage: Storage, layers: list[LayerCounts]) -> None:
    if not any(layer.links or layer.outside_window for layer in layers):
        raise NeverLinks(
            f"No layer of {storage.job!r} ({', '.join(layer.name for layer in layers)}) holds a link between "
            "two ranked nodes, so every node would get the same score. Nothing was written. "
            + (" ".join(layer.why_empty for layer in layers if layer.why_empty) or "Choose other layers."),
            storage.identity.labels,
        )


def on_lists(listing: Listing, graph: Graph, users: NDArray[np.intp], lists: ListTable) -> Iterator[str]:
    """`users` are the rows of the graph that the rows of `lists` belong to."""
    if not graph.model.walks(graph.measure.variants[0]):
        if not listing.fill:
            yield "With alpha = 0 no node has a list of its own. Set fill = true to offer the most linked items."
        return
    listed = int(lists.listed.sum())
    if listed < len(users) / 2 or not len(users):
        instead = f"{'The' if listing.fill else 'With fill = true, the'} other nodes get the most linked items."
        cause = _why_no_list(listing, graph, users[~lists.listed])
        yield f"Only {listed:,} of {len(users):,} {listing.to} nodes have a list: {cause} {instead}"
    times = np.bincount(lists.items[lists.items >= 0], minlength=1)
    # In a catalogue not much longer than a list, any item is on most lists.
    roomy = labelled(graph.nodes.keys, listing.label).sum() >= 4 * listing.k
    if roomy and listed >= _FEWEST_LISTS and times.max() > listed / 2:
        yield (
            f"The {listing.label} {lists.keys[[times.argmax()]].tolist()[0]!r} is on {times.max() / listed:.0%} of the "
            "lists, so they are much alike. Raising hub_discount by 0.25 gives less linked items more room, and "
            "`mpr fit` tests whether that predicts better."
        )


def _why_no_list(listing: Listing, graph: Graph, users: NDArray[np.intp]) -> str:
    leaving = np.any([links.out_degree > 0 for links in graph.layers], axis=0)
    arriving = np.any([links.in_degree > 0 for links in graph.layers], axis=0)
    if (leaving | arriving)[users].sum() <= len(users) / 2:
        windowed = any(layer.outside_window for layer in graph.counts)
        return f"most of the others have no link{' in the window' * windowed}."
    one_way = listing.to != listing.label and not (leaving & arriving)[users].any()
    return f"from the others, the walk reaches no {listing.label} that is not excluded." + (
        ' Links between two labels need direction = "undirected".' * one_way
    )


def on_lookups(db: Database, storage: Storage) -> None:
    """A list is read by keys. Indexes on those are the owner's to make."""
    if not storage.listing:
        return
    indexed = set(map(tuple, db.read(statement("store/indexed"))))
    for label, key in zip(storage.identity.labels, storage.identity.keys, strict=True):
        if key and label in (storage.listing.to, storage.listing.label) and (label, key) not in indexed:
            log.warning(
                "Reading a list scans every %s node, as their key has no index. Run: CREATE INDEX FOR (n:%s) ON n.%s",
                *(label, quote(label), quote(key)),
            )


def on_indexes(storage: Storage, before: JobState, seconds: dict[str, float], share_written: float) -> None:
    write, total = seconds["write"], sum(seconds.values())
    upkeep = set(storage.indexed) & set(before.properties) and not storage.reindex
    if upkeep and write > max(total / 2, _SLOW_WRITE_SECONDS) and share_written > 0.5:
        log.warning(
            "Writing took %.0f of %.0f s, because each score also updates its index. Set reindex = true to drop and "
            'rebuild the indexes instead, or index only the variant that you query: index = ["%s"].',
            write,
            total,
            shown_variant(None, list(storage.properties)),
        )
