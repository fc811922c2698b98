"""A job's `recommend`: the list of each node, ranked from that node as the only seed."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .. import machine
from ..job.model import Job
from ..job.recommend import Listing
from ..kernel.arrays import Indices, Mask, Vector, unit_rows
from ..kernel.model.chain import Model
from ..kernel.model.seeds import require_effect
from ..kernel.operators.blocks import entries_in
from ..kernel.operators.links import Links
from ..kernel.operators.neighbours import neighbours
from .engine import ROUGHEST, ItemToItem, PersonalizedPageRank, Push, Series, can_push, can_tabulate, push_for
from .top import Filter, Ranked, top_k

# Seconds of one core: for a link and for a node in a step of one float32 column; for a link of a push; and for an
# entry of the table that a user's list reads.
_LINK, _NODE, _PUSHED, _TABULATED = 0.15e-9, 3e-9, 100e-9, 30e-9
# Where all lists take up to so many seconds of one core, the more accurate method is taken and not the quicker.
_AFFORDABLE = 10
_ROUGH_ERROR = 1e-3
_LARGEST_TABLE = 30_000_000


class Sizes(NamedTuple):
    """The `users` and all `nodes` that have a link, the users' `neighbours`, and the `entries` of each layer."""

    users: int
    nodes: int
    neighbours: int
    entries: Sequence[int]


class Cost(NamedTuple):
    """One list takes so many `seconds` of one core by this method."""

    method: Series | Push
    seconds: float

    @property
    def approximate(self) -> bool:
        return self.method != Series()


def method_for(model: Model, listing: Listing, sizes: Sizes) -> Cost:
    """Only sizes decide, so a graph gets the same lists on any machine, and the model needs no layers yet."""
    measure, variant, users = model.measure, model.measure.variants[0], sizes.users
    stages = model.effective_chain(variant)
    entries = [sum(sizes.entries[at] for at in stage.walked) for stage in stages]

    def series(rough: float | None) -> Cost:
        seconds = 0.0
        for stage, links in zip(stages, entries, strict=True):
            # Most graphs mix, which shrinks the error about as much again as a damping of 0.85.
            steps = measure.hops or math.log(rough or measure.tolerance, 0.85 * stage.alpha or ROUGHEST)
            seconds += steps * (links * _LINK + sizes.nodes * stage.copies * _NODE)
        return Cost(Series(rough), 1e-5 + seconds * (1 if rough else 2))

    exact = series(None)
    affordable = listing.approximate is None and users * exact.seconds <= _AFFORDABLE
    if affordable or listing.approximate is False or not model.walks(variant):
        return exact
    # A new item is three links from its user, so at any α the walk goes on for five.
    rough = series(max(min(_ROUGH_ERROR, stages[-1].alpha ** 5), ROUGHEST, measure.tolerance))
    if users * rough.seconds <= _AFFORDABLE or not can_push(model, variant):
        return rough
    links, length = push_for(listing.k, max(stage.alpha for stage in stages)).links, 150 + 5 * listing.k
    costs = [rough, Cost(Push(links), links * _PUSHED)]
    if can_tabulate(model, variant) and sizes.neighbours * length <= _LARGEST_TABLE:
        seconds = 1.5 * sizes.neighbours * links * _PUSHED + entries[0] / 2 * length * _TABULATED
        costs.append(Cost(ItemToItem(links, length), seconds / users))
    return min(costs, key=lambda cost: cost.seconds)


def estimate(job: Job, users: int, nodes: int, entries: Sequence[int]) -> tuple[float, bool]:
    """About how many seconds a job's lists take here, and whether they are approximate."""
    assert job.listing is not None
    model = Model((), job.measure(), None if job.selection.prior is None else np.ones(nodes))
    cost = method_for(model, job.listing, Sizes(users, nodes, nodes - users or nodes, entries))
    return users * cost.seconds / min(machine.thread_count(job.threads), machine.cores()) ** 0.8, cost.approximate


def cost_of(model: Model, listing: Listing, users: Indices) -> Cost:
    """`method_for` a model whose layers are in this process."""
    linked, last = _linked(model), model.chain(model.measure.variants[0])[-1]
    asking = np.bincount(users, minlength=model.nodes).astype(np.float64)
    reached = np.logical_or.reduce([model.layers[at].inflow(asking) > 0 for at in last.walked])
    entries = list(map(entries_in, model.layers))
    return method_for(model, listing, Sizes(int(linked[users].sum()), int(linked.sum()), int(reached.sum()), entries))


def popular_items(model: Model, wanted: Filter) -> Ranked:
    """The most linked nodes, with the share of all walked links that each has, boosted as the model says."""
    counting = model.with_settings(hub_discount=0)
    variant, nodes = counting.measure.variants[0], np.flatnonzero(wanted.allowed)
    degrees, factor = counting.chain(variant)[-1].in_degree, counting.factor(variant)
    scores = degrees / (degrees.sum() or 1) * (1 if factor is None else factor)
    return top_k(Ranked(np.zeros_like(nodes), nodes, scores[nodes]), wanted.k, wanted.order)


@dataclass(frozen=True)
class Recommender:
    """The `users` get a list each, less themselves and their neighbours in the layers `excluded`.

    It can be pickled, and prepares nothing until it is asked.
    """

    model: Model
    users: NDArray[np.intp]
    wanted: Filter
    excluded: Sequence[Links]
    cost: Cost
    threads: int | None

    def __post_init__(self) -> None:
        if self._walks:
            require_effect(self.model, self.model.measure.variants)

    @property
    def _walks(self) -> bool:
        return self.model.walks(self.model.measure.variants[0])

    @property
    def batch(self) -> int:
        """So many lists take about a second."""
        return machine.thread_count(self.threads) * int(np.clip(1 / self.cost.seconds, 8, 4000))

    def lists(self, users: Indices) -> tuple[Indices, Vector]:
        """For each of these users, k rows of items, best first, and their scores in the job's scale.

        A short list ends in items of -1 with scores of 0. No list depends on which others are asked for with it.
        """
        shape = len(users), self.wanted.k or 0
        items, scores = np.full(shape, -1, np.intp), np.zeros(shape)
        if len(asked := np.flatnonzero(self._has_list[users])):
            seeds = unit_rows(np.asarray(users)[asked], self.model.nodes)
            wanted = self.wanted.without(neighbours(self.excluded, seeds))
            best = self._engine.top(seeds, wanted, self.cost.method, machine.thread_count(self.threads))
            items[asked[best.rows], best.places], scores[asked[best.rows], best.places] = best.nodes, best.scores
        return items, scores

    @cached_property
    def _has_list(self) -> Mask:
        """A walker with no link to follow meets no other node, unless it jumps by a prior."""
        return (_linked(self.model) | (self.model.prior is not None or self.model.measure.eigenvector)) & self._walks

    @cached_property
    def _engine(self) -> PersonalizedPageRank:
        return PersonalizedPageRank(self.model, self.model.measure.variants[0], self.wanted.allowed)


def _linked(model: Model) -> Mask:
    return np.asarray(np.logical_or.reduce([links.linked for links in model.layers]))
