"""Read one relationship type in storage order, from both ends inwards.

Cypher cannot start a scan in the middle, and a statement can gather only so much. So each round reads on from the
two ids that the last one reached, and passes again what lies outside them. Once looking up the ids between the two
costs less than another round, that ends the reading. Sparse ids are therefore never looked up.

That each relationship is read once relies on three things:
- `ORDER BY` on a relationship orders by `id()`, so a statement that stops at its limit has met all up to its reach.
- A relationship keeps its id while it exists. One that is made or deleted meanwhile may be read or not.
- A statement that meets fewer than its limit has reached the other end, and so has read all that was left.

Counts only size the rounds, and may be wrong. The speed relies on the type lookup index giving that order without
a sort, which `routes.choose` has checked in the server's plan.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from .. import machine
from ..db.batches import in_batches, shrinkable
from ..db.database import Database
from ..db.failures import TooLarge
from . import routes
from .filters import NodeFilter
from .limits import Limits
from .plan import Plan
from .relationships import Response

_NO_ID = 2**63 - 1


@dataclass
class _Unread:
    """The relationships between two ids, of which about `left` will be sent."""

    left: float
    after: int = -1
    before: int = _NO_ID

    @property
    def untouched(self) -> bool:
        return self.after < 0 and self.before == _NO_ID

    @property
    def ids(self) -> range | None:
        """Known once both ends have been read."""
        return range(self.after + 1, self.before) if self.before < _NO_ID else None


@dataclass(frozen=True)
class Scanner:
    """`read` runs a statement, given its parts and parameters. `keep` is given each relationship once."""

    db: Database
    plan: Plan
    node_filter: NodeFilter
    inward: bool
    read: Callable[..., Response]
    keep: Callable[[Response], None]

    def scan(self, name: str, stored: int) -> None:
        """The type `name`, which has about so many relationships."""
        limits = self.plan.limits
        most, few = (max(values // self.plan.values_per_link, 1) for values in (limits.most_values, limits.few_values))
        unread = _Unread(stored * self.node_filter.share)
        while True:
            from_both_ends = unread.left > min(few, most)
            ends = [False, True] if from_both_ends else [False]
            limit = min(most, int(unread.left * limits.share_from_each_end) + 1) if from_both_ends else most
            if unread.ids is not None and _cheaper_by_id(
                unread, len(ends) * limit, stored, self.node_filter.share, limits
            ):
                return self.look_up(unread.ids, name)
            batches = machine.each(partial(self._from_end, name, unread, limit, limit > few), ends, self.db.sessions)
            for descending, batch in zip(ends, batches, strict=True):
                if batch is None:
                    most = min(most, limit // 2)
                elif not (descending and batch.size and batch.reach <= unread.after):  # Else the two ends have crossed.
                    self.keep(batch)
                    if batch.size < limit:
                        return None
                    unread.left -= batch.size
                    if descending:
                        unread.before = batch.reach
                    else:
                        unread.after = batch.reach

    def look_up(self, ids: range, name: str | None = None) -> None:
        parts, types = routes.id_parts(self.plan.hop, self.node_filter, name, self.inward)

        def read(some: slice) -> None:
            self.keep(self.read(parts, first=some.start, last=some.stop - 1, types=types, most=_NO_ID))

        in_batches(read, ids, max(self.plan.limits.batch_ids // self.plan.values_per_link, 1), self.db.sessions)

    def _from_end(self, name: str, unread: _Unread, limit: int, can_shrink: bool, descending: bool) -> Response | None:
        """None if the server lacks the memory for so many."""
        parts = routes.scan_parts(self.plan.hop, self.node_filter, name, self.inward, descending, unread.untouched)
        try:
            with shrinkable():
                return self.read(parts, after=unread.after, before=unread.before, most=limit)
        except TooLarge:
            if not can_shrink:
                raise
            return None


def _cheaper_by_id(unread: _Unread, in_a_round: int, stored: int, share: float, limits: Limits) -> bool:
    """Whether looking up what a round would send costs less than the round, with all that it must pass."""
    left = max(unread.left, 1)
    gain = min(in_a_round, left)
    passed = stored - (left - gain) / (share or 1)
    return (unread.before - unread.after) * limits.id_cost * gain / left < passed * limits.scan_cost
