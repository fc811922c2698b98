"""How a layer's links are laid out in memory, so that the sparse product seldom waits for it."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from ..arrays import Indices, Mask, Vector, ranges

Product = Callable[[Vector], Vector]

_BANDS = 4
_SAMPLED = 97


@dataclass(frozen=True)
class Tiling:
    """The sizes at which another tiling, or another solver, becomes the quicker.

    With fewer than `few_nodes`, the calls into NumPy cost more than the arithmetic in them. With fewer than
    `few_links`, cutting a layer up costs more than it saves. A vector of `cached_nodes` in float32 fits the cache.
    """

    few_nodes: int = 1 << 14
    few_links: int = 1 << 18
    cached_nodes: int = 1 << 18

    def bands(self, nodes: int, links: int) -> list[slice]:
        """The runs of targets that a sweep updates in turn. Scores depend on them, so only the sizes decide them."""
        count = 1 if nodes < self.few_nodes or links < self.few_links else _BANDS
        if count > 1 and nodes <= self.cached_nodes and links >= 4 * self.few_links:
            count *= 2  # Threads gain little here, and more bands save sweeps.
        return [slice(*ends) for ends in pairwise(nodes * number // count for number in range(count + 1))]

    def edges(self, nodes: int, links: int) -> list[int]:
        """Where tiles begin and end. Each band is cut to fit the cache, and to give several threads work."""
        cuts = {nodes}
        for band in self.bands(nodes, links):
            height = band.stop - band.start
            count = 1 if links < self.few_links else max(1, height >> 19, min(4, max(height >> 15, links >> 21)))
            cuts.update(band.start + height * number // count for number in range(count))
        return sorted(cuts)


TILING = Tiling()


@dataclass(frozen=True)
class Tile:
    """The links into a run of targets, ordered by source. `targets` count from the start of `rows`.

    A CSR product reads the vector at random, and waits on memory. In this order it reads the vector
    front to back and adds into a result that fits the CPU's cache, which is about twice as fast.
    """

    rows: slice
    targets: Indices
    sources: Indices
    weights: Vector | None

    def matrix(self, nodes: int, ones: Vector) -> sparse.coo_array:
        """In the precision of `ones`, which are enough to stand for every link's weight."""
        with np.errstate(over="ignore", under="ignore"):  # What float32 gives is always checked in float64.
            weights = ones[: len(self.sources)] if self.weights is None else self.weights.astype(ones.dtype, copy=False)
        return sparse.coo_array(
            (weights, (self.targets, self.sources)), shape=(self.rows.stop - self.rows.start, nodes)
        )


def by_length(tile: sparse.coo_array, ones: Vector | None) -> Product:
    """The product as CSR with rows of equal length together, so that the CPU can foresee where each ends."""
    rows = tile.tocsr()
    order = np.argsort(np.diff(rows.indptr), kind="stable")
    matrix, back = rows[order], np.argsort(order)
    if ones is not None and matrix.nnz == tile.nnz:
        matrix.data = ones[: matrix.nnz]
    return lambda vector: (matrix @ vector).take(back)


def skipping_zeros(tile: Tile, whole: Product) -> Product:
    """The first steps from a few seeds reach few nodes, and only the links of those are then followed."""

    def product(vector: Vector) -> Vector:
        if np.count_nonzero(vector[::_SAMPLED]) * _SAMPLED * 100 > len(vector):
            return whole(vector)
        reached = np.flatnonzero(vector != 0).astype(tile.sources.dtype)
        first, last = tile.sources.searchsorted(reached), tile.sources.searchsorted(reached, "right")
        if (last - first).sum() * 10 > len(tile.sources):
            return whole(vector)
        links = ranges(first, last - first)
        carried = vector[tile.sources[links]]
        if tile.weights is not None:
            carried *= tile.weights[links].astype(vector.dtype)
        result = np.zeros(tile.rows.stop - tile.rows.start, vector.dtype)
        np.add.at(result, tile.targets[links], carried)
        return result

    return product


def from_targets(rows: slice, starts: Indices, sources: Indices, weights: Vector | None) -> Tile:
    """One tile, from CSR rows that are targets. `starts` covers only `rows`."""
    links = slice(starts[0], starts[-1])
    if links.stop - links.start > (width := int(sources[links].max(initial=0)) + 1) // 8:
        # SciPy's transposition is a counting sort, which is the quicker unless most sources have no link here.
        values = np.ones(links.stop - links.start, np.bool_) if weights is None else weights[links]
        dealt = sparse.csr_array(
            (values, sources[links], (starts - starts[0]).astype(np.int32)), (len(starts) - 1, width)
        )
        by_source = dealt.tocsc().tocoo(copy=False)
        return Tile(rows, by_source.row, by_source.col, None if weights is None else by_source.data)
    pairs = sources[links].astype(np.int64) << 32
    pairs |= np.repeat(np.arange(len(starts) - 1), np.diff(starts))
    ordered = None if weights is None else weights[links][np.argsort(pairs)]
    pairs.sort()
    return Tile(rows, pairs.astype(np.int32), (pairs >> 32).astype(np.int32), ordered)


def from_sources(starts: Indices, targets: Indices, weights: Vector | None, tiling: Tiling) -> list[Tile]:
    """All tiles, from CSR rows that are sources. They are in order already, and need only be dealt out."""
    nodes = len(starts) - 1
    cuts = tiling.edges(nodes, len(targets))
    if len(cuts) == 2:
        sources = np.repeat(np.arange(nodes, dtype=targets.dtype), np.diff(starts))
        return [Tile(slice(0, nodes), targets.copy(), sources, None if weights is None else weights.copy())]
    numbers = np.repeat(np.arange(len(cuts) - 1, dtype=np.int32), np.diff(cuts))[targets]
    starts = starts.astype(np.int32 if len(targets) < 1 << 31 else np.int64, copy=False)

    def dealt(values: NDArray[Any]) -> Any:
        """With a column a tile, SciPy's transposition is a stable counting sort."""
        return sparse.csr_array((values, numbers, starts), shape=(nodes, len(cuts) - 1)).tocsc()

    links = dealt(targets.astype(np.int32, copy=False))
    ordered = None if weights is None else dealt(weights).data
    tiles = []
    for (first, last), ends in zip(pairwise(cuts), pairwise(links.indptr), strict=True):
        own = slice(*ends)
        links.data[own] -= first
        weighed = None if ordered is None else ordered[own]
        tiles.append(Tile(slice(first, last), links.data[own], links.indices[own], weighed))
    return tiles


def among(tiles: list[Tile], kept: Mask, most: int, tiling: Tiling) -> list[Tile] | None:
    """The links between the kept nodes, numbered anew in order. None if there are more than `most`."""
    numbers = np.cumsum(kept, dtype=np.int32) - 1
    targets, sources, weights = [], [], []
    for tile in tiles:
        links = np.flatnonzero(kept[tile.rows].take(tile.targets) & kept.take(tile.sources))
        if (most := most - len(links)) < 0:
            return None
        targets.append(numbers[tile.rows].take(tile.targets.take(links)))
        sources.append(numbers.take(tile.sources.take(links)))
        if tile.weights is not None:
            weights.append(tile.weights.take(links))
        elif any(other.weights is not None for other in tiles):
            weights.append(np.ones(len(links)))
    whole = Tile(slice(0, int(numbers[-1]) + 1), np.concatenate(targets), np.concatenate(sources), None)
    weighed = np.concatenate(weights) if weights else None
    result = []
    for first, last in pairwise(tiling.edges(whole.rows.stop, len(whole.targets))):
        own = (whole.targets >= first) & (whole.targets < last)
        place = slice(first, last)
        result.append(
            Tile(place, whole.targets[own] - first, whole.sources[own], None if weighed is None else weighed[own])
        )
    return result
