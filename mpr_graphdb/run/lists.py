"""A job's `recommend`: the list of each node, ranked from that node as the only seed."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from enum import Enum
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .. import machine
from ..extract.counts import empty_layer
from ..extract.names import layer_place
from ..job.model import Job
from ..job.recommend import Listing
from ..kernel import chain, explorer
from ..kernel.lister import Lists, Searching, Solving
from ..kernel.many import ROUGH, Many
from ..kernel.model.measure import MERGED, UNORDERED, Measure
from ..kernel.model.seeds import require_effect
from ..kernel.operators.neighbours import Neighbours
from ..kernel.terms import entries_in
from ..kernel.top import Rows, Wanted
from .exclusions import Filters
from .exclusions import labelled as labelled
from .memory import PROCESS, node_bytes
from .order import key_order
from .processes import Elsewhere
from .reading import Graph

# Seconds of one core: for a link and for a node in a step of one float32 column, and for a link of a local search.
_LINK, _NODE, _PUSHED = 0.4e-9, 3e-9, 55e-9
# A search also takes this long to choose its results.
_CHOOSING = 1e-3
# Up to so many seconds of one core, lists are exact; and up to so many, the whole graph is still walked for each.
_EXACT_SECONDS, _ROUGH_SECONDS = 10, 300
_ROUGH_ERROR = 1e-3
# The effort of searches that would take longer than that too.
_HURRIED = 0.5
_SEARCHES_AT_ONCE = 16
# A search holds each link once in each direction, and again if its layer is excluded.
_BYTES_A_LINK = 26


class Method(Enum):
    EXACT = "the whole walk, to the job's tolerance"
    ROUGH = "the whole walk, to three digits"
    LOCAL = "a search around the node"


@dataclass(frozen=True)
class Plan:
    """`seconds` is what one list takes on one core."""

    method: Method
    tolerance: float
    seconds: float
    effort: float = 1


def plan_of(measure: Measure, listing: Listing, has_prior: bool, users: int, nodes: int, entries: list[int]) -> Plan:
    """Only sizes decide, so a graph gets the same lists on any machine. `entries` counts each layer's links."""
    variant, alphas = measure.variants[0], [values.alpha for values in measure.layers]
    if variant == MERGED:
        counts = (count for count, values in zip(entries, measure.layers, strict=True) if values.strength)
        walks = [(measure.merged_alpha, sum(counts), nodes)]
    elif variant in UNORDERED:
        walks = [(max(alphas), sum(entries), 2 * nodes * len(alphas))]
    else:
        walks = [(*pair, nodes) for pair in zip(alphas, entries, strict=True)][measure.first_walked(variant) :]

    def whole(method: Method, tolerance: float) -> Plan:
        # Most graphs mix, which shrinks the error about as much again as a damping of 0.85.
        seconds = sum(
            math.log(tolerance, 0.85 * alpha) * (links * _LINK + size * _NODE) for alpha, links, size in walks
        )
        return Plan(method, tolerance, 1e-4 + seconds * (2 if method is Method.EXACT else 1))

    exact = whole(Method.EXACT, measure.tolerance)
    if listing.approximate is False or (listing.approximate is None and users * exact.seconds <= _EXACT_SECONDS):
        return exact
    # A new item is three links from its user, so at any α the walk goes on for five.
    rough = whole(Method.ROUGH, max(min(_ROUGH_ERROR, walks[-1][0] ** 5), ROUGH, measure.tolerance))
    search = explorer.work_of(listing.k, max(alpha for alpha, _, _ in walks)) * _PUSHED
    effort = 1 if users * (search + _CHOOSING) <= _ROUGH_SECONDS else _HURRIED
    local = Plan(Method.LOCAL, 0, effort * search + _CHOOSING, effort)
    slow = users * rough.seconds > _ROUGH_SECONDS and rough.seconds > local.seconds
    return local if slow and explorer.serves(measure, variant, has_prior) else rough


def estimate(job: Job, keys: "pd.Index[Any]", nodes: int, entries: list[int]) -> tuple[float, bool]:
    """About how many seconds a job's lists take here, and whether they are approximate.

    `keys` are those of the ranked nodes, and `nodes` counts all that are walked. `entries` has each layer's links,
    or for a path that is not listed pair by pair, the entries of its factors.
    """
    assert job.listing is not None
    users = int(labelled(keys, job.listing.to).sum())
    plan = plan_of(job.measure(), job.listing, job.selection.prior is not None, users, nodes, entries)
    threads = min(machine.thread_count(job.threads), machine.cores())
    return users * plan.seconds / threads**0.8, plan.method is not Method.EXACT


def wanted_by_all(graph: Graph, listing: Listing, filters: Filters) -> Wanted:
    return Wanted(listing.k, key_order(graph.nodes.keys), filters.allowed)


class Recommender:
    """For a graph whose layers are in this process. It can be pickled, and prepares nothing until it is asked.

    `users` are the rows that get a list, and `batch` of them take about a second.
    """

    def __init__(self, graph: Graph, listing: Listing, threads: int | None, filters: Filters) -> None:
        self._graph, self._listing, self._threads, self._filters = graph, listing, threads, filters
        measure, nodes = graph.measure, graph.nodes
        require_effect(measure, nodes.prior)
        for number, counts in enumerate(graph.counts, 1):
            graph.notify(empty_layer(layer_place(number, counts.name), counts))
        self.users: Rows = np.flatnonzero(labelled(nodes.keys, listing.to))
        entries = [entries_in(links) for links in graph.layers]
        self._plan = plan_of(measure, listing, nodes.prior is not None, len(self.users), graph.size, entries)
        self.approximate = self._plan.method is not Method.EXACT
        self.batch = machine.thread_count(threads) * int(np.clip(1 / self._plan.seconds, 8, 2000))

    def __reduce__(self) -> tuple[Any, ...]:
        """A copy is one of several that share the cores already."""
        return Recommender, (self._graph, self._listing, self._threads or 1, self._filters)

    def lists(self, rows: Rows) -> tuple[NDArray[np.intp], NDArray[np.float64]]:
        """For each of these users, k rows of items, best first, and their scores in the job's scale.

        A short list ends in items of -1 with scores of 0. No list depends on which others are asked for with it.
        """
        rows, (width, listers) = np.asarray(rows, np.intp), self._listers
        items, scores = np.full((len(rows), self._listing.k), -1, np.intp), np.zeros((len(rows), self._listing.k))
        starts = iter(range(0, len(rows), width))

        def work(lister: Callable[[Rows], Lists]) -> None:
            for first in starts:
                for at, (best, values) in enumerate(lister(rows[first : first + width]), first):
                    items[at, : len(best)], scores[at, : len(best)] = best, values
                if machine.given_up():
                    return

        machine.each(work, listers, len(listers))
        return items, scores

    @cached_property
    def _listers(self) -> tuple[int, list[Callable[[Rows], Lists]]]:
        """How many users to rank at once, and a function that does so for each thread."""
        graph, listing, measure = self._graph, self._listing, self._graph.measure
        threads, layers = machine.thread_count(self._threads), list(chain.surveyed(graph.layers, graph.size, measure))
        wanted = wanted_by_all(graph, listing, self._filters)
        neighbours = [Neighbours(links) for links in self._filters.excluded]
        if self._plan.method is not Method.LOCAL:
            many = Many(graph.layers, graph.size, measure, graph.nodes.prior)
            rough = self._plan.tolerance if self.approximate else None
            solving = Solving(wanted, neighbours, many, graph.size, measure, layers[-1].active, rough)
            return many.width, [solving] * threads
        searching = Searching(
            wanted, neighbours, explorer.Explorer(layers, measure, measure.variants[0], self._plan.effort)
        )
        each = PROCESS + _BYTES_A_LINK * sum(map(entries_in, graph.layers)) + node_bytes(graph.size, len(layers))
        helpers = min(threads - 1, int(machine.free_memory() / 2 / each))
        return _SEARCHES_AT_ONCE, [searching, *(Elsewhere(searching) for _ in range(helpers))]
