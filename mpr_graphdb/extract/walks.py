"""Read the hops of a `path` or `via` layer, and make a sparse factor of each."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import sparse

from ..db.database import Database
from ..job.hops import Hop
from ..kernel.arrays import Mask, Matrix, distinct
from ..kernel.operators import products
from ..nodes import Ids
from ..tallies import Tally
from .batches import read_whole
from .decay import Decay
from .matrix import merged
from .plan import Plan, Window, halves_of, plan_hop
from .positions import Positions
from .relationships import Relationships


@dataclass(frozen=True)
class Leg:
    """A hop as read: from `starts` nodes to some of the nodes whose ids are `ends`."""

    hop: Hop
    found: Relationships
    starts: int
    ends: Ids

    def matrix(self, window: Window | None, decay: Decay | None, to_middle: bool) -> Matrix:
        found = self.found.during(window).faded(decay, shared=len(self.hop.far.times) * to_middle)
        rows: Any = merged(found, "count", slice(0, self.starts))
        return sparse.csr_array((rows.weights, rows.sources, rows.starts), shape=(self.starts, len(self.ends)))


@dataclass(frozen=True)
class Walks:
    """The legs from the ranked nodes out to a middle node, and those from the walk's other end back to it."""

    outward: list[Leg]
    backward: list[Leg]

    @property
    def halves(self) -> list[list[Leg]]:
        """A path that mirrors itself has only one that differs."""
        return [self.outward] if self.backward is self.outward else [self.outward, self.backward]

    @property
    def relationships(self) -> list[Relationships]:
        return [leg.found for half in self.halves for leg in half]

    def of_value(self, value: str | None) -> "Walks":
        halves = [[replace(leg, found=leg.found.of_value(value)) for leg in half] for half in self.halves]
        return Walks(halves[0], halves[-1])

    def factors(self, window: Window | None = None, decay: Decay | None = None) -> list[Matrix]:
        """Their product has a row for a walk's first node, and a column for its last."""
        halves = [
            [leg.matrix(window, decay, to_middle=bool(self.backward) and leg is half[-1]) for leg in half]
            for half in self.halves
        ]
        return halves[0] + products.transposed(halves[-1])

    def on_whole_walks(self, kept: Iterable[Mask]) -> list[Mask]:
        """For each of `relationships`, which of its `kept` ones lie on a whole walk of kept ones."""
        masks = (mask.copy() for mask in kept)
        halves = [[(leg, next(masks)) for leg in half] for half in self.halves if half]
        middle = np.ones(len(self.outward[-1].ends), bool)
        for half in halves:
            reached = np.ones(half[0][0].starts, bool)
            for leg, mask in half:
                mask &= reached[leg.found.rows]
                reached = np.bincount(leg.found.others[mask], minlength=len(leg.ends)) > 0
            middle &= reached
        for half in halves:
            reached = middle
            for leg, mask in reversed(half):
                mask &= reached[leg.found.others]
                reached = np.bincount(leg.found.rows[mask], minlength=leg.starts) > 0
        return [mask for half in halves for _, mask in half]


def read_walks(db: Database, plan: Plan, ranked: Positions) -> tuple[Walks, Tally]:
    outward, backward = halves_of(plan) if plan.layer.path else ([plan.hop], [plan.hop])
    if outward == backward:
        legs, tally = _read_half(db, plan, outward, ranked)
        return Walks(legs, legs), tally
    back_legs, back_tally = _read_half(db, plan, backward, ranked)
    legs, tally = _read_half(db, plan, outward, ranked, middle=back_legs[-1].ends if back_legs else ranked.ids)
    return Walks(legs, back_legs), tally + back_tally


def _read_half(
    db: Database, plan: Plan, hops: list[Hop], starts: Positions, middle: Ids | None = None
) -> tuple[list[Leg], Tally]:
    """Each hop is read at the nodes that the one before it reached. The last keeps to `middle`, if given."""
    legs: list[Leg] = []
    tally = Tally()
    kind = plan.selection.walked
    for hop in hops:
        planned = plan if hop == plan.hop and not legs else plan_hop(db, plan, hop, len(starts.ids), kind)
        found, counts = read_whole(db, planned, starts)
        ends = middle if middle is not None and len(legs) + 1 == len(hops) else distinct(found.others)
        # A matrix needs a column, so a hop that reaches nothing gets an id that no node has.
        reached = Positions(ends if len(ends) else np.array([-1]))
        found = replace(found, others=reached.of(found.others))
        legs.append(Leg(hop, found.only(found.others >= 0), len(starts.ids), reached.ids))
        starts, kind, tally = reached, hop.far, tally + counts
    return legs, tally
