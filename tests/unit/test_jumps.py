"""Jumps by links, counting and boosts, against direct solves."""

import numpy as np
import pytest

from mpr_graphdb import InputError, Job, Layer, multiplex_pagerank
from mpr_graphdb.analysis import from_matrices
from mpr_graphdb.kernel.model.measure import NAMED

from .. import oracle
from ..layers import SHAPES, awkward, error

FADED = np.array([[0, 0.75, 1], [0, 0, 0.5], [0.25, 0, 0]])


def in_degree(layer):
    return layer.sum(0) if layer.any() else np.ones(len(layer))


def by_links(layers, variant, alpha):
    if variant == "merged":
        return oracle.merged(layers, [1] * len(layers), alpha, in_degree(sum(layers)))
    if variant == "versatility":
        return oracle.versatility(layers, alpha, jumps=in_degree(np.hstack(layers)) if np.any(layers) else None)
    (beta, gamma), ones = oracle.EXPONENTS[variant], np.ones(len(layers[0]))
    x = oracle.dense_layer(layers[0], ones, alpha, 0, 0, in_degree(layers[0]))
    for layer in layers[1:]:
        x = oracle.dense_layer(layer, x, alpha, beta, gamma, None if gamma else in_degree(layer))
    return x


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ({"alpha": 0}, [0.1, 0.3, 0.6]),
        ({"alpha": 0.5}, [0.295556, 0.213333, 0.491111]),
        ({"alpha": 0.5, "jump": "uniform"}, [0.362963, 0.244444, 0.392593]),
        ({"alpha": 0.5, "boost": [1]}, [0.369444, 0.373333, 1.227778]),
    ],
)
def test_a_small_example_by_hand(settings, expected):
    scores = multiplex_pagerank([FADED], variants=list(NAMED), **{"jump": "links"} | settings).scores
    assert all(scores[name].tolist() == pytest.approx(expected, abs=1e-6) for name in NAMED)


@pytest.mark.parametrize("alpha", [0, 0.85])
def test_every_variant_jumps_by_links_and_is_boosted_on_any_shape(alpha):
    rng = np.random.default_rng(0)
    drawn = [[awkward(rng, 30) for _ in range(3)] for _ in range(4)]
    for layers in [*drawn, *([shape, shape.T] for shape in SHAPES.values())]:
        boost = rng.uniform(-2, 2, len(layers)).tolist()
        scores = multiplex_pagerank(layers, variants=list(NAMED), alpha=alpha, jump="links", boost=boost).scores
        factor = np.prod([(1 + layer.sum(0)) ** by for layer, by in zip(layers, boost, strict=True)], axis=0)
        for name in NAMED:
            assert error(scores[name] / factor, by_links(layers, name, alpha)) < 1e-9


def test_seeds_outrank_the_jump_and_a_layer_of_strength_0_only_boosts():
    seeds, options = [1, 0, 0], {"variants": ["merged"], "strength": [1, 0], "boost": [0, -1]}
    scores = multiplex_pagerank([FADED, FADED.T], seeds=seeds, jump="links", **options).scores["merged"]
    assert error(scores, oracle.merged([FADED], [1], seeds=np.array(seeds)) / (1 + FADED.sum(1))) < 1e-9


def test_jumps_follow_links_by_default_only_where_a_layer_fades():
    def jump(**settings):
        return Job(label="P", layers=[Layer("A", time="at")], **settings).measure().jump

    assert [jump(), jump(half_life="7d"), jump(half_life="7d", jump="uniform")] == ["uniform", "links", "uniform"]


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: Job(label="P", key="id", layers=[Layer("A")], alpha=0, seeds=[1]), "very small alpha"),
        (lambda: from_matrices([FADED], alpha=0).rank([0]), "very small alpha"),
        (lambda: Job(label="P", key="id", layers=[Layer("A")], variants=["merged"], alpha=0, recommend={}), "fill"),
        (lambda: Job(label="P", layers=[Layer("A")], jump="link"), "Did you mean 'links'"),
        (lambda: Layer("A", boost=3), "from -2 to 2"),
        (lambda: multiplex_pagerank([1e200 * FADED], boost=[2]), "once they are boosted"),
    ],
)
def test_a_setting_that_cannot_work_is_refused_with_its_remedy(make, words):
    with pytest.raises(InputError, match=words):
        make()
