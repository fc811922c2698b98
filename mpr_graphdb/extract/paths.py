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
class RawHop:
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
class RawPath:
    """The hops from the ranked nodes out to a middle node, and those from the walk's other end back to it."""

    outward: list[RawHop]
    backward: list[RawHop]

    @property
    def halves(self) -> list[list[RawHop]]:
        """A path that mirrors itself has only one that differs."""
        return [self.outward] if self.backward is self.outward else [self.outward, self.backward]

    @property
    def relationships(self) -> list[Relationships]:
        return [raw_hop.found for half in self.halves for raw_hop in half]

    def of_value(self, value: str | None) -> "RawPath":
        halves = [[replace(raw_hop, found=raw_hop.found.of_value(value)) for raw_hop in half] for half in self.halves]
        return RawPath(halves[0], halves[-1])

    def factors(self, window: Window | None = None, decay: Decay | None = None) -> list[Matrix]:
        """Their product has a row for a walk's first node, and a column for its last."""
        halves = [
            [raw_hop.matrix(window, decay, to_middle=bool(self.backward) and raw_hop is half[-1]) for raw_hop in half]
            for half in self.halves
        ]
        return halves[0] + products.transposed(halves[-1])

    def on_whole_walks(self, kept: Iterable[Mask]) -> list[Mask]:
        """For each of `relationships`, which of its `kept` ones lie on a whole walk of kept ones."""
        masks = (mask.copy() for mask in kept)
        halves = [[(raw_hop, next(masks)) for raw_hop in half] for half in self.halves if half]
        middle = np.ones(len(self.outward[-1].ends), bool)
        for half in halves:
            reached = np.ones(half[0][0].starts, bool)
            for raw_hop, mask in half:
                mask &= reached[raw_hop.found.rows]
                reached = np.bincount(raw_hop.found.others[mask], minlength=len(raw_hop.ends)) > 0
            middle &= reached
        for half in halves:
            reached = middle
            for raw_hop, mask in reversed(half):
                mask &= reached[raw_hop.found.others]
                reached = np.bincount(raw_hop.found.rows[mask], minlength=raw_hop.starts) > 0
        return [mask for half in halves for _, mask in half]


def read_raw_path(db: Database, plan: Plan, ranked: Positions) -> tuple[RawPath, Tally]:
    outward, backward = halves_of(plan) if plan.layer.path else ([plan.hop], [plan.hop])
    if outward == backward:
        raw_hops, tally = _read_half(db, plan, outward, ranked)
        return RawPath(raw_hops, raw_hops), tally
    back_hops, back_tally = _read_half(db, plan, backward, ranked)
    raw_hops, tally = _read_half(db, plan, outward, ranked, middle=back_hops[-1].ends if back_hops else ranked.ids)
    return RawPath(raw_hops, back_hops), tally + back_tally


def _read_half(
    db: Database, plan: Plan, hops: list[Hop], starts: Positions, middle: Ids | None = None
) -> tuple[list[RawHop], Tally]:
    """Each hop is read at the nodes that the one before it reached. The last keeps to `middle`, if given."""
    raw_hops: list[RawHop] = []
    tally = Tally()
    kind = plan.selection.walked
    for hop in hops:
        planned = plan if hop == plan.hop and not raw_hops else plan_hop(db, plan, hop, len(starts.ids), kind)
        found, counts = read_whole(db, planned, starts)
        ends = middle if middle is not None and len(raw_hops) + 1 == len(hops) else distinct(found.others)
        # A matrix needs a column, so a hop that reaches nothing gets an id that no node has.
        reached = Positions(ends if len(ends) else np.array([-1]))
        found = replace(found, others=reached.of(found.others))
        raw_hops.append(RawHop(hop, found.only(found.others >= 0), len(starts.ids), reached.ids))
        starts, kind, tally = reached, hop.far, tally + counts
    return raw_hops, tally
