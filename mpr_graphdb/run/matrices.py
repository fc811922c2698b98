"""Multiplex PageRank of matrices that are already in memory."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import sparse

from .. import machine
from ..errors import InputError
from ..job import checks
from ..job.variants import VariantSpec, checked_measure, layer_values, variants_of
from ..kernel import ranking
from ..kernel.arrays import Indices, Vector
from ..kernel.model.chain import Model
from ..kernel.model.measure import ALPHA, COUPLING, STANDARD, TOLERANCE, Measure
from ..kernel.operators import tiles
from ..kernel.operators.links import Links, LocalLinks
from ..kernel.operators.tiles import TILING, Tiling


@dataclass(frozen=True)
class Ranking:
    """`scores` has a column a variant. `steps` and `residuals` give, for each variant, a value a layer."""

    scores: pd.DataFrame
    steps: dict[str, list[int]]
    residuals: dict[str, list[float]]


def ranking_of(scores: ranking.Scores, index: "pd.Index[Any]") -> Ranking:
    frame = pd.DataFrame(scores.values.T, index=index, columns=list(scores.steps), copy=False)
    return Ranking(frame.dropna() if np.isnan(scores.values[0]).any() else frame, scores.steps, scores.residuals)


def multiplex_pagerank(
    layers: Sequence[Any],
    *,
    variants: Sequence[VariantSpec] = tuple(STANDARD),
    alpha: float | Sequence[float] = ALPHA,
    beta: Sequence[float | None] | None = None,
    gamma: Sequence[float | None] | None = None,
    prior: ArrayLike | None = None,
    seeds: ArrayLike | None = None,
    coupling: float = COUPLING,
    pool: str = "sum",
    strength: Sequence[float] | None = None,
    hub_discount: float = 0.0,
    jump: str = "uniform",
    boost: Sequence[float] | None = None,
    scope: str = "all",
    scale: str = "raw",
    tolerance: float = TOLERANCE,
    max_steps: int | None = None,
    threads: int | None = None,
) -> Ranking:
    """Rank the nodes of ordered layers: square sparse matrices or arrays of weights, row = source.

    `alpha` is one number, or one a layer. `beta` and `gamma` give a value a layer that replaces every
    variant's own there (None keeps it). `prior` is "eigenvector", or a number a node that biases the
    first layer. `seeds` is a weight a node, by which the walker jumps wherever it would jump uniformly.
    `coupling` and `pool` belong to the variant "versatility". `strength` has a multiplier a layer for the
    variant "merged", which takes the last `alpha`. Each raw score is divided by in-degree^`hub_discount`,
    and multiplied by (1 + in-degree)^`boost` for each layer. With `jump="links"` the walker jumps by in-degree.

    Raises `ConvergenceError` rather than return scores that missed `tolerance` (L1).

    >>> follows, replies = np.array([[0, 1], [0, 0]]), np.array([[0, 1], [1, 0]])
    >>> multiplex_pagerank([follows, replies]).scores["additive"].round(3).tolist()
    [0.488, 0.512]
    """
    if not isinstance(layers, Sequence) or not layers:
        raise InputError("layers must be a list of one or more matrices, such as [a, b].")
    options = {"alpha": alpha, "beta": beta, "gamma": gamma}
    options |= {"strength": 1 if strength is None else strength, "boost": 0 if boost is None else boost}
    per_layer = [_per_layer(option, value, len(layers)) for option, value in options.items()]
    eigenvector = isinstance(prior, str) and bool(checks.choice("prior", prior, ["eigenvector"]))
    values = tuple(layer_values(*each) for each in zip(*per_layer, strict=True))
    settings = tolerance, scale, scope, eigenvector, coupling, pool, hub_discount
    measure = checked_measure(Measure(values, variants_of(variants), *settings, jump=jump))
    for option, limit in (("max_steps", max_steps), ("threads", threads)):
        if limit is not None:
            checks.whole(option, limit)

    links = TiledLayers(layers, threads)
    x = None if prior is None or eigenvector else _prior(prior, links.nodes)
    model = Model(links if measure.layer_by_layer else list(links), measure, x)
    scores = ranking.scores_of(model, ranking.solve_layers(model, seeds, max_steps), level_ties=False)
    return ranking_of(scores, pd.RangeIndex(links.nodes, name="node"))


class TiledLayers(Sequence[Links]):
    """Matrices as layers. Each is tiled only when it is asked for, and takes the last one's place in memory."""

    def __init__(self, layers: Sequence[Any], threads: int | None, tiling: Tiling = TILING) -> None:
        self._rows = [_rows(number, layer) for number, layer in enumerate(layers, 1)]
        sizes = [len(starts) - 1 for starts, _, _ in self._rows]
        if len(set(sizes)) > 1:
            raise InputError(f"The layers have {sizes} nodes. Give all the same nodes.")
        self.nodes, self._threads, self._tiling = sizes[0], machine.thread_count(threads), tiling
        self._last: dict[int, Links] = {}

    def __len__(self) -> int:
        return len(self._rows)

    def __getitem__(self, position: Any) -> Any:
        if (position := range(len(self))[position]) not in self._last:
            self._last.clear()
            starts, targets, weights = self._rows[int(position)]
            tiled = tiles.from_sources(starts, targets, weights, self._tiling)
            self._last[position] = LocalLinks.of_tiles(tiled, self.nodes, self._threads, self._tiling)
        return self._last[position]


def _per_layer(option: str, value: Any, layers: int) -> list[Any]:
    if np.ndim(value) == 0:
        return [value] * layers
    if len(value) != layers:
        raise InputError(f"{option} has {len(value)} values for {layers} layers. Give one a layer.")
    return list(value)


def _rows(number: int, layer: Any) -> tuple[Indices, Indices, Vector | None]:
    """The starts, targets and weights of CSR rows. Weights that are all 1 are left out."""
    try:
        matrix = sparse.csr_array(layer)
    except (TypeError, ValueError):
        raise InputError(f"Layer {number} is no matrix. Give a SciPy sparse matrix or a 2-D array.") from None
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1] or not matrix.shape[0]:
        raise InputError(f"Layer {number} has shape {matrix.shape}. Give a square matrix of one node or more.")
    data = matrix.data
    least, most = (data.min(initial=1), data.max(initial=1)) if data.dtype.kind in "biuf" else (np.nan, np.nan)
    if not 0 <= least <= most < np.inf:
        raise InputError(f"Layer {number} has a negative, NaN or infinite weight. Weights must be 0 or more.")
    return matrix.indptr, matrix.indices, None if least == most else data.astype(np.float64, copy=False)


def _prior(prior: ArrayLike, nodes: int) -> Vector:
    x = np.asarray(prior)
    if x.shape != (nodes,) or x.dtype.kind not in "iuf" or not (np.isfinite(x) & (x >= 0)).all():
        raise InputError(f"prior must be 'eigenvector', or {nodes} finite numbers that are 0 or more.")
    return x.astype(np.float64)
