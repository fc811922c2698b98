"""The best nodes as seen from each of some users, each of whom is the only seed."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from . import chain, top
from .arrays import Mask, Vector, distinct
from .explorer import Explorer
from .many import Many
from .model.measure import Measure
from .operators.neighbours import Neighbours
from .top import Rows, Wanted

Lists = list[tuple[Rows, Vector]]


@dataclass(frozen=True)
class Lister:
    """A user's list leaves out the user, and the user's `neighbours`."""

    wanted: Wanted
    neighbours: Sequence[Neighbours]

    def wanted_by(self, user: Rows) -> Wanted:
        linked = [user, *(layer.of(user) for layer in self.neighbours)]
        return replace(self.wanted, excluded=distinct(np.concatenate(linked)))


@dataclass(frozen=True)
class Searching(Lister):
    explorer: Explorer

    def __call__(self, users: Rows) -> Lists:
        return [self.explorer.top(user, np.ones(1), self.wanted_by(user)) for user in users[:, None]]


@dataclass(frozen=True)
class Solving(Lister):
    """With a `rough` tolerance it works in single precision, and otherwise to the measure's own."""

    many: Many
    nodes: int
    measure: Measure
    active: Mask | None
    rough: float | None

    def __call__(self, users: Rows) -> Lists:
        seeds = np.zeros((self.nodes, len(users)), np.float32 if self.rough else np.float64)
        seeds[users, np.arange(len(users))] = 1
        lists = []
        for user, raw in zip(users[:, None], self.many.scores(seeds, self.rough).T, strict=True):
            error = np.inf if self.rough else chain.tie_error(raw, self.measure)
            lists.append(top.best(raw, error, self.measure, self.active, self.wanted_by(user)))
        return lists
