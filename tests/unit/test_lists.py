"""Queries that leave nodes out, the local search, and every node's list, against direct solves."""

import os
import pickle
import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pandas as pd
import psutil
import pytest
from scipy import sparse

from mpr_graphdb import InputError, Job, Layer
from mpr_graphdb.analysis import Network, from_matrices
from mpr_graphdb.job.identity import Identity
from mpr_graphdb.job.recommend import Listing
from mpr_graphdb.kernel import chain
from mpr_graphdb.kernel.departures import departures
from mpr_graphdb.kernel.model.measure import NAMED, LayerValues
from mpr_graphdb.kernel.operators.paths import PathLinks
from mpr_graphdb.loading.synthetic import duplex
from mpr_graphdb.nodes import Nodes
from mpr_graphdb.personalized.layers import Held
from mpr_graphdb.run import lists
from mpr_graphdb.run.exclusions import Filters
from mpr_graphdb.run.lists import Method, Recommender
from mpr_graphdb.run.matrices import links_of
from mpr_graphdb.run.processes import Elsewhere
from mpr_graphdb.run.reading import Graph

from ..layers import SHAPES, awkward, measure_of

LOCAL = ["additive", "neutral", "merged", "versatility"]
WHO = "__import__('os').getpid()"


def network_of(links, measure, nodes):
    keys = pd.RangeIndex(measure.scored or nodes)
    return Network(Held(links, list("ABC"), measure, Identity(("P",), ("id",)), keys, through=nodes - len(keys)))


def mixed_layers(rng, nodes=30):
    """A plain layer, and paths of two and three hops. In the last, nearly every walk returns to its start."""
    plain, members = awkward(rng, nodes), (rng.random((nodes, 8)) < 0.2) * rng.uniform(0.5, 2, (nodes, 8))
    own = np.hstack([members, 1e4 * np.eye(nodes)])
    paths = [[members, awkward(rng, 8), members.T], [own, own.T]]
    return [*links_of([plain], 1)[0], *(PathLinks([sparse.csr_array(one) for one in path]) for path in paths)]


def assert_same(found, expected, within=2e-3):
    """The same scores in the same order, each on a node that has it."""
    assert found.to_numpy() == pytest.approx(expected.to_numpy()[: len(found)], rel=within)
    assert found.to_numpy() == pytest.approx(expected[found.index].to_numpy(), rel=within)


@pytest.mark.parametrize("approximate", [False, True])
def test_results_are_left_out_by_name_by_link_and_by_a_list(approximate):
    bought = np.zeros((7, 7))
    bought[[0, 1, 1, 1, 5], [2, 2, 3, 4, 6]] = 1
    network = from_matrices([bought, bought + bought.T])

    def found(seeds=(0,), **options):
        return network.rank(seeds, 9, approximate=approximate, **options).index.tolist()

    assert found() == [2, 1, 0, 3, 4]
    assert found(exclude=[1, 3]) == [2, 0, 4] and found(exclude=[]) == found()
    assert found(exclude_linked="1") == [1, 3, 4] and found([2], exclude_linked=["1"]) == [3, 4]
    assert found(among=[(4, 0.9), (6, 0.8), (1, 0.1)]) == [1, 4] and found(among=[]) == []
    assert found(among=network.rank([0], 4), exclude=1, exclude_linked="2") == [3]
    result = network.rank_many([[0, 77, "x"], [0]], 1, among=[3, 88], skip_unknown=True, approximate=approximate)
    assert [one.attrs["skipped"] for one in result] == [[77, "x"], []]
    assert result[0].to_dict() == pytest.approx({3: network.rank([0])[3]}, rel=1e-2)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"approximate": True}, "needs k"),
        ({"exclude": [9]}, "9 in exclude is neither"),
        ({"among": [[0, 1]]}, "in among is no key"),
        ({"exclude_linked": "2"}, "exclude_linked cannot be '2'"),
        ({"exclude_linked": True}, "names of layers"),
    ],
)
def test_a_bad_option_is_named_and_no_set_of_seeds_is_blamed(options, words):
    with pytest.raises(InputError, match=f"^(?!seed_sets).*{words}"):
        from_matrices([np.eye(2)]).rank_many([[0]], **options)


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"hub_discount": 0.5, "scale": "sum"},
        {"scope": "active", "scale": "count"},
        {"scored": 20, "scale": "max", "hub_discount": -0.5},
        {"scale": "l2", "coupling": 0.2},
    ],
    ids=str,
)
def test_a_local_search_that_covers_the_graph_gives_the_exact_scores(settings):
    rng = np.random.default_rng(len(str(settings)))
    values = (LayerValues(0.3, strength=2), LayerValues(0.5, strength=0.1), LayerValues(0.4))
    network = network_of(mixed_layers(rng), replace(measure_of([0.5], **settings), layers=values), 30)
    seeds = dict(enumerate(rng.random(8)))
    for variant in LOCAL:
        found = network.rank(seeds, 10, variant=variant, exclude=[0, 1], approximate=True)
        assert len(found) == len(network.rank(seeds, 10, variant=variant, exclude=[0, 1])) > 0
        assert_same(found, network.rank(seeds, variant=variant, exclude=[0, 1]), 1e-2)


@pytest.mark.parametrize("shape", SHAPES)
def test_a_local_search_takes_awkward_shapes(shape):
    network = from_matrices([SHAPES[shape]], alpha=0.5)
    found, exact = (network.rank([0], 9, approximate=choice) for choice in (True, False))
    assert found.index.equals(exact.index)
    assert_same(found, exact)


@pytest.mark.parametrize(
    ("variant", "settings"), [("combined", {}), ("versatility", {"pool": "geometric"}), ("additive", {"scale": "log"})]
)
def test_what_no_local_search_serves_is_exact(variant, settings):
    network = network_of(list(links_of(duplex(50, 3), 1)[0]), measure_of([0.85] * 2, **settings), 50)
    assert network.rank([3], 5, variant=variant, approximate=True).equals(network.rank([3], 5, variant=variant))


def test_a_local_search_on_a_large_graph_is_near_repeatable_and_small():
    half = duplex(30_000, 5)[1]
    # Most nodes have no link, so that an array of the graph's size would stand out.
    layer = sparse.block_diag([half + half.T, sparse.csr_array((10**6, 10**6))], "csr")
    network, small = from_matrices([layer], alpha=0.5), from_matrices([half + half.T], alpha=0.5)
    seed_sets = [[int(layer.sum(axis=1).argmax())], [1], [2, 3], [4]]

    def ask(seeds):
        return network.rank(seeds, 10, exclude_linked="1", approximate=True)

    alone = list(map(ask, seed_sets))
    tracemalloc.start()
    ask([5])
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 4 * 10**6
    with ThreadPoolExecutor(4) as pool:
        assert all(one.equals(other) for one, other in zip(pool.map(ask, seed_sets * 3), alone * 3, strict=True))
    for seeds, found in zip(seed_sets, alone, strict=True):
        exact = small.rank(seeds, exclude_linked="1", tolerance=1e-7)
        assert exact[found.index].sum() >= 0.98 * exact.iloc[:10].sum()


def test_a_local_search_goes_on_past_a_hub_until_it_has_results():
    """The seed's one product has 50,000 buyers, of whom the last bought another as well."""
    buyers = np.arange(2, 50_002)
    bought = sparse.coo_array((np.ones(50_001), ([*buyers, 50_001], [*0 * buyers, 1])), (50_002, 50_002))
    network = from_matrices([bought + bought.T], alpha=0.5)
    found = network.rank([2], 2, exclude_linked="1", exclude=buyers.tolist(), approximate=True)
    assert found.index.tolist() == [1]


def graph_of(links, measure, keys):
    return Graph(measure, Nodes(np.arange(len(keys)), keys, None, np.empty((0, len(keys)))), links, [], b"")


def take(method, monkeypatch):
    """The `approximate` that leads to this method, at any size."""
    if method is Method.LOCAL:
        for name, value in {"_ROUGH_SECONDS": 0, "_PUSHED": 1e-12, "_CHOOSING": 0, "_HURRIED": 1}.items():
            monkeypatch.setattr(lists, name, value)
    return method is not Method.EXACT


@pytest.mark.parametrize(
    ("variant", "method"), [(name, way) for name in NAMED for way in Method if name in LOCAL or way != Method.LOCAL]
)
def test_lists_are_the_answers_to_queries_however_users_are_batched(variant, method, monkeypatch):
    links = mixed_layers(np.random.default_rng(1))[:2]
    measure = measure_of([0.4, 0.5], [variant], hub_discount=0.25, scale="count")
    keys = pd.MultiIndex.from_arrays([["C"] * 6 + ["P"] * 24, np.arange(30)[::-1]])
    network = Network(Held(links, ["A", "B"], measure, Identity(("C", "P"), ("id", "id")), keys))
    listing, filters = Listing("P", "C", 4, (), take(method, monkeypatch)), Filters(links[:1], np.arange(30) >= 6)
    made = Recommender(graph_of(links, measure, keys), listing, 1, filters)
    assert made.users.tolist() == list(range(6)) and made._plan.method is method
    items, scores = made.lists(made.users)
    for user in made.users:
        expected = network.rank([keys[user]], variant=variant, label="P", exclude_linked="A")
        listed = items[user] >= 0
        assert listed.sum() == min(4, (expected > 0).sum()) and not scores[user, ~listed].any()
        found = pd.Series(scores[user, listed], 29 - items[user, listed])
        assert_same(found, expected, 1e-8 if method is Method.EXACT else 2e-2)
    again = pickle.loads(pickle.dumps(made)).lists([4, 1])
    assert np.array_equal(again[0], items[[4, 1]]) and np.array_equal(again[1], scores[[4, 1]])


@pytest.mark.parametrize("method", Method)
def test_ties_go_to_the_lower_key_and_a_node_with_no_link_gets_no_list(method, monkeypatch, caplog):
    star = np.zeros((60, 60))
    star[0, 1:59] = star[1:59, 0] = 1
    measure = measure_of([0.85], ["additive"], scope="active")
    graph = graph_of(list(links_of([star], 1)[0]), measure, pd.Index(np.arange(60)[::-1]))
    listing, filters = Listing("P", "P", 3, (), take(method, monkeypatch)), Filters(graph.layers, np.ones(60, bool))
    items, _ = Recommender(graph, listing, 2, filters).lists([0, 57, 59] * 20)
    assert items.tolist() == [[-1] * 3, [58, 56, 55], [-1] * 3] * 20 and not caplog.text


def test_a_helper_process_does_the_work_and_is_not_missed_or_left_behind(caplog):
    helper = Elsewhere(eval)
    own = helper(WHO)
    assert own != os.getpid() and helper(WHO) == own
    psutil.Process(own).kill()
    assert helper(WHO) == os.getpid() and "more slowly" in caplog.text
    helper = Elsewhere(eval)
    own = helper(WHO)
    del helper
    assert not psutil.pid_exists(own)


def test_lists_are_approximate_only_where_exact_ones_would_be_slow():
    job = Job(label="P", key="id", variants=["merged"], layers=[Layer("A")], recommend={})

    def estimate(nodes, **table):
        return lists.estimate(replace(job, recommend=table), pd.RangeIndex(nodes), nodes, [10 * nodes])

    assert [estimate(nodes)[1] for nodes in (300, 100_000)] == [False, True]
    assert estimate(100_000, approximate=False)[0] > 20 * estimate(100_000)[0]


@pytest.mark.parametrize(("variant", "pool"), [*((name, "sum") for name in NAMED), ("versatility", "geometric")])
def test_the_links_by_which_a_score_left_the_seed_account_for_all_of_it(variant, pool):
    links, measure = mixed_layers(np.random.default_rng(4))[::-1], measure_of([0.6, 0.5, 0.7], [variant], pool=pool)
    stages = list(chain.stages(links, 30, measure, None, seeds=np.eye(30)[0]))
    node = 1 + int(stages[-1].solutions[variant].scores[1:].argmax())
    shares = departures(stages, measure, NAMED[variant], 0, node)
    assert np.sum(shares) == pytest.approx(1, rel=1e-7) and np.min(shares) >= 0
    assert not any(share[layer.inflow(np.eye(30)[0]) == 0].any() for share, layer in zip(shares, links, strict=True))
