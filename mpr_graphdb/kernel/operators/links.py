"""A layer's links, and the two products that the equation needs."""

import hashlib
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any, Self

import numpy as np
from scipy import sparse

from ... import machine
from ..arrays import Indices, Mask, Matrix, Vector
from . import products, tiles
from .threads import share
from .tiles import TILING, Product, Tile, Tiling

# A core is a second copy of its links. Past this many, it may hold only an eighth of the layer.
_SMALL_CORE = 2_000_000


class Links(ABC):
    """One layer, `B[j→i]`, among so many `nodes`, wherever it is held."""

    nodes: int
    tiling: Tiling = TILING

    @abstractmethod
    def inflow(self, vector: Vector) -> Vector:
        """For each i, `Σ_j B[j→i] · vector_j`, in the precision of `vector`."""

    @abstractmethod
    def outflow(self, vector: Vector) -> Vector:
        """For each j, `Σ_i B[j→i] · vector_i`."""

    @cached_property
    def in_degree(self) -> Vector:
        """The weight of each node's links in."""
        return self.inflow(np.ones(self.nodes))

    @cached_property
    def out_degree(self) -> Vector:
        return self.outflow(np.ones(self.nodes))

    @property
    def linked(self) -> Mask:
        """Which nodes have a link, in or out."""
        return (self.in_degree > 0) | (self.out_degree > 0)


@dataclass(frozen=True)
class InLinks:
    """Consecutive rows of a CSR matrix with row = target. Without `weights`, every link is 1."""

    starts: Indices
    sources: Indices
    weights: Vector | None

    def __len__(self) -> int:
        return len(self.starts) - 1


def digest(parts: Sequence[InLinks]) -> bytes:
    """Equal for equal links. Each field is one stream, so where the parts were cut makes no difference."""
    degrees, sources, weights = (hashlib.sha256() for _ in range(3))
    for rows in parts:
        degrees.update(np.diff(rows.starts).data)
        sources.update(rows.sources.data)
        weights.update(b"" if rows.weights is None else rows.weights.data)
    return degrees.digest() + sources.digest() + weights.digest()


class LocalLinks(Links):
    """Links in this process. Every sum runs in node order, so neither threads nor tiles change a result."""

    def __init__(self, parts: Sequence[InLinks], nodes: int, threads: int, tiling: Tiling = TILING) -> None:
        edges = tiling.edges(nodes, sum(len(rows.sources) for rows in parts))
        cuts, offset = [], 0
        for rows in parts:
            end = offset + len(rows)
            for first, last in pairwise([offset, *(edge for edge in edges if offset < edge < end), end]):
                starts = rows.starts[first - offset : last - offset + 1]
                cuts += [(slice(first, last), starts, rows.sources, rows.weights)] if last > first else []
            offset = end
        self._hold(machine.each(lambda cut: tiles.from_targets(*cut), cuts, threads), nodes, threads, tiling)

    @classmethod
    def of_tiles(cls, tiled: list[Tile], nodes: int, threads: int, tiling: Tiling) -> Self:
        links = cls.__new__(cls)
        links._hold(tiled, nodes, threads, tiling)
        return links

    def _hold(self, tiled: list[Tile], nodes: int, threads: int, tiling: Tiling) -> None:
        self._tiles, self.nodes, self.tiling = tiled, nodes, tiling
        self.entries = sum(len(tile.sources) for tile in tiled)
        self.bands = tiling.bands(nodes, self.entries)
        # On a small layer, handing work to threads takes longer than the work.
        self._threads = threads if self.entries > 500_000 else 1
        self._products: dict[np.dtype[Any], list[Product]] = {}
        self._queried = False

    def __reduce__(self) -> tuple[Any, ...]:
        """Products cannot be pickled, and are made again."""
        return self.of_tiles, (self._tiles, self.nodes, self._threads, self.tiling)

    def inflow(self, vector: Vector) -> Vector:
        if len(self._tiles) == 1:
            return self._in_precision(vector.dtype)[0](vector)
        return self.inflow_to(slice(0, self._tiles[-1].rows.stop if self._tiles else 0), vector)

    def inflow_to(self, band: slice, vector: Vector) -> Vector:
        """`inflow(vector)[band]`, for one of `bands` or for all rows."""
        pairs = zip(self._tiles, self._in_precision(vector.dtype), strict=True)
        own = [(tile.rows, product) for tile, product in pairs if band.start <= tile.rows.start < band.stop]
        if len(own) == 1:
            return own[0][1](vector)
        result = np.empty(band.stop - band.start, vector.dtype)

        def multiply(pair: tuple[slice, Product]) -> None:
            result[pair[0].start - band.start : pair[0].stop - band.start] = pair[1](vector)

        share(multiply, own, self._threads)
        return result

    def outflow(self, vector: Vector) -> Vector:
        vector = vector.astype(np.float64, copy=False)  # Or np.add.at would convert each value, far more slowly.
        result = np.zeros(self.nodes)
        for tile in self._tiles:
            carried = vector[tile.rows].take(tile.targets)
            with np.errstate(over="ignore", under="ignore"):  # The equation checks the sums.
                np.add.at(result, tile.sources, carried if tile.weights is None else carried * tile.weights)
        return result

    @cached_property
    def by_target(self) -> Matrix:
        """A copy as CSR, with row = target."""
        ones = np.ones(max(len(tile.sources) for tile in self._tiles))
        parts = machine.each(lambda tile: tile.matrix(self.nodes, ones).tocsr(), self._tiles, self._threads)
        return products.narrowed(sparse.vstack(parts, "csr"))

    @cached_property
    def by_source(self) -> Matrix:
        return self.by_target.T.tocsr()

    @cached_property
    def out_degree(self) -> Vector:
        if any(tile.weights is not None for tile in self._tiles):
            return self.outflow(np.ones(self.nodes))
        result = np.zeros(self.nodes)
        for tile in self._tiles:
            np.add.at(result, tile.sources, 1.0)
        return result

    @cached_property
    def core(self) -> "tuple[Indices, LocalLinks] | None":
        """The nodes that have links both in and out, and the links among them. None unless they are few."""
        kept = (self.in_degree > 0) & (self.out_degree > 0)
        members = np.flatnonzero(kept)
        if len(members) > 0.6 * self.nodes or not self.nodes:  # With no cycle, the innermost core is empty.
            return None
        inner = tiles.among(self._tiles, kept, max(_SMALL_CORE, self.entries // 8), self.tiling)
        if inner is None:
            return None
        return members, LocalLinks.of_tiles(inner, len(members), self._threads, self.tiling)

    def among(self, kept: Mask) -> "LocalLinks":
        """The links between the kept nodes, numbered anew in order."""
        tiled = tiles.among(self._tiles, kept, self.entries, self.tiling) or []
        return LocalLinks.of_tiles(tiled, int(kept.sum()), self._threads, self.tiling)

    @classmethod
    def sum_of(cls, layers: "Sequence[LocalLinks]", strengths: Sequence[float]) -> Self:
        """Σ strength · layer, as one layer."""
        first, pairs = (
            layers[0],
            [(tile, by) for links, by in zip(layers, strengths, strict=True) for tile in links._tiles],
        )
        with np.errstate(over="ignore", under="ignore"):  # The equation checks the sums.
            weights = [np.full(len(one.sources), by) if one.weights is None else by * one.weights for one, by in pairs]
        sources = np.concatenate([tile.sources for tile, _ in pairs])
        targets = np.concatenate([tile.targets + tile.rows.start for tile, _ in pairs])
        total = sparse.csr_array((np.concatenate(weights), (sources, targets)), (first.nodes, first.nodes))
        tiled = tiles.from_sources(total.indptr, total.indices, total.data, first.tiling)
        return cls.of_tiles(tiled, first.nodes, first._threads, first.tiling)

    def expect_queries(self) -> None:
        """Make now what products need, in the form that is quickest if there will be very many. No result changes."""
        if not self._queried:
            self._queried, self._products = True, {}
            if self.nodes <= self.tiling.cached_nodes:  # Its products are too short to repay handing them to a thread.
                self._threads = 1
        for dtype in (np.float64,) if self.nodes < self.tiling.few_nodes else (np.float64, np.float32):
            self._in_precision(np.dtype(dtype))
        if self.core:
            self.core[1].expect_queries()

    def _in_precision(self, dtype: np.dtype[Any]) -> list[Product]:
        # Threads that race here make equal matrices, so they need no lock.
        if (made := self._products.get(dtype)) is None:
            # Unweighted tiles share one run of ones.
            ones = np.ones(max((len(tile.sources) for tile in self._tiles), default=0), dtype)
            made = self._products[dtype] = [self._product(tile, ones) for tile in self._tiles]
        return made

    def _product(self, tile: Tile, ones: Vector) -> Product:
        matrix: Any = tile.matrix(self.nodes, ones)
        # Where the whole vector fits the cache, CSR is the quicker, and its sums run in the same order.
        if self.nodes < self.tiling.few_nodes and self.entries < self.tiling.few_links:
            return _plainly(matrix.tocsr())
        if not self._queried:
            return _plainly(matrix)
        unit = ones if tile.weights is None else None
        whole = tiles.by_length(matrix, unit) if self.nodes <= self.tiling.cached_nodes else _plainly(matrix)
        return tiles.skipping_zeros(tile, whole)


def _plainly(matrix: Any) -> Product:
    return lambda vector: (matrix @ vector).reshape(-1)  # SciPy gives a scalar for a single row.
