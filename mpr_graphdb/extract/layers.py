"""A layer's relationships to its links, whatever its kind."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from .. import machine
from ..db.database import Database
from ..errors import InputError
from ..job import times
from ..kernel.arrays import Matrix
from ..kernel.operators import products
from ..kernel.operators.links import InLinks, Links, LocalLinks
from ..kernel.operators.paths import PathLinks, listed_rows
from ..kernel.operators.products import Factors
from ..tallies import Tally
from .batches import read_whole
from .decay import Decay, latest_of
from .matrix import merged, rule_of
from .nodes import describe
from .paths import RawPath, read_raw_path
from .plan import Plan, Window
from .positions import Positions
from .relationships import Relationships

# A group of this size alone makes 25 million links.
LARGEST_GROUP = 5_000
_BYTES_PER_PAIR = 16


@dataclass(frozen=True)
class RawLayer:
    """A layer as it was read, with its times, from which the links of any window can be made."""

    db: Database
    plan: Plan
    nodes: int
    found: Relationships | RawPath

    @property
    def relationships(self) -> list[Relationships]:
        return self.found.relationships if isinstance(self.found, RawPath) else [self.found]

    def of_value(self, value: str | None) -> "RawLayer":
        return replace(self, plan=self.plan.of_value(value), found=self.found.of_value(value))

    def latest(self, window: Window | None = None) -> int | None:
        """The latest time among the relationships that make its links."""
        used = [found.in_use(window) for found in self.relationships]
        if isinstance(self.found, RawPath):
            used = self.found.on_whole_walks(used)
        return latest_of(map(Relationships.latest, self.relationships, used))

    def links(self, window: Window | None, threads: int, latest: int | None = None) -> Links:
        """If the plan's layer fades, ages count back from `latest`, which by default is the layer's own."""
        everyone = slice(0, self.nodes)
        decay = decay_of(self.plan, self.latest(window) if latest is None and self.plan.layer.fades else latest)
        if isinstance(self.found, Relationships):
            rows = merged(self.found.during(window).faded(decay), rule_of(self.plan), everyone)
            return LocalLinks([rows], self.nodes, threads)
        factors, _ = self.factors(window, decay)
        if self.plan.layer.factorised:
            return PathLinks(factors)
        return LocalLinks(self.listed(factors, everyone), self.nodes, threads)

    def factors(self, window: Window | None = None, decay: Decay | None = None) -> tuple[list[Matrix], Tally]:
        """With the way that score flows, and how many `large_groups` were left out."""
        assert isinstance(self.found, RawPath)
        layer, factors = self.plan.layer, self.found.factors(window, decay)
        if layer.via:
            return self._shared_groups(factors[0])
        if layer.direction == "undirected":
            return products.both_ways(factors), Tally()
        return products.transposed(factors) if layer.direction == "reverse" else factors, Tally()

    def listed(self, factors: Factors, span: slice) -> list[InLinks]:
        """For `parallel = "single"`, which must know each pair."""
        pairs = products.row_bounds(products.transposed(factors))[span].sum()
        if pairs * _BYTES_PER_PAIR > machine.free_memory():
            cap = (
                f"; the group {self._largest(factors[0])}. Lower max_group, or set" if self.plan.layer.via else ". Set"
            )
            raise InputError(
                f"{self.plan.place} would make up to {pairs:,.0f} links ({pairs * _BYTES_PER_PAIR / 1e9:,.1f} GB), "
                f'more than fits in memory{cap} parallel = "count", which never lists the pairs.'
            )
        return listed_rows(products.shortened(factors), span)

    def _shared_groups(self, members: Matrix) -> tuple[list[Matrix], Tally]:
        """`via` counts a middle node once, however many relationships lead there, unless they fade."""
        layer, sizes = self.plan.layer, _sizes(members)
        if not (layer.max_group or layer.factorised) and sizes.max() > LARGEST_GROUP:
            raise InputError(
                f"{self.plan.place}: the group {self._largest(members)}, which makes "
                f'{sizes.max() * (sizes.max() - 1):,} links. Set parallel = "count", which never lists them, or '
                f"max_group: to {LARGEST_GROUP} or less to leave it out, or higher to accept it."
            )
        large = sizes > (layer.max_group or np.inf)
        members.data[:] = np.where(large[members.indices], 0, members.data if layer.fades else 1)
        members.eliminate_zeros()
        return [members, *products.transposed([members])], Tally(large_groups=int(large.sum()))

    def _largest(self, members: Matrix) -> str:
        assert isinstance(self.found, RawPath)
        sizes = _sizes(members)
        name = describe(self.db, self.found.outward[0].ends[sizes.argmax()], self.plan.selection.identity.keys)
        return f"{self.plan.layer.via} ({name}) has {sizes.max():,} members"


def latest_faded(layers: Iterable[RawLayer], window: Window | None = None) -> int | None:
    """The instant from which the ages in all of a job's layers count back."""
    return latest_of(layer.latest(window) for layer in layers if layer.plan.layer.fades)


def decay_of(plan: Plan, latest: int | None) -> Decay | None:
    half_life = times.half_life(plan.layer.half_life)
    return None if half_life is None or latest is None else Decay(half_life, latest)


def _sizes(members: Matrix) -> np.ndarray:
    return np.bincount(members.indices, minlength=members.shape[1])


def read_raw_layer(db: Database, plan: Plan, positions: Positions) -> tuple[RawLayer, Tally]:
    found, tally = (read_whole if plan.between_ranked else read_raw_path)(db, plan, positions)
    return RawLayer(db, plan, len(positions.ids), found), tally
