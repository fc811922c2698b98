"""A layer's links, and the two products that the equation needs."""

import hashlib
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from .. import parallel

Vector = NDArray[np.floating[Any]]


class Links(Protocol):
    """One layer, `B[j→i]`, wherever it is held."""

    def inflow(self, vector: Vector) -> Vector:
        """For each i, `Σ_j B[j→i] · vector_j`, in the precision of `vector`."""

    def outflow(self, vector: Vector) -> Vector:
        """For each j, `Σ_i B[j→i] · vector_i`."""


@dataclass(frozen=True)
class Rows:
    """Consecutive rows of a CSR matrix with row = target. Without `weights`, every link is 1."""

    starts: NDArray[np.integer[Any]]
    sources: NDArray[np.integer[Any]]
    weights: Vector | None

    def __len__(self) -> int:
        return len(self.starts) - 1


def digest(parts: Sequence[Rows]) -> bytes:
    """Equal for equal links. Each field is one stream, so where the parts were cut makes no difference."""
    degrees, sources, weights = (hashlib.sha256() for _ in range(3))
    for rows in parts:
        degrees.update(np.diff(rows.starts).data)
        sources.update(rows.sources.data)
        weights.update(b"" if rows.weights is None else rows.weights.data)
    return degrees.digest() + sources.digest() + weights.digest()


@dataclass(frozen=True)
class _Tile:
    """The links into a run of targets, ordered by source.

    A CSR product reads the vector at random, and waits on memory. In this order it reads the vector
    front to back and adds into a result that fits the CPU's cache, which is about twice as fast.
    """

    rows: slice
    targets: NDArray[np.int32]
    sources: NDArray[np.int32]
    weights: Vector | None


def _tile(rows: Rows, first: int, last: int, offset: int) -> _Tile:
    links = slice(rows.starts[first], rows.starts[last])
    pairs = rows.sources[links].astype(np.int64) << 32
    pairs |= np.repeat(np.arange(last - first), np.diff(rows.starts[first : last + 1]))
    weights = None if rows.weights is None else rows.weights[links][np.argsort(pairs)]
    pairs.sort()
    place = slice(offset + first, offset + last)
    return _Tile(place, pairs.astype(np.int32), (pairs >> 32).astype(np.int32), weights)


class LocalLinks:
    """Links in this process. Every sum runs in node order, so neither threads nor tiles change a result."""

    def __init__(self, parts: Sequence[Rows], nodes: int, threads: int) -> None:
        height = min(max(nodes // 16, 1 << 15), 1 << 19)
        cuts, self._height = [], 0
        for rows in parts:
            firsts = range(0, len(rows), height)
            cuts += [(rows, first, min(first + height, len(rows)), self._height) for first in firsts]
            self._height += len(rows)
        self._tiles = parallel.each(lambda cut: _tile(*cut), cuts, threads)
        self._nodes = nodes
        # On a small layer, handing work to threads takes longer than the work.
        self._threads = threads if sum(len(tile.sources) for tile in self._tiles) > 500_000 else 1
        self._matrices: dict[np.dtype[Any], list[sparse.coo_array]] = {}

    def inflow(self, vector: Vector) -> Vector:
        matrices = self._in_precision(vector.dtype)
        result = np.empty(self._height, vector.dtype)

        def multiply(number: int) -> None:
            result[self._tiles[number].rows] = matrices[number] @ vector

        parallel.each(multiply, range(len(matrices)), self._threads)
        return result

    def outflow(self, vector: Vector) -> Vector:
        result = np.zeros(self._nodes)
        for tile in self._tiles:
            carried = vector[tile.rows].take(tile.targets)
            with np.errstate(over="ignore", under="ignore"):  # The equation checks the sums.
                np.add.at(result, tile.sources, carried if tile.weights is None else carried * tile.weights)
        return result

    def _in_precision(self, dtype: np.dtype[Any]) -> list[sparse.coo_array]:
        if dtype not in self._matrices:
            # Unweighted tiles share one run of ones.
            ones = np.ones(max((len(tile.sources) for tile in self._tiles), default=0), dtype)
            self._matrices[dtype] = [
                sparse.coo_array(
                    (
                        ones[: len(tile.sources)] if tile.weights is None else tile.weights.astype(dtype, copy=False),
                        (tile.targets, tile.sources),
                    ),
                    shape=(tile.rows.stop - tile.rows.start, self._nodes),
                )
                for tile in self._tiles
            ]
        return self._matrices[dtype]
