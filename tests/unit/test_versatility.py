from itertools import product

import numpy as np
import pytest

from mpr_graphdb import InputError, Variant, analysis, multiplex_pagerank
from mpr_graphdb.loading.synthetic import duplex

from .. import oracle
from ..layers import awkward, by_each_route, error, measure_of, ranked

LAYERS = [layer.toarray() for layer in duplex(50, 2)]


def versatility(layers, **options):
    return multiplex_pagerank(layers, variants=["versatility"], **options).scores["versatility"]


def test_gives_the_figures_of_multixrank():
    layers = np.zeros((2, 4, 4))
    for layer, pairs in zip(layers, ([(1, 2), (1, 3), (2, 3)], [(1, 3), (2, 3), (3, 4), (1, 4)]), strict=True):
        for a, b in pairs:
            layer[a - 1, b - 1] = layer[b - 1, a - 1] = 1
    scores = versatility(list(layers), alpha=0.3, coupling=1, pool="geometric", seeds=[1, 0, 0, 0])
    assert scores[1:].tolist() == pytest.approx([0.01963822, 0.04934363, 0.01421403], abs=5e-9)


@pytest.mark.parametrize("pool", ["sum", "geometric"])
@pytest.mark.parametrize("coupling", [0, 0.01, 1, 40])
@pytest.mark.parametrize("count", [1, 2, 4])
def test_equals_the_walk_on_the_whole_matrix(pool, coupling, count):
    rng = np.random.default_rng(count)
    layers, alphas = [awkward(rng, 30) for _ in range(count)], rng.choice([0.5, 0.85, 0.95], count)
    measure = measure_of(alphas, ["versatility"], coupling=coupling, pool=pool)
    for seeds, links in product((None, np.arange(30.0) % 11 == 1), by_each_route(layers)):
        scores = ranked(links, measure, seeds)["versatility"]
        assert error(scores, oracle.versatility(layers, alphas, coupling, pool, seeds)) < 1e-9


def test_needs_no_order_and_sums_to_one():
    scores = versatility(LAYERS)
    assert error(versatility(LAYERS[::-1]), scores) < 1e-9 and scores.sum() == pytest.approx(1)


def test_goes_beside_the_other_variants_only_when_asked_for():
    both = multiplex_pagerank(LAYERS, variants=["versatility", "combined"])
    assert both.scores["versatility"].equals(versatility(LAYERS))
    assert error(both.scores["combined"], oracle.dense(LAYERS, 1, 1)) < 1e-9
    assert [len(steps) for steps in both.steps.values()] == [1, 2]
    assert "versatility" not in multiplex_pagerank(LAYERS).scores


def test_a_variant_of_that_name_with_exponents_is_an_ordered_one():
    scores = multiplex_pagerank(LAYERS, variants=[Variant("versatility", 1, 1)]).scores["versatility"]
    assert error(scores, oracle.dense(LAYERS, 1, 1)) < 1e-9


def test_an_active_scope_keeps_jumps_and_scores_to_the_last_layers_nodes():
    active = LAYERS[1].sum(0) + LAYERS[1].sum(1) > 0
    assert not active.all()
    expected = oracle.versatility(LAYERS, seeds=active)[active]
    assert error(versatility(LAYERS, scope="active", scale="sum"), expected / expected.sum()) < 1e-9
    assert versatility([LAYERS[0], 0 * LAYERS[1]], scope="active").empty


def test_has_a_mean_field_estimate_but_no_degree_proxies():
    measure = measure_of([0.85] * 2, ["versatility"])
    network = analysis.Network(analysis.from_matrices(LAYERS)._multiplex.with_settings(variants=measure.variants))
    k = sum(layer.sum(0) + 1 for layer in LAYERS)
    assert error(analysis.mean_field(network)["versatility"], 0.85 * k / k.sum() + 0.15 / 50) < 1e-12
    with pytest.raises(InputError, match="Add additive"):
        analysis.degree_proxies(network)


@pytest.mark.parametrize(
    ("options", "words"),
    [({"coupling": -1}, "0 or more"), ({"coupling": 1e300}, "too large"), ({"pool": "geometrical"}, "'geometric'")],
)
def test_bad_settings_are_named(options, words):
    with pytest.raises(InputError, match=words):
        versatility(LAYERS, **options)
