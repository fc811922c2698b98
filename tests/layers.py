"""Small layers of awkward shapes, and ways to hand them to the kernel."""

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from mpr_graphdb.job.identity import Identity
from mpr_graphdb.job.variants import variants_of
from mpr_graphdb.kernel import ranking
from mpr_graphdb.kernel.model.chain import Model
from mpr_graphdb.kernel.model.measure import STANDARD, TOLERANCE, LayerValues, Measure
from mpr_graphdb.kernel.operators.links import Links
from mpr_graphdb.kernel.operators.paths import PathLinks
from mpr_graphdb.kernel.operators.tiles import TILING, Tiling
from mpr_graphdb.personalized.multiplex import Multiplex
from mpr_graphdb.personalized.network import Network
from mpr_graphdb.run.matrices import TiledLayers

# Small layers then take the routes of large ones: bands, sweeps and float32.
AS_IF_LARGE = Tiling(few_nodes=8, few_links=8)


class Opaque(Links):
    """A layer that offers only the two products, as one on Dask workers does."""

    def __init__(self, matrix, tiling):
        self.matrix, self.nodes, self.tiling = matrix, matrix.shape[0], tiling

    def inflow(self, vector):
        return (self.matrix.T @ vector).astype(vector.dtype)

    def outflow(self, vector):
        return self.matrix @ vector


def tiled(layers, tiling=TILING):
    return list(TiledLayers(layers, 2, tiling))


def network_of(links, measure, prior=None):
    """Its layers are A, B and C, and a node's key is its row."""
    keys = pd.RangeIndex(measure.scored or links[0].nodes)
    return Network(Multiplex(Model(links, measure, prior), list("ABC"), Identity(("P",), ("id",)), keys))


def by_each_route(layers, tiling=TILING):
    """The layers as users' matrices are held, and as Dask workers hold them."""
    return [tiled(layers, tiling), [Opaque(layer, tiling) for layer in layers]]


def _shapes():
    two_sided, hub = np.zeros((2, 6, 6))
    two_sided[:3, 3:] = [[1, 2, 0], [0, 1, 0], [0, 1, 3]]
    hub[0, 1:] = 1
    return {
        "empty": np.zeros((6, 6)),
        "one node": np.zeros((1, 1)),
        "one loop": np.ones((1, 1)),
        "only loops": np.eye(6),
        "chain": np.eye(6, k=1),
        "citations": np.triu(np.ones((6, 6)), 1),
        "two-sided": two_sided,
        "two-sided, undirected": two_sided + two_sided.T,
        "out of a hub": hub,
        "into a hub": hub.T,
        "hub, undirected": hub + hub.T,
        "two rings": np.kron(np.eye(2), np.roll(np.eye(3), 1, axis=1)),
    }


SHAPES = _shapes()


def awkward(rng, nodes):
    """Sparse, with self-loops or undirected or acyclic or a long cycle, and sometimes with very uneven weights."""
    b = (rng.random((nodes, nodes)) < rng.choice([0.7, 1.5, 4]) / nodes) * 1.0
    shapes = [b, b + b.T, np.triu(b, 1), b + np.diag(rng.random(nodes) < 0.3), b + np.roll(np.eye(nodes), 1, axis=1)]
    return shapes[rng.integers(len(shapes))] * np.exp(rng.normal(0, rng.choice([0, 2]), b.shape))


def measure_of(alphas, variants=tuple(STANDARD), scale="raw", scope="all", eigenvector=False, **others):
    layers = tuple(LayerValues(alpha) for alpha in alphas)
    return Measure(layers, variants_of(variants), TOLERANCE, scale, scope, eigenvector, **others)


def ranked(links, measure, seeds=None):
    scores = ranking.rank(Model(links, measure), seeds)
    return dict(zip(scores.steps, scores.values, strict=True))


def error(scores, expected):
    """L1, over the sum of the sizes of the expected scores."""
    assert np.array_equal(np.isnan(scores), np.isnan(expected))
    return np.nansum(np.abs(scores - expected)) / np.nansum(np.abs(expected))


def mixed_layers(rng, nodes=30):
    """A plain layer, and paths of two and three hops. In the last, nearly every walk returns to its start."""
    plain, members = awkward(rng, nodes), (rng.random((nodes, 8)) < 0.2) * rng.uniform(0.5, 2, (nodes, 8))
    own = np.hstack([members, 1e4 * np.eye(nodes)])
    paths = [[members, awkward(rng, 8), members.T], [own, own.T]]
    return [*tiled([plain]), *(PathLinks([sparse.csr_array(one) for one in path]) for path in paths)]


def assert_same(found, expected, within=2e-3):
    """The same scores in the same order, each on a node that has it."""
    assert found.to_numpy() == pytest.approx(expected.to_numpy()[: len(found)], rel=within)
    assert found.to_numpy() == pytest.approx(expected[found.index].to_numpy(), rel=within)
