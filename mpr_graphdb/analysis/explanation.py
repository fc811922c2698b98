"""The parts of one node's score, before any hub discount or boost."""

import logging
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from ..job.model import Job
from ..kernel.arrays import Indices, Vector
from ..kernel.model.accuracy import tie_error
from ..kernel.operators.links import Links
from ..kernel.operators.neighbours import linked_to
from ..kernel.ranking import Solved, raw_scores
from ..kernel.solvers.series import truncated_series
from ..personalized.top import Filter, Ranked, contenders, top_k
from ..run.exclusions import ListFilters
from ..run.order import key_order
from ..run.reading import Graph
from .attribution import shares_by_link, walked_layers

log = logging.getLogger(__name__)

# The layer's number and name, the kind of part, the row of a neighbour, and the value.
Part = tuple[int, str, str, int | None, float]


@dataclass(frozen=True)
class Explanation:
    """Of a variant whose walks are the solved `chain`. `k` is the most nodes to name for one part."""

    job: Job
    graph: Graph
    chain: list[Solved]
    variant: str
    node: int
    k: int

    def parts(self) -> list[Part]:
        rows: list[Part] = []
        if self.chain[-1].stage.sums_to_one:
            return self._copies(self.chain[-1])
        for solved in self.chain:
            stage = solved.stage
            place = (0, self.variant) if stage.merges else self._place(stage.position)
            rows.append((*place, "score", None, solved.scores[self.node]))
            rows.append((*place, "jumps", None, (1 - solved.walk.alpha) * solved.walk.jump[self.node]))
            for position, links in walked_layers(stage).items():
                rows += self._along(position, solved, links)
        return rows

    def list_parts(self, user: int, filters: ListFilters) -> list[Part]:
        """For a chain whose only seed is `user`."""
        last = self.chain[-1]
        score = last.scores[self.node]
        self._say_if_unlisted(user, filters)
        rows: list[Part] = [(0, self.variant, "score", None, score)]
        if score and self.node != user:
            via: list[Part] = [
                (*self._place(position), "via", row, share * score)
                for position, by_row in enumerate(shares_by_link(self.chain, user, self.node))
                for row, share in self._most(by_row)
            ]
            rows += self._largest(via)
        if not last.stage.sums_to_one:
            final = (one for at, links in walked_layers(last.stage).items() for one in self._along(at, last, links))
            rows += self._largest([one for one in final if one[2] == "neighbour"])
        return rows

    def _say_if_unlisted(self, user: int, filters: ListFilters) -> None:
        listing, model, last = self.job.listing, self.graph.model, self.chain[-1]
        assert listing is not None and last.seeds is not None
        raw = raw_scores(model, model.measure.variants[0], last.scores)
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
            excluded = sparse.csr_array(np.logical_or.reduce([last.seeds > 0, *linked])[None])
            found = contenders(raw[:, None], None, Filter(listing.k, self._order, filters.allowed, excluded))
            if self.node not in top_k(found, listing.k, self._order, tie_error(raw, model.measure)).nodes:
                log.warning("By the exact walk on today's graph, it is not among the best %d.", listing.k)

    def _place(self, position: int) -> tuple[int, str]:
        return position + 1, self.graph.plans[position].layer.name

    def _along(self, position: int, solved: Solved, links: Links) -> list[Part]:
        """What the stage's walker brings along these links."""
        walk, scores = solved.walk, solved.scores
        if walk.hops:  # Only those who have a hop left bring anything.
            (scores,) = truncated_series(replace(walk, hops=walk.hops - 1), [walk.alpha])
        given = replace(walk, links=links).moved_back(walk.alpha * np.eye(1, len(scores), self.node)[0]) * scores
        return self._links(position, given)

    def _copies(self, solved: Solved) -> list[Part]:
        """For versatility: the node's copy in each layer, and what reaches it along that layer's links."""
        stage, walk, scores = solved.stage, solved.walk, solved.solution.scores
        rows: list[Part] = []
        for position, links in enumerate(stage.model.layers):
            copies = stage.in_layer(scores, position) / scores.sum()
            weights = links.outflow(np.eye(1, links.nodes, self.node)[0])
            given = walk.alpha * weights * stage.in_layer(scores * walk.share, position) / scores.sum()
            rows += [(*self._place(position), "copy", None, copies[self.node]), *self._links(position, given)]
        jumps = sum(stage.in_layer((1 - walk.alpha) * walk.jump, at)[self.node] for at in stage.walked) / scores.sum()
        total, linked = (sum(row[4] for row in rows if row[2] == part) for part in ("copy", "links"))
        own = {"score": solved.scores[self.node], "jumps": jumps, "crossing": max(total - jumps - linked, 0)}
        return [*((0, self.variant, part, None, value) for part, value in own.items()), *rows]

    def _links(self, position: int, given: Vector) -> list[Part]:
        """From what each neighbour gives."""
        most: list[Part] = [(*self._place(position), "neighbour", row, value) for row, value in self._most(given)]
        return [(*self._place(position), "links", None, given.sum()), *most]

    def _largest(self, parts: list[Part]) -> list[Part]:
        return sorted(parts, key=lambda part: -part[4])[: self.k]

    def _most(self, given: Vector) -> list[tuple[int, float]]:
        nodes = np.flatnonzero(given > 0)
        best = top_k(Ranked(np.zeros_like(nodes), nodes, given[nodes]), self.k, self._order, error=0)
        return list(zip(best.nodes.tolist(), best.scores.tolist(), strict=True))

    @cached_property
    def _order(self) -> Indices:
        """In a tie, nodes with no key come last."""
        keys = self.graph.nodes.keys
        return np.concatenate([key_order(keys), np.arange(len(keys), self.graph.size)])
