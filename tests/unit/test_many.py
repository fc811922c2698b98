"""Many seeds in one block, against the solver that takes one set at a time."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse

from mpr_graphdb.kernel import chain
from mpr_graphdb.kernel.many import Many
from mpr_graphdb.kernel.model.measure import NAMED, LayerValues, Measure, Variant
from mpr_graphdb.kernel.operators.paths import PathLinks
from mpr_graphdb.run.matrices import links_of

NODES = 30
VALUES = (LayerValues(0.5, strength=2), LayerValues(0.3, strength=0.5), LayerValues(0.6))
MEASURE = Measure(VALUES, (), 1e-11, "raw", "all", False, alpha=0.7)
VARIANTS = [*NAMED.values(), Variant("soft", 0.5, 0.5)]


def layers():
    """A weighted one, one of shared groups, and a two-sided one with no cycle."""
    rng = np.random.default_rng(0)
    weighted, groups = (sparse.random_array((NODES, wide), density=0.1, rng=rng).tocsr() for wide in (NODES, 12))
    sided = np.zeros((NODES, NODES))
    sided[:12, 12:] = rng.random((12, NODES - 12)) < 0.3
    (first, last), _ = links_of([weighted, sided], None)
    return [first, PathLinks([groups, groups.T.tocsr()]), last]


@pytest.mark.parametrize("variant", VARIANTS, ids=lambda one: one.name)
@pytest.mark.parametrize(
    "settings", [{"hub_discount": 0.5}, {"scope": "active", "pool": "geometric"}, {"prior": np.arange(1.0, NODES + 1)}]
)
def test_each_column_is_the_ranking_from_its_seeds_in_any_company(variant, settings):
    settings, links = dict(settings), layers()
    prior = settings.pop("prior", None)
    measure, seeds = replace(MEASURE, variants=(variant,), **settings), np.eye(NODES)[:, :3].copy()
    seeds[20, 2] = 3
    many = Many(links, NODES, measure, prior)
    found = many.scores(seeds)
    for column, weights in zip(found.T, seeds.T, strict=True):
        *_, last = chain.solved(chain.surveyed(links, NODES, measure), NODES, measure, prior, weights, None)
        assert np.abs(column - last.discounted(variant.name)).sum() < 1e-9
    assert np.array_equal(many.scores(seeds[:, 2:]), found[:, 2:])


@pytest.mark.parametrize("variant", VARIANTS, ids=lambda one: one.name)
def test_dampings_share_a_rough_solve(variant):
    links, seeds, alphas = layers(), np.eye(NODES, dtype=np.float32), (0.5, 0.85)
    rough = Many(links, NODES, replace(MEASURE, variants=(variant,))).by_damping(seeds, alphas, 1e-5)
    for alpha, found in zip(alphas, rough, strict=True):
        values = tuple(replace(one, alpha=alpha) for one in VALUES)
        exact = Many(links, NODES, replace(MEASURE, variants=(variant,), layers=values, alpha=alpha))
        assert found.dtype == np.float32
        assert np.abs(found[:, :4] - exact.scores(seeds[:, :4].astype(float))).sum(axis=0).max() < 1e-3
