"""Small layers of awkward shapes, and ways to hand them to the kernel."""

import numpy as np

from mpr_graphdb.job.variants import variants_of
from mpr_graphdb.kernel import chain
from mpr_graphdb.kernel.model.measure import STANDARD, TOLERANCE, LayerValues, Measure
from mpr_graphdb.run.matrices import links_of


class Opaque:
    """A layer that offers only the two products, as one on Dask workers does."""

    def __init__(self, matrix):
        self.matrix = matrix

    def inflow(self, vector):
        return (self.matrix.T @ vector).astype(vector.dtype)

    def outflow(self, vector):
        return self.matrix @ vector


def by_each_route(layers):
    """The layers as users' matrices are held, and as Dask workers hold them."""
    return [list(links_of(layers, 1)[0]), [Opaque(layer) for layer in layers]]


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


def ranked(links, nodes, measure, seeds=None):
    scores = chain.scores_of(chain.stages(links, nodes, measure, None, seeds=seeds), measure)
    return dict(zip(scores.steps, scores.values, strict=True))


def error(scores, expected):
    """L1, over the sum of the sizes of the expected scores."""
    assert np.array_equal(np.isnan(scores), np.isnan(expected))
    return np.nansum(np.abs(scores - expected)) / np.nansum(np.abs(expected))
