"""The parts of one node's raw score, before any hub discount."""

import logging
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..job.layer import Layer
from ..job.model import Job
from ..kernel import chain, top
from ..kernel.arrays import Vector
from ..kernel.departures import departures
from ..kernel.model.measure import VERSATILITY
from ..kernel.operators.links import Links
from ..kernel.operators.neighbours import linked_to
from ..kernel.operators.sums import Summed
from ..run.exclusions import Filters
from ..run.lists import wanted_by_all
from ..run.order import key_order
from ..run.reading import Graph

log = logging.getLogger(__name__)

# The layer's number and name, the kind of part, the row of a neighbour, and the value.
Part = tuple[int, str, str, int | None, float]


@dataclass(frozen=True)
class Solved:
    """`k` is the most nodes to name for one part."""

    job: Job
    graph: Graph
    stages: list[chain.Stage]
    variant: str
    node: int
    k: int

    @property
    def _layers(self) -> list[Layer]:
        return [plan.layer for plan in self.graph.plans]

    def parts(self) -> list[Part]:
        whole = self.stages[-1].sums.get(self.variant)
        rows = self._own(0, self.variant, whole) if whole else []
        for number, (layer, stage) in enumerate(zip(self._layers, self.stages, strict=True), 1):
            if whole:
                rows += self._along(number, layer.name, whole, Summed([stage.links], [layer.strength]))
            else:
                rows += self._own(number, layer.name, stage) + self._along(number, layer.name, stage, stage.links)
        return rows

    def list_parts(self, user: int, filters: Filters) -> list[Part]:
        """For stages whose only seed is `user`."""
        measure, last = self.graph.measure, self.stages[-1]
        score = last.solutions[self.variant].scores[self.node]
        self._say_if_unlisted(user, filters)
        rows: list[Part] = [(0, self.variant, "score", None, score)]
        if score and self.node != user:
            shares = departures(self.stages, measure, measure.variants[0], user, self.node)
            via = [
                (number, layer.name, "via", row, share * score)
                for number, (layer, by_row) in enumerate(zip(self._layers, shares, strict=True), 1)
                for row, share in self._most(by_row)
            ]
            rows += sorted(via, key=lambda part: -part[4])[: self.k]
        if measure.variants[0] != VERSATILITY:
            final = (one for one in self.parts() if self.variant in last.sums or one[0] == len(self.stages))
            rows += sorted((one for one in final if one[2] == "neighbour"), key=lambda part: -part[4])[: self.k]
        return rows

    def _say_if_unlisted(self, user: int, filters: Filters) -> None:
        listing, measure, last = self.job.listing, self.graph.measure, self.stages[-1]
        assert listing is not None and last.seeds is not None
        raw, wanted = last.discounted(self.variant), wanted_by_all(self.graph, listing, filters)
        linked = [linked_to(links, last.seeds) for links in filters.excluded]
        if self.node == user:
            log.warning("A node is never on its own list.")
        elif names := [layer.name for layer, mask in zip(listing.exclude, linked, strict=True) if mask[self.node]]:
            log.warning("It is not on the list, since the two are linked already in %s, which is excluded.", names[0])
        elif not filters.allowed[self.node]:
            log.warning("It is on no list, since it does not pass recommend.where.")
        elif not raw[self.node]:
            log.warning("It is not on the list, since no walk leads to it.")
        else:
            wanted = replace(wanted, excluded=np.flatnonzero(np.logical_or.reduce([last.seeds > 0, *linked])))
            if self.node not in top.best(raw, chain.tie_error(raw, measure), measure, last.active, wanted)[0]:
                log.warning("By the exact walk on today's graph, it is not among the best %d.", listing.k)

    def _own(self, number: int, name: str, stage: chain.Stage) -> list[Part]:
        walk = stage.walk(self.variant)
        return [
            (number, name, "score", None, stage.solutions[self.variant].scores[self.node]),
            (number, name, "jumps", None, (1 - walk.alpha) * walk.jump[self.node]),
        ]

    def _along(self, number: int, name: str, stage: chain.Stage, links: Links) -> list[Part]:
        """What the stage's walker brings along these links."""
        walk, scores = stage.walk(self.variant), stage.solutions[self.variant].scores
        only_node = np.zeros(len(scores))
        only_node[self.node] = walk.alpha * walk.pull[self.node]
        given = links.outflow(only_node) * walk.share * scores
        most: list[Part] = [(number, name, "neighbour", row, value) for row, value in self._most(given)]
        return [(number, name, "links", None, given.sum()), *most]

    def _most(self, given: Vector) -> list[tuple[int, float]]:
        rows = np.flatnonzero(given > 0)
        rows, values = self._largest.first(rows, given[rows])
        return list(zip(rows.tolist(), values.tolist(), strict=True))

    @cached_property
    def _largest(self) -> top.Wanted:
        """In a tie, nodes with no key come last."""
        keys = self.graph.nodes.keys
        return top.Wanted(self.k, np.concatenate([key_order(keys), np.arange(len(keys), self.graph.size)]))
