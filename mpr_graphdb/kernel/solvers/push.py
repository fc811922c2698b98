"""The forward push of Andersen, Chung and Lang (2006), for a block of walks and held to a budget of links.

The residual at a state is passed on along its moves, first where there is most for each move. A round of the whole
block is a few calls into NumPy, so threads do not hinder one another. No walk's result depends on another's.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..arrays import Indices, Mask, Vector, ranges, sums_by
from .transitions import Transitions

Keys = NDArray[np.uint32]

# The leading bits of a float32 sort it into one of four grades for each power of two.
_GRADE_SHIFT, _GRADES = 21, 1024
# A round counts for at least this share of the budget, so that a walk on few links ends too.
_LEAST_ROUND = 1 / 32
# A hub may overrun the budget so many times. Of more links than that, an even sample stands for all.
_MOST_OVERRUN = 2


class Mass(NamedTuple):
    """Amounts in float32, by walk and state. A key is the walk's number times the number of states, plus the state."""

    keys: Keys
    amounts: Vector

    def only(self, kept: Mask) -> "Mass":
        return Mass(self.keys.compress(kept), self.amounts.compress(kept))

    def at(self, keys: Indices) -> Vector:
        """The amounts of these keys, or 0. Its own keys must be in order."""
        if not len(self.keys):
            return np.zeros(len(keys), np.float32)
        places = self.keys.searchsorted(keys.astype(np.uint32, copy=False))
        return np.asarray(self.amounts.take(places, mode="clip") * (self.keys.take(places, mode="clip") == keys))


def added(parts: list[Mass]) -> Mass:
    """With the keys distinct and in order. Sorting them with their amounts fixes the order of each sum too."""
    packed = np.empty(sum(len(part.keys) for part in parts), "<u8")
    keys, amounts = packed.view("<u4")[1::2], packed.view("<f4")[::2]
    np.concatenate([part.keys for part in parts], out=keys)
    np.concatenate([part.amounts for part in parts], out=amounts)
    packed.sort()
    first = np.ones(len(keys), np.bool_)
    np.not_equal(keys[1:], keys[:-1], out=first[1:])
    firsts, repeats = packed.compress(first), np.flatnonzero(~first)
    sums = firsts.view("<f4")[::2].copy()
    np.add.at(sums, repeats - np.arange(1, len(repeats) + 1), amounts[repeats])  # Twice as quick as reduceat.
    return Mass(firsts.view("<u4")[1::2].copy(), sums)


def split(keys: Keys, size: int) -> tuple[Keys, Keys]:
    """`np.divmod`, but several times as quick."""
    quotients = keys // np.uint32(size)
    return quotients, keys - quotients * np.uint32(size)


class ForwardPush:
    """The visits that have been `pushed` on so far, and the `residual` that has not.

    `cost` has each state's number of moves, or 0 where pushing would gain nothing. For walks that stop after some hops
    it has a row for each number of hops made, and the states here are those of all rows.
    """

    def __init__(self, transitions: Transitions, cost: Vector, jumps: Mass, walks: int) -> None:
        self._transitions, self._cost, self._walks = transitions, cost, walks
        self.residual, self.pushed = jumps, list[Mass]()
        self._has_sampled = np.zeros(walks, np.bool_)
        # The seeds are pushed for free, or one that is a hub would leave no work for the rest.
        self._push(np.ones(len(jumps.keys), np.bool_), np.full(walks, np.inf))

    def spend(self, budget: int, walks: Mask) -> None:
        """Follow about so many more links of each of these walks. Rounds grow, since each sorts the residual."""
        spent, depth = np.where(walks, 0.0, budget), self._transitions.depth
        while len(self.residual.keys):
            allowance = np.minimum(np.maximum(spent / 2, budget / 8) / depth, budget - spent)
            allowance[budget - spent < budget / 8 / depth] = 0
            if not allowance.any():
                return
            work = self._push(self._affordable(allowance), np.full(self._walks, _MOST_OVERRUN * budget))
            spent += np.clip(work, _LEAST_ROUND * budget / depth, np.maximum(allowance, budget / 4))

    def open_ended(self) -> Mask:
        """Which walks may yet find more: they have a state to push for the first time, or have passed links over."""
        walks, states = split(self.residual.keys, self._cost.size)
        fresh = (added(self.pushed).at(self.residual.keys) == 0) & (self._cost.take(states) > 0)
        return (np.bincount(walks[fresh], minlength=self._walks) > 0) | self._has_sampled

    def _affordable(self, allowance: Vector) -> Mask:
        """Each walk's best grades, and at least one. Equal states go together, so their numbering changes nothing."""
        walks, states = split(self.residual.keys, self._cost.size)
        cost, amounts, transitions = self._cost.take(states), self.residual.amounts, self._transitions
        if transitions.depth > 1:
            amounts = np.where(
                split(states, transitions.moves.shape[0])[1] < transitions.offsets[-1], amounts, np.abs(amounts)
            )
        grades = np.maximum((amounts / np.maximum(cost, 1)).view(np.int32) >> _GRADE_SHIFT, 0)
        places = walks.astype(np.intp) * _GRADES + (_GRADES - 1 - grades)
        work = np.bincount(places, cost, self._walks * _GRADES).reshape(self._walks, _GRADES)
        total = work.cumsum(axis=1)
        paid = ((total <= allowance[:, None]) | (total == work)) & (allowance[:, None] > 0)
        paid[:, -1] = False  # At a node, a negative residual waits for the returns that it cancels.
        return np.asarray(paid.take(places) | (cost == 0) & (allowance > 0).take(walks))

    def _push(self, chosen: Mask, most: Vector) -> Vector:
        """Returns the number of moves of each walk's chosen states, of which it follows `most` at most."""
        moves, front = self._transitions.moves, self.residual.only(chosen)
        walks, states = front.keys // self._cost.size, front.keys % np.uint32(moves.shape[0])
        starts, amounts = moves.indptr.take(states), front.amounts
        counts = (moves.indptr.take(states + 1) - starts) * (self._cost.take(front.keys % self._cost.size) > 0)
        work = sums_by(walks, counts, self._walks)
        if (work > most).any():
            self._has_sampled |= work > most
            strides = np.ceil(work / most).clip(1).astype(np.intp)[walks]
            before = np.cumsum(counts) - counts - (np.cumsum(work) - work).astype(np.intp)[walks]
            entries, counts = _sampled(starts, counts, -before % strides, strides)
            amounts = amounts * strides.astype(np.float32)
        else:
            entries = ranges(starts, counts)
        origins = front.keys - states
        if len(self._cost) > 1:  # A hop begins where a walker leaves a node, and not the middle of a path.
            origins += (states < self._transitions.offsets[-1]) * np.uint32(moves.shape[0])
        keys = np.repeat(origins, counts) + moves.indices.take(entries).astype(np.uint32, copy=False)
        arrived = Mass(keys, np.repeat(amounts, counts) * moves.data.take(entries))
        self.pushed.append(front)
        self.residual = added([self.residual.only(~chosen), arrived])
        return work


def _sampled(starts: Indices, counts: Indices, skipped: Indices, strides: Indices) -> tuple[Indices, Indices]:
    """Every so many entries of each range, after skipping some; and how many each range then has."""
    counts = (counts - skipped + strides - 1) // strides
    steps = ranges(np.zeros_like(counts), counts)
    return np.repeat(starts + skipped, counts) + steps * np.repeat(strides, counts), counts
