"""Read the hops of a `path` or `via` layer, and make a sparse factor of each."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import sparse

from ..db.database import Database
from ..job.hops import Hop
from ..kernel.arrays import Matrix, distinct
from ..kernel.operators import products
from ..nodes import Ids
from ..tallies import Tally
from .batches import read_whole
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

    def matrix(self, window: Window | None) -> Matrix:
        rows: Any = merged(self.found.during(window), "count", slice(0, self.starts))
        return sparse.csr_array((rows.weights, rows.sources, rows.starts), shape=(self.starts, len(self.ends)))


@dataclass(frozen=True)
class Walks:
    """The legs from the ranked nodes out to a middle node, and those from the walk's other end back to it."""

    outward: list[Leg]
    backward: list[Leg]

    @property
    def relationships(self) -> list[Relationships]:
        return [leg.found for leg in {id(leg): leg for leg in self.outward + self.backward}.values()]

    def factors(self, window: Window | None = None) -> list[Matrix]:
        """Their product has a row for a walk's first node, and a column for its last."""
        outward = [leg.matrix(window) for leg in self.outward]
        backward = outward if self.backward is self.outward else [leg.matrix(window) for leg in self.backward]
        return outward + products.transposed(backward)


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
