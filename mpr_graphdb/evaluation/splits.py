"""Take a share of one layer's relationships out of every layer and hop that holds them.

A relationship is known by its type and the pair of nodes at its ends, in either order. So the other direction of
a mutual link leaves with it, and so do its parallel relationships, unless their own time shows them to be earlier.
"""

import logging
from collections.abc import Iterable
from dataclasses import dataclass, replace
from enum import Enum
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..extract.layers import RawLayer
from ..extract.paths import RawPath
from ..extract.plan import EVER
from ..extract.relationships import Relationships
from ..extract.values import values_of
from ..job import times
from ..job.hops import Element, Hop
from ..kernel.arrays import Mask
from ..nodes import Ids

log = logging.getLogger(__name__)

# None stands for any type at all.
Types = frozenset[str] | None


def types_of(link: Element) -> Types:
    return frozenset(link.every_name) or None


def meet(first: Types, second: Types) -> bool:
    if first is None or second is None:
        return first != frozenset() != second
    return bool(first & second)


class Unit(Enum):
    """What a random split draws: pairs of nodes, single relationships, or sources with all that they link to."""

    PAIRS = "relationships"
    RELATIONSHIPS = "relationships, one by one"
    SOURCES = "sources"


@dataclass(frozen=True)
class HopLinks:
    """One hop of one layer, with the ids at the ends of each relationship. `kept` is narrowed in place."""

    hop: Hop
    found: Relationships
    near: Ids
    far: Ids
    kept: Mask

    @property
    def types(self) -> Types:
        return types_of(self.hop.link)

    @cached_property
    def pairs(self) -> NDArray[np.uint64]:
        """It stands for the two ends. Should two pairs ever collide, one more is held out, which is safe."""
        near, far = self.near.astype(np.uint64), self.far.astype(np.uint64)
        return np.minimum(near, far) * np.uint64(0x9E3779B97F4A7C15) + np.maximum(near, far)


@dataclass(frozen=True)
class Splitter:
    """Holds out of the layer `at`: `by_time` the latest of the relationships `after` an instant, and else at random."""

    at: int
    by_time: bool = True
    after: int = EVER.after
    unit: Unit = Unit.PAIRS
    reverse: bool = False  # Whether the layer's links go against the way in which it was read.

    def split(self, layers: list[RawLayer], ids: Ids, share: float, draw: int, fold: int = 0) -> "Split":
        """The folds of one random `draw` hold out different relationships."""
        hops = [hops_of(layer, ids) for layer in layers]
        layer, own = layers[self.at], hops[self.at]
        walked, cutoff = _on_walks(layer, own), _cutoff(own, share, self.after) if self.by_time else None
        if cutoff is None:
            self._drop_drawn(layer, own, share, np.random.default_rng(draw), fold)
            words = f"a random {share:.0%} of its {self.unit.value}"
        else:
            _drop_later([links for some in hops for links in some], cutoff)
            words = f"its relationships after {times.from_instant(cutoff):%Y-%m-%d %H:%M} UTC"
        # What lies only on walks that are held out would betray them.
        gone = [~one.kept | (was & ~still) for one, was, still in zip(own, walked, _on_walks(layer, own), strict=True)]
        for source, lost in zip(own, gone, strict=True):
            for other, some in zip(layers, hops, strict=True):
                # A query's rows are no relationships, and `leakage` has seen to it that they share none.
                comparable = other is layer or not (layer.plan.layer.query or other.plan.layer.query)
                for links in some if comparable else ():
                    if links is source and self.unit is Unit.RELATIONSHIPS:
                        links.kept[lost] = False
                    elif meet(links.types, source.types):
                        links.kept[_among(links.pairs, source.pairs[_leaking(source, lost, links, cutoff)])] = False
        kept = ([links.found.only(links.kept) for links in some] for some in hops)
        return Split(list(map(with_relationships, layers, kept)), cutoff is not None, words)

    def _drop_drawn(
        self, layer: RawLayer, own: list[HopLinks], share: float, rng: np.random.Generator, fold: int
    ) -> None:
        last = _arriving(layer, own)
        # In the order of the rows, since that of the ids is the order of storage.
        order = np.argsort(last.found.rows.astype(np.int64) << 32 | last.found.others, kind="stable")
        one_hop, is_path = len(layer.plan.layer.pattern().links) == 1, bool(layer.plan.layer.path)
        sources = last.near if one_hop and self.reverse != is_path else last.far
        units = {Unit.PAIRS: last.pairs, Unit.RELATIONSHIPS: np.argsort(order), Unit.SOURCES: sources}[self.unit]
        distinct = pd.unique(units[order])
        count = round(share * len(distinct))
        last.kept[_among(units, rng.permutation(distinct)[fold * count :][:count])] = False


@dataclass(frozen=True)
class Split:
    """The `layers` that remain. `words` say what is held out, `by_time` or at random."""

    layers: list[RawLayer]
    by_time: bool
    words: str


def _drop_later(hops: list[HopLinks], cutoff: int) -> None:
    """No layer may know what came later. A node whose own time is later did not exist, in any layer."""
    unborn = [np.empty(0, np.int64)]
    for links in hops:
        if links.found.times is not None:
            for value, instants in zip(values_of(links.hop, "times"), links.found.times.T, strict=True):
                links.kept[instants > cutoff] = False
                if value.role != "link":
                    unborn.append((links.near if value.role == "near" else links.far)[instants > cutoff])
    if len(late := np.concatenate(unborn)):
        for links in hops:
            links.kept[_among(links.near, late) | _among(links.far, late)] = False


def _leaking(source: HopLinks, lost: Mask, links: HopLinks, cutoff: int | None) -> Mask:
    """A hop that goes by the same time of the relationship has already lost just the late ones."""
    if cutoff is not None and () != links.hop.link.times == source.hop.link.times:
        return lost & (_latest(source) <= cutoff)
    return lost


def _among(values: NDArray[Any], some: NDArray[Any]) -> Mask:
    return pd.Series(values).isin(some).to_numpy()


def _latest(links: HopLinks) -> NDArray[np.int64]:
    assert links.found.times is not None
    return np.asarray(links.found.times.max(axis=1))


def _cutoff(own: list[HopLinks], share: float, after: int) -> int | None:
    """The instant after which about `share` of the timed relationships lie, if there is one."""
    instants = np.concatenate([np.empty(0, np.int64), *(_latest(one) for one in own if one.found.times is not None)])
    if not len(instants := instants[instants > after]):
        return None
    distinct, counts = np.unique(instants, return_counts=True)
    later = 1 - np.cumsum(counts) / len(instants)
    best = int(np.abs(later - share).argmin())
    if share / 4 <= later[best] <= (1 + share) / 2:
        return int(distinct[best])
    log.warning("The held-out links are drawn at random, since too many have the same time.")
    return None


def hops_of(layer: RawLayer, ids: Ids) -> list[HopLinks]:
    if isinstance(layer.found, Relationships):
        return [_hop_links(layer.plan.hop, layer.found, ids, ids)]
    return [
        _hop_links(raw_hop.hop, raw_hop.found, half[at - 1].ends if at else ids, raw_hop.ends)
        for half in layer.found.halves
        for at, raw_hop in enumerate(half)
    ]


def _hop_links(hop: Hop, found: Relationships, starts: Ids, ends: Ids) -> HopLinks:
    return HopLinks(hop, found, starts[found.rows], ends[found.others], np.ones(len(found.rows), bool))


def _arriving(layer: RawLayer, own: list[HopLinks]) -> HopLinks:
    """The hop by which a walk reaches the node that it credits."""
    walks = layer.found
    if isinstance(walks, Relationships) or layer.plan.layer.direction == "reverse":
        return own[0]
    return own[len(walks.outward)] if len(own) > len(walks.outward) else own[0]


def _on_walks(layer: RawLayer, own: list[HopLinks]) -> list[Mask]:
    """For each hop, which of its kept relationships lie on a whole walk of kept ones."""
    if isinstance(layer.found, Relationships):
        return [own[0].kept.copy()]
    return layer.found.on_whole_walks(links.kept for links in own)


def with_relationships(layer: RawLayer, relationships: Iterable[Relationships]) -> RawLayer:
    """In place of `layer.relationships`."""
    found = iter(relationships)
    if isinstance(layer.found, Relationships):
        return replace(layer, found=next(found))
    raw_hops = [[replace(raw_hop, found=next(found)) for raw_hop in half] for half in layer.found.halves]
    return replace(layer, found=RawPath(raw_hops[0], raw_hops[-1]))
