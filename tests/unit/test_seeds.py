from concurrent.futures import ThreadPoolExecutor

import igraph
import neo4j
import numpy as np
import pandas as pd
import pytest

from mpr_graphdb import InputError, analysis, multiplex_pagerank
from mpr_graphdb.analysis import from_matrices
from mpr_graphdb.kernel.model.measure import NAMED, SCALES
from mpr_graphdb.kernel.operators import tiles
from mpr_graphdb.loading.synthetic import duplex

from .. import oracle
from ..layers import SHAPES, awkward, by_each_route, error, measure_of, network_of, ranked, tiled

LAYERS = [layer.toarray() for layer in duplex(120, 3)]


def few(rng, nodes):
    return np.bincount(rng.choice(nodes, 5), rng.uniform(0.1, 1, 5), nodes)


SEEDS = few(np.random.default_rng(0), 120)


def held(layers, measure, prior=None):
    return network_of(tiled(layers), measure, prior)


def from_seeds(network, seeds, **options):
    return network.rank({row: seeds[row] for row in np.flatnonzero(seeds)}, **options).reindex(range(len(seeds)))


@pytest.mark.parametrize("case", range(12))
def test_seeded_scores_solve_the_equation_and_unreached_nodes_have_none(case):
    rng = np.random.default_rng(case)
    layers, seeds = [awkward(rng, 40) for _ in range(1 + case % 3)], few(rng, 40)
    runs = [ranked(links, measure_of([0.9] * len(layers)), seeds) for links in by_each_route(layers)]
    network = from_matrices(layers, alpha=0.9)
    for name, exponents in oracle.EXPONENTS.items():
        expected = oracle.seeded(layers, *exponents, seeds, 0.9)
        for scores in (*(run[name] for run in runs), from_seeds(network, seeds, variant=name)):
            assert error(scores, expected) < 1e-9
            assert scores.min() >= 0 and not scores[expected == 0].any()


def test_a_layer_with_no_cycle_is_ranked_from_a_seed():
    scores = from_matrices([[[0, 1, 1], [0, 0, 1], [0, 0, 0]]]).rank([0])
    assert scores.to_dict() == pytest.approx({0: 0.15, 1: 0.06375, 2: 0.1179375})


@pytest.mark.parametrize("shape", SHAPES)
def test_every_entry_point_takes_awkward_shapes(shape):
    layers = [SHAPES[shape].T, SHAPES[shape]]
    network, seeds = from_matrices(layers), np.eye(len(layers[0]))[0]
    whole = multiplex_pagerank(layers, variants=list(NAMED), seeds=seeds).scores
    assert error(whole["versatility"], oracle.versatility(layers, seeds=seeds)) < 1e-9
    for name, exponents in oracle.EXPONENTS.items():
        assert error(network.scores[name], oracle.dense(layers, *exponents)) < 1e-9
        assert error(whole[name], oracle.seeded(layers, *exponents, seeds)) < 1e-9
    for name in NAMED:
        assert error(from_seeds(network, seeds, variant=name), whole[name]) < 1e-9
        (top,) = network.rank_many([[0]], 9, variant=name)
        assert top.to_dict() == pytest.approx(whole[name][whole[name] > 0].to_dict())
    for table in ("agreement", "distributions", "order_sensitivity", "proxy_correlations"):
        assert len(getattr(analysis, table)(network))
    assert np.isfinite(analysis.mean_field(network)).all(axis=None)


@pytest.mark.parametrize("scale", SCALES)
def test_the_top_k_holds_only_nodes_that_the_walk_reached(scale):
    network = held([SHAPES["two rings"]], measure_of([0.85], scale=scale))
    assert network.rank([4], k=5).index.tolist() == [4, 5, 3]
    assert network.rank([4]).index.tolist() == [4, 5, 3, 0, 1, 2]


@pytest.mark.parametrize("weighted", [False, True])
def test_agrees_with_igraph_on_a_layer_large_enough_for_sweeps(weighted):
    layer, seeds = duplex(35_000)[0], few(np.random.default_rng(1), 35_000)
    layer.data += weighted * (layer.indices % 3)
    graph = igraph.Graph(35_000, np.column_stack(layer.nonzero()), directed=True)
    scores = multiplex_pagerank([layer], seeds=seeds, alpha=0.5, scale="sum").scores["additive"]
    assert (
        error(
            scores,
            np.array(graph.personalized_pagerank(damping=0.5, reset=seeds.tolist(), weights=layer.data.tolist())),
        )
        < 1e-9
    )
    assert error(from_seeds(held([layer], measure_of([0.5], scale="sum")), seeds), scores) < 1e-10


@pytest.mark.parametrize("weight", [True, 7, 1e308])
def test_equal_seeds_on_every_node_change_nothing(weight):
    seeded = multiplex_pagerank(LAYERS, variants=list(NAMED), seeds=[weight] * 120).scores
    assert seeded.equals(multiplex_pagerank(LAYERS, variants=list(NAMED)).scores)


def test_far_from_the_seeds_scores_are_accurate_enough_to_divide_by():
    path, fork = np.eye(150, k=1) + np.eye(150, k=-1), np.zeros((150, 150))
    fork[0, [120, 121]] = 1
    seeds = np.eye(150)[0]
    scores = multiplex_pagerank([path, fork], variants=["multiplicative"], alpha=0.5, seeds=seeds).scores
    assert scores.iloc[121, 0] / scores.iloc[120, 0] == pytest.approx(2 - 3**0.5, rel=1e-9)


@pytest.mark.parametrize("options", [{"prior": np.arange(120.0)}, {"scope": "active"}], ids=["prior", "active"])
def test_seeds_with_a_prior_or_a_scope(options):
    layers = [LAYERS[0], LAYERS[1] * np.outer(*[np.arange(120) >= 40] * 2)]
    scores = multiplex_pagerank(layers, seeds=SEEDS, **options).scores.reindex(range(120))
    for name, exponents in oracle.EXPONENTS.items():
        assert error(scores[name], oracle.seeded(layers, *exponents, SEEDS, **options)) < 1e-9


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"seeds": [1, 0]}, "3 numbers"),
        ({"seeds": {0: 1}}, "3 numbers"),
        ({"seeds": [1, [0], 0]}, "3 numbers"),
        ({"seeds": ["a", "b", "c"]}, "3 numbers"),
        ({"seeds": [1, -2, 0]}, "node 1 weighs -2"),
        ({"seeds": [1, 0, np.nan]}, "node 2 weighs nan"),
        ({"seeds": [np.inf, 0, 0]}, "node 0 weighs inf"),
        ({"seeds": [0, 0, 0]}, "No seed has a weight"),
        ({"seeds": [0, 0, 1], "scope": "active"}, "the seeds reach"),
        ({"seeds": [0, 0, 1], "scope": "active", "variants": ["neutral"]}, "is a seed"),
        ({"seeds": [1, 0, 0], "prior": [1, 2, 3], "variants": ["additive"]}, "would change nothing"),
        ({"seeds": [1, 0, 0], "prior": "eigenvector", "variants": ["combined"]}, "would change nothing"),
    ],
)
def test_bad_seeds_are_named(options, words):
    with pytest.raises(InputError, match=words):
        multiplex_pagerank([np.diag([1, 1, 0])] * 2, **options)


@pytest.mark.parametrize(
    "options", [{}, {"scope": "active", "scale": "max"}, {"prior": "eigenvector"}, {"prior": np.arange(1.0, 121)}]
)
def test_a_held_network_gives_the_scores_of_a_whole_run(options):
    layers, prior = [LAYERS[0] + LAYERS[0].T, LAYERS[1]], options.get("prior")
    settings = {key: value for key, value in options.items() if key != "prior"}
    measure = measure_of([0.85] * 2, ["neutral"], eigenvector=isinstance(prior, str), **settings)
    network = held(layers, measure, None if isinstance(prior, str) else prior)
    whole = multiplex_pagerank(layers, variants=list(NAMED), seeds=SEEDS, **options).scores.reindex(range(120))
    for name, variant in NAMED.items():
        if prior is not None and variant.gamma:
            with pytest.raises(InputError, match="would change nothing"):
                from_seeds(network, SEEDS, variant=name)
        else:
            assert error(from_seeds(network, SEEDS, variant=name), whole[name]) < 1e-9


@pytest.mark.parametrize("tolerance", [1e-2, 1e-4, 1e-7])
@pytest.mark.parametrize("alpha", [0.5, 0.95])
def test_a_loose_tolerance_keeps_its_bound(tolerance, alpha):
    rng = np.random.default_rng(3)
    for count in (1, 2, 3):
        layers, seeds = [awkward(rng, 60) for _ in range(count)], few(rng, 60)
        scores = from_seeds(from_matrices(layers, alpha=alpha), seeds, tolerance=tolerance)
        bound = tolerance * min(alpha / (1 - alpha), 10) * min(count, 2)
        assert oracle.distance(scores, oracle.seeded(layers, 0, 1, seeds, alpha)) <= bound


def test_queries_from_several_threads_agree_to_the_bit_and_build_nothing(monkeypatch):
    network, rng = from_matrices(duplex(3000, 2), alpha=0.5), np.random.default_rng(2)
    network.rank([0])
    monkeypatch.delattr(tiles.Tile, "matrix")
    seed_sets = [rng.choice(3000, 5).tolist() for _ in range(12)]
    alone = [network.rank(seeds) for seeds in seed_sets]
    with ThreadPoolExecutor(4) as pool:
        together = list(pool.map(network.rank, seed_sets))
    for one, threaded, batched, top in zip(
        alone, together, network.rank_many(seed_sets), network.rank_many(seed_sets, k=7), strict=True
    ):
        assert one.equals(threaded) and one.equals(batched) and one.is_monotonic_decreasing and len(one) == 3000
        assert top.index.equals(one.index[:7]) and top.to_numpy() == pytest.approx(one.to_numpy()[:7], rel=1e-9)
    assert network.rank_many([]) == []


def test_a_held_network_ranks_nothing_until_it_is_asked(monkeypatch):
    with monkeypatch.context() as patch:
        patch.delattr("mpr_graphdb.kernel.ranking.solve")
        network = from_matrices(LAYERS)
    assert np.allclose(network.scores, multiplex_pagerank(LAYERS).scores, rtol=1e-9)


def test_seeds_may_be_keys_a_column_pairs_or_weights_by_key():
    network = held(LAYERS, measure_of([0.85] * 2))
    frame = pd.DataFrame({"id": [9, 3, 5, 3], "w": [0, 1, 1, 1]})
    for seeds in (
        [3, 3, 5],
        {"3": 4.0, np.int64(5): np.float32(2), 9: 0},
        pd.Series([2, 1], [3, 5]),
        frame["id"][frame["w"] > 0],
        frame["id"][1:].astype(str).rename("hit"),
        frame["id"][1:].value_counts(),
        frame.groupby("id")["w"].sum(),
        zip(frame["id"], frame["w"], strict=True),
        [[3, 0.5], ["5", 0.25]],
        [neo4j.Record({"id": 3, "score": 2}), neo4j.Record({"id": 5})],
        [(("P", 3), 2), ("P", 5)],
    ):
        assert network.rank(seeds, 5).equals(network.rank({3: 2, 5: 1}, 5))
    assert network.rank(3).equals(network.rank([3, 999], skip_unknown=True))


def test_a_bad_set_among_many_is_named_by_its_position():
    with pytest.raises(InputError, match=r"seed_sets\[2\]: The seed 999"):
        from_matrices(LAYERS).rank_many([[1], [2], [999], []])


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"variant": "aditive"}, "'additive'"),
        ({"tolerance": 2}, "between"),
        ({"k": 0}, "whole number"),
        ({"label": "Q"}, "label cannot be 'Q'"),
        ({"seeds": [1, 999]}, "seed 999 is neither"),
        ({"seeds": [999], "skip_unknown": True}, "None of the seeds, such as 999"),
        ({"seeds": {1: 1, 2: -1}}, "seed 2 weighs -1"),
        ({"seeds": {1: np.nan}}, "seed 1 weighs nan"),
        ({"seeds": {1: "3"}}, "seed 1 weighs '3'"),
        ({"seeds": {7: 0}}, "not even 7"),
        ({"seeds": []}, "No seed is given"),
        ({"seeds": [[1, 2]]}, "is no key"),
        ({"seeds": [(1, -2)]}, "seed 1 weighs -2"),
        ({"seeds": pd.Series([3, 5])}, "keys or weights"),
        ({"seeds": pd.Series([3, 5], [7, 2], name="hit")}, "keys or weights"),
        ({"seeds": pd.DataFrame({"id": [3]})}, "column of keys"),
    ],
)
def test_a_bad_query_is_named(options, words):
    with pytest.raises(InputError, match=words):
        from_matrices(LAYERS).rank(**{"seeds": [1]} | options)
