"""The best nodes as seen from seeds, at a cost that follows their neighbourhood and not the graph.

A push stops while visits still wait, and they are a large part of a far node's score. Two things make up for that.
The leading nodes gather one more move of them along their links in. What would be scored later still is shared
out as it is by walkers who have forgotten their start.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.sparse import csgraph

from . import chain
from .arrays import Mask, Matrix, Vector, distinct
from .model import scales, ties
from .model.measure import SHIFTED, Measure, Variant
from .operators.products import narrowed
from .solvers.push import Search
from .states import is_linear, states_of
from .top import Rows, Wanted, leading

# The share of late scores that go where the last move went. Without it, the graph's hubs crowd out nearer nodes.
_NEAR = 0.25
_HOPE = 4
_LEAST_WORK, _WORK_A_RESULT = 40_000, 500
# A state's facts lie side by side, since fetching them from memory takes longer than using them. They are its moves,
# what a visit scores from the second move on, what it adds to the node's result, and the node's share of late scores.
_MOVES, _LATER, _WORTH, _SPREAD = range(4)


def serves(measure: Measure, variant: Variant, has_prior: bool) -> bool:
    """A scale that shifts scores needs those of all nodes."""
    return measure.scale not in SHIFTED and is_linear(measure, variant, has_prior)


def work_of(k: int, alpha: float) -> int:
    """How many links a search follows. Longer walks and longer lists need more."""
    return int(max(_LEAST_WORK, _WORK_A_RESULT * k) * max(1, alpha / (1 - alpha)) ** 0.25)


class Explorer:
    """For a variant that the method `serves`. Any number of threads may ask at once.

    `effort` multiplies the work of each search.
    """

    def __init__(self, layers: Sequence[chain.Surveyed], measure: Measure, variant: Variant, effort: float = 1) -> None:
        states, active = states_of(layers, measure, variant), layers[-1].active
        moves, nodes, count = states.moves, len(states.land), len(states.stop)
        self._nodes, self._scale, self._effort = nodes, measure.scale, effort
        self._copies = np.arange(states.copies)[:, None] * nodes

        in_scope = (np.arange(nodes) < (measure.scored or nodes)) & (True if active is None else active)
        divisor = chain.divisor(layers, measure, variant)
        worth = np.pad(np.tile(in_scope / (1 if divisor is None else divisor), states.copies), (0, count))[:count]
        counted = states.stop * worth if measure.scale == "sum" else states.counted
        self._total = None if counted is None else _expected(moves, counted)
        self._factor = float(in_scope.sum()) if measure.scale == "count" else 1.0

        self._facts = np.empty((count, 4), np.float32)
        self._facts[:, _MOVES] = np.maximum(np.diff(moves.indptr), 1)
        self._facts[:, _LATER] = moves @ (moves @ _expected(moves, states.stop))
        self._facts[:, _WORTH] = states.stop * worth
        self._facts[:, _SPREAD] = _spread(moves, states.stop) * worth
        self._states = replace(states, moves=narrowed(moves.astype(np.float32)))
        self._arrivals = self._states.moves.T.tocsr()
        # A search borrows one of these, and zeroes what it touched. There are as many as have ever run at once.
        self._idle = [np.zeros(count, np.int32)]

    def top(self, seeds: Rows, weights: Vector, wanted: Wanted) -> tuple[Rows, Vector]:
        """As `top.best`, for distinct `seeds`. Where no jump can land, there are no results."""
        starts = np.concatenate([seeds + start for start in self._states.starts])
        jumps = np.tile(weights / weights.max() * self._states.land[seeds], len(self._states.starts))
        if not (total := float((jumps if self._total is None else jumps * self._total[starts]).sum())):
            return seeds[:0], weights[:0]
        try:
            places = self._idle.pop()
        except IndexError:
            places = np.zeros(len(self._facts), np.int32)
        search = Search(self._states.moves, self._facts, places, starts, jumps)
        search.run(int(self._effort * work_of(wanted.k or 1, self._states.alpha)), lambda: self._enough(search, wanted))
        late, visits = float((search.waiting * search.facts[:, _LATER]).sum()), search.passed + search.waiting
        asked = [wanted, Wanted(wanted.k, wanted.order)] if self._scale in ("max", "l2") else [wanted]
        chosen = [self._leading(search, visits, late, each) for each in asked]
        # What each has found without the last move, less its jumps. The starts have the first places.
        jumped = np.concatenate([[0], jumps, [0]])
        known = [(visits[at], jumped.take(at, mode="clip")) for at in (places[self._copies + rows] for rows in chosen)]

        dense = places.view(np.float32)  # The places have served, and their memory is in the cache.
        dense[search.states[1:]] = visits[1:]
        (rows, raw), *overall = (self._gathered(dense, one, *own, late) for one, own in zip(chosen, known, strict=True))
        places[search.states] = 0
        self._idle.append(places)  # Not after an error, which may have left it dirty.

        factor = scales.scale_factor(overall[0][1], self._scale, None) if overall else self._factor / total
        return wanted.first(rows, ties.levelled(raw, np.inf) * factor)

    def _enough(self, search: Search, wanted: Wanted) -> bool:
        if wanted.among is None:
            return int(np.count_nonzero(self._open(search, wanted))) >= (wanted.k or 1) * len(self._copies)
        found = search.places[self._copies + _listed(wanted)].any(axis=0)
        return int(found.sum()) >= min(wanted.k or 1, len(found))

    def _open(self, search: Search, wanted: Wanted) -> Mask:
        """Which of the states found are copies of wanted nodes."""
        mask: Mask = search.facts[:, _WORTH] > 0
        if wanted.allowed is not None:
            mask &= wanted.allowed.take(
                search.states % self._nodes if len(self._copies) > 1 else search.states, mode="clip"
            )
        mask[search.places[self._copies + wanted.excluded]] = False
        return mask

    def _leading(self, search: Search, visits: Vector, late: float, wanted: Wanted) -> Rows:
        """The nodes that are worth a closer look. That is all of `among`, whether or not they were found."""
        if wanted.among is not None:
            return _listed(wanted)
        wanted, mask = replace(wanted, k=((wanted.k or 1) + 15) * len(self._copies)), self._open(search, wanted)
        found, usual = visits * search.facts[:, _WORTH] * mask, late * search.facts[:, _SPREAD] * mask
        chosen = []
        # Half are chosen as if much were still to come, or the many equal leaves of a hub would take every place.
        for rough in (found + usual / 2, found + _HOPE * usual):
            ahead = leading(rough, wanted.k or 1, np.inf)
            scores = ties.levelled(rough[ahead].astype(np.float64), np.inf)
            chosen.append(wanted.first(search.states[ahead] % self._nodes, scores)[0])
        return distinct(np.concatenate(chosen))

    def _gathered(self, visits: Vector, rows: Rows, own: Vector, jumped: Vector, late: float) -> tuple[Rows, Vector]:
        """Those of the nodes that the walk is known to reach, and their scores."""
        states, alpha = self._copies + rows, self._states.alpha
        facts, found = self._facts[states], (self._arrivals[states.ravel()] @ visits).reshape(states.shape) + jumped
        again = np.maximum(found - own, 0) * alpha / (1 - alpha)
        scores = (found + _NEAR * again) * facts[..., _WORTH] + (1 - _NEAR) * late * facts[..., _SPREAD]
        reached = (found * facts[..., _WORTH]).any(axis=0)
        return rows[reached], scores.sum(axis=0)[reached]


def _listed(wanted: Wanted) -> Rows:
    """Those of `among` that are wanted."""
    assert wanted.among is not None
    rows = np.setdiff1d(wanted.among[wanted.among < len(wanted.order)], wanted.excluded, assume_unique=True)
    return rows if wanted.allowed is None else rows[wanted.allowed[rows]]


def _expected(moves: Matrix, gain: Vector) -> Vector:
    """The sum of `gain` over all visits of a walker from each state, to three digits or so."""
    # Where no walker is lost and a gain is a chance of stopping, that is 1, and the first step confirms it.
    expected = np.ones(len(gain))
    for _ in range(2000):
        before, expected = expected, gain + moves @ expected
        if (np.abs(expected - before) <= 1e-4 * expected + 1e-7).all():
            break
    return expected


def _spread(moves: Matrix, stop: Vector) -> Vector:
    """Each state's share of what walkers score from their second move on, if they set out from any link's end.

    The shares add up to 1 in each part of the graph, so that parts which no link joins do not affect one another.
    """
    walkers = moves.T @ np.bincount(moves.indices, minlength=len(stop)).astype(np.float64)
    visits = np.zeros(len(stop))
    for _ in range(10):
        walkers = moves.T @ walkers
        visits += walkers
    scores = visits * stop
    parts = csgraph.connected_components(moves, connection="weak")[1]
    return np.asarray(np.divide(scores, np.bincount(parts, scores)[parts], out=scores, where=scores > 0))
