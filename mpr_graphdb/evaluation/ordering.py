"""Renumber what was read by key, so that the order of storage decides no random draw and no rounding."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..extract.layers import RawLayer
from ..extract.paths import RawHop, RawPath
from ..extract.relationships import Relationships
from ..nodes import Ids, Nodes
from ..run.order import key_order
from .splits import hops_of

Hashes = NDArray[np.uint64]
Places = NDArray[np.intp]

# The middle of a path of six hops is three from a ranked node.
_ROUNDS = 3


def by_key(nodes: Nodes, layers: list[RawLayer]) -> tuple[Nodes, list[RawLayer]]:
    """Nodes with no key go by a hash of their surroundings. Those that it cannot tell apart are as good as twins."""
    places, ranked = key_order(nodes.keys), len(nodes.keys)
    keyless = len(nodes.through) > 0 or any(isinstance(layer.found, RawPath) for layer in layers)
    hashes = _hashes(nodes, places, layers) if keyless else pd.Series([], dtype=np.uint64)
    places = np.concatenate([places, ranked + _places(hashes, nodes.through)])
    order = np.argsort(places)
    prior, seeds = (None if one is None else one[order] for one in (nodes.prior, nodes.seeds))
    ids, through = np.split(nodes.walked[order], [ranked])
    moved = replace(nodes, ids=ids, through=through, keys=nodes.keys[order[:ranked]], prior=prior, seeds=seeds)
    return moved, [replace(layer, found=_renumbered(layer.found, places, hashes)) for layer in layers]


def _hashes(nodes: Nodes, places: Places, layers: list[RawLayer]) -> "pd.Series[Any]":
    """By id."""
    hops = [links for layer in layers for links in hops_of(layer, nodes.walked)]
    ids = pd.Index(np.concatenate([nodes.walked, *(end for one in hops for end in (one.near, one.far))])).unique()
    hashes = np.zeros(len(ids), np.uint64)
    hashes[: len(places)] = _mixed(places.astype(np.uint64) + np.uint64(1))
    ends = [(ids.get_indexer(one.near), ids.get_indexer(one.far), _attributes(one.found)) for one in hops]
    for _ in range(_ROUNDS):
        heard = hashes.copy()
        for number, (near, far, attributes) in enumerate(ends):
            np.add.at(heard, far, _mixed(hashes[near] + attributes + np.uint64(2 * number + 1)))
            np.add.at(heard, near, _mixed(hashes[far] + attributes + np.uint64(2 * number + 2)))
        hashes[len(places) :] = heard[len(places) :]
    return pd.Series(hashes, ids)


def _attributes(found: Relationships) -> Hashes:
    """What sets a relationship apart, other than its ends."""
    attributes = np.zeros(len(found.rows), np.uint64)
    for values in (found.weights, None if found.times is None else found.times.sum(axis=1)):
        attributes += np.uint64(0) if values is None else _mixed(values.view(np.uint64))
    return attributes


def _mixed(values: Hashes) -> Hashes:
    return np.asarray(pd.util.hash_array(values))


def _places(hashes: "pd.Series[Any]", ids: Ids) -> Places:
    return np.argsort(np.argsort(hashes.reindex(ids, fill_value=0).to_numpy(), kind="stable"))


def _renumbered(found: Relationships | RawPath, places: Places, hashes: "pd.Series[Any]") -> Relationships | RawPath:
    if isinstance(found, Relationships):
        return _moved(found, places, places)
    # A path of one hop has no middle: it ends among the ranked nodes.
    middle = _places(hashes, found.outward[-1].ends) if found.backward else places
    moved = []
    for half in found.halves:
        starts = places
        moved.append(raw_hops := list[RawHop]())
        for raw_hop in half:
            ends = middle if raw_hop is half[-1] else _places(hashes, raw_hop.ends)
            raw_hops.append(
                replace(raw_hop, found=_moved(raw_hop.found, starts, ends), ends=raw_hop.ends[np.argsort(ends)])
            )
            starts = ends
    return RawPath(moved[0], moved[-1])


def _moved(found: Relationships, starts: Places, ends: Places) -> Relationships:
    return replace(found, rows=starts.astype(np.int32)[found.rows], others=ends.astype(np.int32)[found.others])
