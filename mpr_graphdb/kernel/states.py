"""A variant's whole walk as one sparse matrix, which a local method can follow link by link.

Its states are each walked layer's copy of the nodes, and the nodes in the middle of paths. No entry is negative,
so a walk that is cut short only ever falls short.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from . import chain
from .arrays import Matrix, Vector
from .chain import Surveyed
from .model.measure import MERGED, VERSATILITY, Measure, Variant
from .operators import products
from .operators.paths import without_circuits
from .operators.products import Factors
from .terms import Term, terms_of

# A walker that came straight back more often than this, for each time that it left, would hold the search up.
_MOST_RETURNS = 4


@dataclass(frozen=True)
class States:
    """The visits to the states are `jumps + moves.T @ visits`, and a visit to one adds its `stop` to its node's score.

    Only the first `copies` × nodes states score. A seed jumps to its copy at each of `starts`, if it may `land`.
    The scores are then divided by the sum of `counted` over all visits, or else by the weight that landed.
    """

    moves: Matrix
    stop: Vector
    copies: int
    starts: tuple[int, ...]
    land: Vector
    counted: Vector | None
    alpha: float


class _Blocks:
    """A square matrix that grows by groups of states."""

    def __init__(self, sizes: Sequence[int]) -> None:
        self.sizes = list(sizes)
        self._blocks: dict[tuple[int, int], Matrix] = {}

    def add(self, source: int, target: int, moves: Matrix) -> None:
        known = self._blocks.get((source, target))
        self._blocks[source, target] = moves if known is None else known + moves

    def add_layer(self, group: int, layer: Surveyed, share: Vector) -> Vector:
        """Moves along the links, each with its weight times `share`. Returns the part of each visit that is real.

        A path's factors also lead from a node back to itself. Those returns are not subtracted but allowed for:
        the node is visited more often, and all that a visit gives is smaller by as much.
        """
        terms = [part for term in terms_of(layer.links) for part in _seldom_returning(term, share)]
        real: Vector = 1 / (1 + share * sum(term.strength * term.own for term in terms if term.own is not None))
        for term in terms:
            self._add_path(group, term.factors, term.strength * share * real)
        return real

    def _add_path(self, group: int, factors: Factors, share: Vector) -> None:
        """Each middle node passes on all that it gets, so that what waits there compares with what waits elsewhere."""
        target, onward = group, np.ones(len(share))
        for factor in reversed(factors[1:]):
            total = factor @ onward
            self.sizes.append(len(total))
            self.add(len(self.sizes) - 1, target, _rescaled(factor, _inverse(total), onward))
            target, onward = len(self.sizes) - 1, total
        self.add(group, target, _rescaled(factors[0], share, onward))

    def matrix(self) -> Matrix:
        groups = list(enumerate(self.sizes))
        grid = [[self._blocks.get((i, j), sparse.csr_array((m, n))) for j, n in groups] for i, m in groups]
        whole = sparse.csr_array(grid[0][0] if len(grid) == 1 else sparse.block_array(grid, format="csr"))
        whole.sum_duplicates()
        whole.eliminate_zeros()
        return whole

    def padded(self, values: Vector, first: int = 0) -> Vector:
        return np.pad(values, (first, sum(self.sizes) - first - len(values)))


def _seldom_returning(term: Term, share: Vector) -> list[Term]:
    if term.own is None or (term.strength * term.own * share).max() <= _MOST_RETURNS:
        return [term]
    parts = without_circuits(term.factors, np.ones(len(share)))
    return [Term(part, products.diagonal(part), term.strength) for part in parts]


def _rescaled(matrix: Matrix, rows: Vector, columns: Vector) -> Matrix:
    data = matrix.data * columns[matrix.indices]
    data *= np.repeat(rows, np.diff(matrix.indptr))
    return sparse.csr_array((data, matrix.indices.copy(), matrix.indptr.copy()), matrix.shape)


def _inverse(values: Vector) -> Vector:
    return np.divide(1, values, out=np.zeros(len(values)), where=values > 0)


def is_linear(measure: Measure, variant: Variant, has_prior: bool) -> bool:
    """Whether the scores are a sum over walks from the seeds, but for a factor. Only then has the variant `States`."""
    if variant in (MERGED, VERSATILITY):
        return variant == MERGED or measure.pool == "sum"
    first = measure.first_walked(variant)
    if first == 0 and (measure.eigenvector or (has_prior and any(measure.layers[0].exponents(variant)))):
        return False
    return all(values.exponents(variant) == (0, 1) for values in measure.layers[first + 1 :])


def states_of(layers: Sequence[Surveyed], measure: Measure, variant: Variant) -> States:
    active = layers[-1].active
    land = np.ones(len(layers[0].out_degree)) if active is None else active.astype(np.float64)
    alphas = [values.alpha for values in measure.layers]
    if variant == VERSATILITY:
        return _side_by_side(layers, alphas, measure.coupling, land)
    if variant == MERGED:
        return _in_turn([chain.merged_layer(layers, measure)], [measure.merged_alpha], land)
    first = measure.first_walked(variant)
    return _in_turn(layers[first:], alphas[first:], land)


def _in_turn(layers: Sequence[Surveyed], alphas: Sequence[float], land: Vector) -> States:
    """A walker that stops in one layer goes on in the next. The last layer's states come first."""
    nodes = len(land)
    blocks, stops = _Blocks([nodes] * len(layers)), []
    for group, (layer, alpha) in enumerate(zip(layers[::-1], alphas[::-1], strict=True)):
        stops.append((1 - alpha) * blocks.add_layer(group, layer, alpha * _inverse(layer.out_degree)))
        if group:
            blocks.add(group, group - 1, sparse.diags_array(stops[-1] * (land if group == 1 else 1), format="csr"))
    if len(layers) == 1:
        return States(blocks.matrix(), blocks.padded(stops[0]), 1, (0,), land, None, alphas[0])
    start, entering = (len(layers) - 1) * nodes, blocks.padded(stops[1] * land, nodes)
    return States(blocks.matrix(), blocks.padded(stops[0]), 1, (start,), np.ones(nodes), entering, max(alphas))


def _side_by_side(layers: Sequence[Surveyed], alphas: Sequence[float], coupling: float, land: Vector) -> States:
    nodes, count = len(land), len(layers)
    blocks, reals = _Blocks([nodes] * count), []
    for group, (layer, alpha) in enumerate(zip(layers, alphas, strict=True)):
        share = alpha * _inverse(layer.out_degree + coupling * (count - 1))
        reals.append(blocks.add_layer(group, layer, share))
        for other in set(range(count)) - {group}:
            blocks.add(group, other, sparse.diags_array(coupling * share * reals[-1], format="csr"))
    stop = blocks.padded((1 - max(alphas)) * np.concatenate(reals))
    return States(blocks.matrix(), stop, count, tuple(range(0, count * nodes, nodes)), land, stop, max(alphas))
