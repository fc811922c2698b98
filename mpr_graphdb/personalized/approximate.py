"""Approximate personalised PageRank, at a cost that follows the seeds' neighbourhood and not the graph.

A forward push stops while a residual is left, and that is a large part of a far node's score. Two things make up for
it. The leading nodes gather one more move along their links in. What would be scored later still is shared out as it
is by walkers who have forgotten their start, within the component where it waits.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from ..kernel.arrays import Indices, Mask, Matrix, Vector, distinct, reciprocal, row_numbers, sums_by
from ..kernel.operators.products import narrowed
from ..kernel.solvers.push import ForwardPush, Keys, Mass, added, split
from ..kernel.solvers.transitions import transitions_of
from ..kernel.walk import Walk
from .top import Filter, Ranked, top_k

# The share of late scores that go where the last move went. Without it, the graph's hubs crowd out nearer nodes.
_NEAR = 0.25
# So many nodes more than are wanted get a closer look.
_SPARE = 15
# While a walk has found too few results, it gets these multiples of its budget.
_PATIENCE = (4, 16, 48)


@dataclass(frozen=True)
class Estimate:
    """Where a push of several walks has got to. `visits` has a row for each, with the visits that may move on.

    `found` has the visits by node, and `jumped` those that came by a jump. By component, `coming` is what the residual
    gives the candidates by its next move, and `late` by all moves after that.
    """

    visits: Vector
    found: Mass
    jumped: Mass
    coming: Mass
    late: Mass


class ApproximatePageRank:
    """For a chain of linear walks, of whose nodes only the `candidates` will be asked for. Threads may share it.

    With `sums_to_one`, the scores are divided by their sum.
    """

    def __init__(self, walks: Sequence[Walk], candidates: Mask, *, sums_to_one: bool) -> None:
        self._transitions = transitions_of(walks)
        moves, offsets = self._transitions.moves, self._transitions.offsets
        self._nodes, self._states, self._scoring = len(candidates), moves.shape[0], offsets[1]
        self._alpha, self._levels = walks[-1].alpha, 1 + (walks[-1].hops or 0)
        self._landing = np.pad(walks[0].jump.ravel() > 0, (offsets[-2], self._states - offsets[-1]))

        gain = self._at_states(candidates)
        self._scores = gain > 0
        ahead = self._moved_back(self._expected(gain, 1e-2))
        self._cost = (np.diff(moves.indptr) * (ahead > 0)).astype(np.float32)
        self._coming, self._late = self._moved_back(np.tile(gain, (self._levels, 1))), self._moved_back(ahead)
        arrivals = moves.T.tocsr()
        self._components = csgraph.connected_components(moves, connection="weak")[1].astype(np.uint32)
        self._spread = self._spread_among(candidates, arrivals)
        copies = [arrivals[start : start + self._nodes] for start in range(self._nodes, self._scoring, self._nodes)]
        self._arrivals = narrowed(sum(copies, arrivals[: self._nodes])) if copies else arrivals

        # What a jump to each state comes to in the sum by which the model divides.
        self._divisor: Vector = np.ones(self._states, np.float32)
        if sums_to_one:
            self._divisor = self.score_sums(np.ones(self._nodes))
        elif len(walks) > 1:
            entering = np.zeros(self._states, np.float32)
            entering[offsets[1] : offsets[2]] = (1 - walks[-2].alpha) * (walks[-1].jump.ravel() > 0)
            self._divisor = self._expected(entering, 1e-4)[0]

    @property
    def width(self) -> int:
        """How many walks are best pushed at once. Each needs a dense vector, and a key must fit 32 bits."""
        return int(np.clip((1 << 22) // self._cost.size, 1, 16))

    def score_sums(self, weights: Vector) -> Vector:
        """For a jump to each state, the sum of the scores that it leads to, each times its node's weight."""
        top = float(weights.max()) or 1.0
        return np.asarray(self._expected(self._at_states(weights / top), 1e-4)[0], np.float64) * top * (1 - self._alpha)

    def jumps(self, seeds: Matrix) -> Matrix:
        """From weights by node to jumps by state, a row for each walk. A row is 0 where no jump can land."""
        rows = row_numbers(seeds)
        weights = seeds.data / np.maximum.reduceat(seeds.data, seeds.indptr[:-1])[rows]
        first, last = self._transitions.offsets[-2:]
        states = seeds.indices[:, None] + np.arange(first, last, self._nodes)
        amounts = np.maximum(weights, 1e-30)[:, None] * self._landing[states]
        amounts *= reciprocal(sums_by(rows, (amounts * self._divisor[states]).sum(axis=1)))[rows, None]
        starts = seeds.indptr * states.shape[1]
        return sparse.csr_array((amounts.ravel(), states.ravel(), starts), (seeds.shape[0], self._states))

    def estimate(self, jumps: Matrix, budget: int, wanted: Filter) -> Estimate:
        """By following about `budget` links from each row of `jumps`."""
        count, keys = jumps.shape[0], row_numbers(jumps) * self._cost.size + jumps.indices
        start = Mass(keys.astype(np.uint32), jumps.data.astype(np.float32)).only(jumps.data > 0)
        push = ForwardPush(self._transitions, self._cost, start, count)
        push.spend(budget, np.ones(count, np.bool_))
        estimate, needed = self._estimate(push, start, count), wanted.k or 1
        for multiple in _PATIENCE:
            rows, nodes = split(estimate.found.keys, self._nodes)
            counts = np.bincount(rows[wanted.passes(rows, nodes)], minlength=count)
            if counts.min() >= needed:
                break
            if not (short := (counts < min(needed, int(wanted.allowed.sum()))) & push.open_ended()).any():
                break
            push.spend(multiple * budget, short)
            estimate = self._estimate(push, start, count)
        return estimate

    def contenders(self, estimate: Estimate, factor: Vector | None, wanted: Filter) -> Ranked:
        """The nodes that may be wanted and are known to be reached, with their scores times the `factor`."""
        pairs = self._leading(estimate, factor, wanted)
        rows, nodes = np.divmod(pairs, self._nodes)
        arrivals = self._arrivals[nodes]
        columns = arrivals.indices + np.repeat((rows * self._states).astype(np.int32), np.diff(arrivals.indptr))
        arrivals = sparse.csr_array((arrivals.data, columns, arrivals.indptr), (len(nodes), estimate.visits.size))
        gathered = arrivals @ estimate.visits.ravel() + estimate.jumped.at(pairs)
        component = rows * self._states + self._components[nodes]
        late, coming = np.maximum(estimate.late.at(component), 0), np.maximum(estimate.coming.at(component), 0)
        near = _NEAR * np.minimum(late * reciprocal(coming), self._alpha / (1 - self._alpha))
        scores = gathered + near * np.maximum(gathered - estimate.found.at(pairs), 0)
        scores = (scores + (late - near * coming) * self._spread[nodes]) * (1 - self._alpha)
        return Ranked(rows, nodes, scores if factor is None else scores * factor[nodes]).only(gathered > 0)

    def _leading(self, estimate: Estimate, factor: Vector | None, wanted: Filter) -> Indices:
        """The pairs of a row and a node that are worth a closer look. All of `among` are, found or not."""
        if wanted.among is not None:
            pairs: Indices = (np.arange(len(estimate.visits))[:, None] * self._nodes + wanted.among).ravel()
            return pairs[wanted.passes(*np.divmod(pairs, self._nodes))]
        rows, nodes = split(estimate.found.keys, self._nodes)
        found = Ranked(rows, nodes, np.maximum(estimate.found.amounts, 0)).only(wanted.passes(rows, nodes))
        late = estimate.late.at(found.rows * self._states + self._components.take(found.nodes))
        usual, chosen = np.maximum(late, 0) * self._spread.take(found.nodes), []
        # Half are chosen as if much were still to come, or the many equal leaves of a hub would take every place.
        for rough in (found.scores + usual / 2, found.scores + 4 * usual):
            scores = rough if factor is None else rough * factor.take(found.nodes)
            best = top_k(found._replace(scores=scores), (wanted.k or 1) + _SPARE, wanted.order)
            chosen.append(best.rows.astype(np.intp) * self._nodes + best.nodes)
        return distinct(np.concatenate(chosen))

    def _estimate(self, push: ForwardPush, jumps: Mass, count: int) -> Estimate:
        visits, dense = (
            Mass(*map(np.concatenate, zip(*push.pushed, push.residual, strict=True))),
            np.zeros((count, self._states), np.float32),
        )
        rows, hops, states = self._parts(visits.keys)
        moving = (hops < self._levels - 1) | (states >= self._transitions.offsets[-1]) if self._levels > 1 else True
        np.add.at(dense.ravel(), rows * np.uint32(self._states) + states, visits.amounts * moving)
        rows, waiting = split(push.residual.keys, self._cost.size)
        keys = rows * np.uint32(self._states) + self._components.take(split(waiting, self._states)[1])
        starts = np.flatnonzero(np.diff(keys, prepend=keys[:1] + 1))  # Most residuals lie in one component.
        coming, late = (
            added([Mass(keys[starts], np.add.reduceat(push.residual.amounts * gain.take(waiting), starts))])
            for gain in (self._coming, self._late)
        )
        return Estimate(dense, self._by_node(visits), self._by_node(jumps), coming, late)

    def _parts(self, keys: Keys) -> tuple[Keys, Keys, Keys]:
        """The walk, the number of hops made, and the state."""
        rows, rest = split(keys, self._cost.size)
        return rows, *split(rest, self._states)

    def _by_node(self, mass: Mass) -> Mass:
        """Of the candidates alone."""
        rows, _, states = self._parts(mass.keys)
        nodes = states if self._scoring == self._nodes else split(states, self._nodes)[1]
        return added([Mass(rows * np.uint32(self._nodes) + nodes, mass.amounts).only(self._scores.take(states))])

    def _at_states(self, values: np.ndarray) -> Vector:
        """Each node's value at its copies in the last walk."""
        return np.pad(
            np.tile(values.astype(np.float32), self._scoring // self._nodes), (0, self._states - self._scoring)
        )

    def _moved_back(self, gain: Vector) -> Vector:
        """What a visit gains by its next move. There is a row for each number of hops made, if those are limited."""
        gained: Vector = np.stack([self._transitions.moves @ row for row in gain])
        if self._levels > 1:
            nodes = slice(self._transitions.offsets[-1])
            gained[:-1, nodes], gained[-1, nodes] = gained[1:, nodes], 0
        return gained

    def _expected(self, gain: Vector, precision: float) -> Vector:
        """The sum of `gain` over all visits of a walker from each state."""
        # Where no walker is lost and every node gains, the first step confirms this.
        expected = np.full((self._levels, self._states), 1 / (1 - self._alpha), np.float32)
        for _ in range(2000):
            before, expected = expected, gain + self._moved_back(expected)
            if (np.abs(expected - before) <= precision * (np.abs(expected) + 1e-2) * (self._levels == 1)).all():
                break
        return expected

    def _spread_among(self, candidates: Mask, arrivals: Matrix) -> Vector:
        """Each candidate's share of the later visits in its component, by walkers who set out from any link's end."""
        walkers = arrivals @ np.diff(arrivals.indptr).astype(np.float32)
        visits = np.zeros(self._scoring)
        for _ in range(10):
            walkers = arrivals @ walkers
            visits += walkers[: self._scoring]
        visits = np.maximum(visits.reshape(-1, self._nodes).sum(axis=0), 0) * candidates
        components = self._components[: self._nodes]
        return np.asarray(visits * reciprocal(sums_by(components, visits))[components], np.float32)
