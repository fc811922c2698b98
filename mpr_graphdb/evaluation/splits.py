"""Take a share of one layer's relationships out of every layer and hop that holds them.

A relationship is known by its type and the pair of nodes at its ends, in either order. So the other direction of
a mutual link leaves with it, and so do its parallel relationships, unless their own time shows them to be earlier.
"""

import logging
from dataclasses import dataclass, replace
from datetime import UTC, datetime
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..extract.layers import Unmerged
from ..extract.relationships import Relationships
from ..extract.values import values_of
from ..extract.walks import Leg, Walks
from ..job import times
from ..job.hops import Hop
from ..nodes import Ids
from .leakage import Types, meet, types_of

log = logging.getLogger(__name__)

Mask = NDArray[np.bool_]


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
class Split:
    """The `layers` that remain. What is held out lies after the instant `cutoff`, or with None was drawn at random."""

    layers: list[Unmerged]
    share: float
    cutoff: int | None

    @property
    def words(self) -> str:
        if self.cutoff is None:
            return f"a random {self.share:.0%} of its relationships"
        moment = datetime.fromtimestamp(0, UTC) + self.cutoff * times.MICROSECOND
        return f"its relationships after {moment:%Y-%m-%d %H:%M} UTC"


def split(
    layers: list[Unmerged], ids: Ids, at: int, share: float, draw: int, *, fold: int = 0, by_time: bool = True
) -> Split:
    """Hold out of the layer `at`. The folds of one random `draw` hold out different relationships."""
    hops = [hops_of(layer, ids) for layer in layers]
    own, everything = hops[at], [links for some in hops for links in some]
    walked, cutoff = _on_walks(layers[at], own), _cutoff(own, share) if by_time else None
    if cutoff is None:
        last = _arriving(layers[at], own)
        # In the order of the rows, since that of the ids is the order of storage.
        pairs = pd.unique(last.pairs[np.argsort(last.found.rows.astype(np.int64) << 32 | last.found.others)])
        count = round(share * len(pairs))
        last.kept[_among(last.pairs, np.random.default_rng(draw).permutation(pairs)[fold * count :][:count])] = False
    else:
        _drop_later(everything, cutoff)
    # What lies only on walks that are held out would betray them.
    gone = [~one.kept | (was & ~still) for one, was, still in zip(own, walked, _on_walks(layers[at], own), strict=True)]
    for source, lost in zip(own, gone, strict=True):
        for number, some in enumerate(hops):
            # A query's rows are no relationships, and `overlap` has seen to it that they share none.
            comparable = number == at or not (layers[at].plan.layer.query or layers[number].plan.layer.query)
            for links in some if comparable else ():
                if meet(links.types, source.types):
                    links.kept[_among(links.pairs, source.pairs[_leaking(source, lost, links, cutoff)])] = False
    return Split([_narrowed(layer, some) for layer, some in zip(layers, hops, strict=True)], share, cutoff)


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


def _cutoff(own: list[HopLinks], share: float) -> int | None:
    """The instant after which about `share` of the timed relationships lie, if there is one."""
    instants = np.concatenate([np.empty(0, np.int64), *(_latest(one) for one in own if one.found.times is not None)])
    if not len(instants):
        return None
    distinct, counts = np.unique(instants, return_counts=True)
    later = 1 - np.cumsum(counts) / len(instants)
    best = int(np.abs(later - share).argmin())
    if share / 4 <= later[best] <= (1 + share) / 2:
        return int(distinct[best])
    log.warning("The held-out links are drawn at random, since too many have the same time.")
    return None


def halves(walks: Walks) -> list[list[Leg]]:
    return [walks.outward] if walks.backward is walks.outward else [walks.outward, walks.backward]


def hops_of(layer: Unmerged, ids: Ids) -> list[HopLinks]:
    if isinstance(layer.found, Relationships):
        return [_hop_links(layer.plan.hop, layer.found, ids, ids)]
    return [
        _hop_links(leg.hop, leg.found, half[at - 1].ends if at else ids, leg.ends)
        for half in halves(layer.found)
        for at, leg in enumerate(half)
    ]


def _hop_links(hop: Hop, found: Relationships, starts: Ids, ends: Ids) -> HopLinks:
    return HopLinks(hop, found, starts[found.rows], ends[found.others], np.ones(len(found.rows), bool))


def _arriving(layer: Unmerged, own: list[HopLinks]) -> HopLinks:
    """The hop by which a walk reaches the node that it credits."""
    walks = layer.found
    if isinstance(walks, Relationships) or layer.plan.layer.direction == "reverse":
        return own[0]
    return own[len(walks.outward)] if len(own) > len(walks.outward) else own[0]


def _on_walks(layer: Unmerged, own: list[HopLinks]) -> list[Mask]:
    """For each hop, which of its kept relationships lie on a whole walk of kept ones."""
    if isinstance(layer.found, Relationships):
        return [own[0].kept.copy()]
    masks = iter([links.kept.copy() for links in own])
    paired, middle = [[(leg, next(masks)) for leg in half] for half in halves(layer.found) if half], np.True_
    for half in paired:
        reached = np.ones(half[0][0].starts, bool)
        for leg, mask in half:
            mask &= reached[leg.found.rows]
            reached = np.bincount(leg.found.others[mask], minlength=len(leg.ends)) > 0
        middle = middle & reached  # type: ignore[assignment]
    for half in paired:
        reached = np.asarray(middle)
        for leg, mask in reversed(half):
            mask &= reached[leg.found.others]
            reached = np.bincount(leg.found.rows[mask], minlength=leg.starts) > 0
    return [mask for half in paired for _, mask in half]


def _narrowed(layer: Unmerged, hops: list[HopLinks]) -> Unmerged:
    kept = (links.found.only(links.kept) for links in hops)
    if isinstance(layer.found, Relationships):
        return replace(layer, found=next(kept))
    legs = [[replace(leg, found=next(kept)) for leg in half] for half in halves(layer.found)]
    return replace(layer, found=Walks(legs[0], legs[-1]))
