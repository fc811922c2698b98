"""The forward push of Andersen, Chung and Lang (2006), held to an amount of work and not to a threshold.

Visits that wait at a state are passed on along its moves, first where most waits for each move.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from ..arrays import Matrix, Vector
from ..operators.neighbours import entries_of
from ..top import Rows

# Work is counted in moves. A round's calls into NumPy take as long as this many.
_ROUND = 1_500
# While too few results are in sight, a search may take this many times as long.
_PATIENCE = 16
# The leading bits of a float32 sort it into one of four grades for each power of two.
_GRADE_SHIFT, _GRADES = 21, 48
_NEGLIGIBLE = 1e-12


class Search:
    """The `states` found so far, each with its row of `facts`, and the visits `passed` on and still `waiting` there.

    `facts` starts with the number of a state's moves. `places` is all zeros at first, and then has each state's
    place in these arrays. Place 0 stands for every state that was not found, and stays empty.
    """

    def __init__(self, moves: Matrix, facts: Vector, places: NDArray[np.int32], starts: Rows, jumps: Vector) -> None:
        self._moves, self._all_facts, self.places = moves, facts, places
        self.states, self.facts = starts[:1], np.zeros((1, facts.shape[1]), np.float32)
        self.facts[0, 0] = 1
        self.waiting, self.passed = np.zeros((2, 1), np.float32)
        self._add(starts)
        self.waiting[1:] = jumps

    def run(self, budget: int, enough: Callable[[], bool]) -> None:
        """Each round does twice the work of all before it, since a round costs a look at every state found."""
        # The seeds are pushed for free, or one that is a hub would leave no work for the rest.
        self._push(np.arange(1, len(self.states)))
        spent = _ROUND
        while True:
            allowance = min(max(2 * spent, budget // 16), budget - spent)
            if allowance < budget // 8 and spent > budget // 2:
                if spent > _PATIENCE * budget or enough():
                    return
                allowance = spent // 2
            urgency = self.waiting / self.facts[:, 0]
            if not (most := urgency.max()) or (most < _NEGLIGIBLE and enough()):
                return
            work = self._push(np.flatnonzero(urgency >= _threshold(urgency, most, self.facts[:, 0], allowance)))
            spent += _ROUND + min(work, max(allowance, budget // 4))  # Nor may a hub on the way take it all.

    def _push(self, front: Rows) -> int:
        amounts = self.waiting.take(front)
        self.passed[front] += amounts
        self.waiting[front] = 0
        entries, counts = entries_of(self._moves, self.states.take(front))
        targets = self._moves.indices.take(entries).astype(np.intp)
        # Of equal states, one is left with its own number. That is several times as quick as sorting them.
        fresh = targets.compress(self.places.take(targets) == 0)
        self.places[fresh] = numbers = np.arange(len(fresh), dtype=np.int32)
        self._add(fresh.compress(self.places.take(fresh) == numbers))
        np.add.at(self.waiting, self.places.take(targets), self._moves.data.take(entries) * np.repeat(amounts, counts))
        return len(targets)

    def _add(self, states: Rows) -> None:
        self.places[states] = np.arange(len(self.states), len(self.states) + len(states), dtype=np.int32)
        self.states = np.concatenate([self.states, states])
        self.facts = np.concatenate([self.facts, self._all_facts.take(states, axis=0)])
        none = np.zeros(len(states), np.float32)
        self.waiting, self.passed = np.concatenate([self.waiting, none]), np.concatenate([self.passed, none])


def _threshold(urgency: Vector, most: np.float32, cost: Vector, allowance: int) -> np.float32:
    """The least urgency that the allowance pays for. Equal states go together, so their numbering changes nothing."""
    top = int(most.view(np.int32)) >> _GRADE_SHIFT
    work = np.bincount(urgency.view(np.int32) >> _GRADE_SHIFT, cost)[::-1][:_GRADES].cumsum()
    lowest = top + 1 - max(int(work.searchsorted(allowance, "right")), 1)
    return np.int32(max(lowest << _GRADE_SHIFT, 1)).view(np.float32)
