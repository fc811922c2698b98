"""Every node's list by each method, against single queries and direct solves."""

import pickle
from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from mpr_graphdb import InputError, Job, Layer
from mpr_graphdb.analysis.attribution import shares_by_link
from mpr_graphdb.kernel import ranking
from mpr_graphdb.kernel.arrays import unit_rows
from mpr_graphdb.kernel.model.chain import Model
from mpr_graphdb.kernel.model.measure import NAMED, LayerValues, Variant
from mpr_graphdb.personalized import lists
from mpr_graphdb.personalized.engine import ItemToItem, PersonalizedPageRank, Push, Series, can_push, can_tabulate
from mpr_graphdb.personalized.lists import Cost, Recommender
from mpr_graphdb.personalized.top import Filter

from .. import oracle
from ..layers import SHAPES, assert_same, measure_of, mixed_layers, network_of, tiled

METHODS = [Series(), Series(1e-3), Push(40_000), ItemToItem(40_000, 30)]
VARIANTS = [*NAMED.values(), Variant("soft", 0.5, 0.5)]
VALUES = (LayerValues(0.5, strength=2), LayerValues(0.3, strength=0.5), LayerValues(0.6))


def recommender(model, method, k, users, *, excluded=(), order=None, threads=1):
    """The first nodes are the users. If there are others, those are the items."""
    nodes = np.arange(model.nodes)
    wanted = Filter(k, nodes if order is None else order, nodes >= users % model.nodes)
    return Recommender(model, nodes[:users], wanted, excluded, Cost(method, 1), threads)


def as_series(items, scores):
    assert not scores[items < 0].any()
    return pd.Series(scores[items >= 0], items[items >= 0])


@pytest.mark.parametrize(
    ("variant", "method"),
    [
        *product(NAMED, METHODS[:2]),
        *product(["additive", "versatility"], METHODS[2:3]),
        *product(["merged", "neutral"], METHODS[2:]),
    ],
    ids=str,
)
def test_lists_are_the_answers_to_queries_however_users_are_batched(variant, method):
    links = mixed_layers(np.random.default_rng(1))[:2]
    measure = measure_of([0.4, 0.5], [variant], hub_discount=0.25, scale="count")
    model, network = Model(links, measure), network_of(links, measure)
    assert can_push(model, NAMED[variant]) == (variant not in ("multiplicative", "combined"))
    assert can_tabulate(model, NAMED[variant]) == (variant in ("merged", "neutral"))
    made = recommender(model, method, 4, 6, excluded=links[:1])
    sent = pickle.dumps(made)
    items, scores = made.lists(made.users)
    for user in made.users:
        expected = network.rank([user], variant=variant, among=range(6, 30), exclude_linked="A")
        found = as_series(items[user], scores[user])
        assert len(found) == min(4, (expected > 0).sum())
        assert_same(found, expected, 1e-8 if method == Series() else 2e-2)
    again = pickle.loads(sent).lists(np.array([4, 1]))
    assert np.array_equal(again[0], items[[4, 1]]) and np.array_equal(again[1], scores[[4, 1]])


@pytest.mark.parametrize(("hops", "method"), [*product([1], METHODS[:3]), *product([2, 3, 10], METHODS)], ids=str)
def test_hops_stop_the_walk_and_a_path_is_one_hop(hops, method):
    links = mixed_layers(np.random.default_rng(hops))
    measure = replace(measure_of([0.5], ["merged"], alpha=0.7, hops=hops), layers=VALUES)
    layers = [np.column_stack([layer.outflow(column) for column in np.eye(30)]) for layer in links]
    made = recommender(Model(links, measure), method, 5, 30)
    for user, items, scores in zip(made.users, *made.lists(made.users), strict=True):
        expected = oracle.truncated(layers, [values.strength for values in VALUES], 0.7, hops, np.eye(30)[user])
        assert np.abs(network_of(links, measure).rank([user]).sort_index() - expected).sum() < 1e-9
        expected = pd.Series(expected).drop(user).sort_values(ascending=False)
        found = as_series(items, scores)
        assert len(found) == min(5, (expected > 0).sum())
        assert_same(found, expected, 1e-9 if method == Series() else 2e-2 if hops == 10 else 1e-4)


@pytest.mark.parametrize("method", METHODS, ids=str)
@pytest.mark.parametrize("hops", [None, 3])
def test_lists_take_awkward_shapes(hops, method):
    for shape in SHAPES.values():
        links, measure = tiled([shape]), measure_of([0.5], ["merged"], hops=hops)
        made = recommender(Model(links, measure), method, 9, len(shape))
        for user, items, scores in zip(made.users, *made.lists(made.users), strict=True):
            expected = network_of(links, measure).rank([user], 9, exclude=[user])
            assert items[items >= 0].tolist() == expected.index.tolist()
            assert_same(as_series(items, scores), expected, 1e-2)


@pytest.mark.parametrize("method", METHODS[:3], ids=str)
def test_ties_go_to_the_lower_key_and_a_node_with_no_link_gets_no_list(method):
    star = np.zeros((200, 200))
    star[0, 1:59] = star[1:59, 0] = 1
    model = Model(tiled([star]), measure_of([0.85], ["additive"], scope="active"))
    made = recommender(model, method, 3, 200, excluded=model.layers, order=np.arange(200)[::-1], threads=2)
    assert made.lists(np.array([0, 57, 59] * 200))[0].tolist() == [[-1] * 3, [58, 56, 55], [-1] * 3] * 200


@pytest.mark.parametrize("method", METHODS, ids=str)
@pytest.mark.parametrize("weight", [1e308, 1e-320])
def test_weights_that_a_float_cannot_add_up_are_refused_at_once(weight, method):
    model = Model(tiled([weight * (1 - np.eye(4))]), measure_of([0.85], ["merged"]))
    with pytest.raises(InputError, match="Rescale them"):
        recommender(model, method, 3, 4).lists(np.arange(4))


def test_a_hub_that_costs_more_than_the_budget_is_sampled():
    """Every user bought item 0, and every third one item 1. User 2 bought nothing else."""
    users = np.arange(2, 9002)
    bought = sparse.coo_array((np.ones(12_000), ([*users, *users[1::3]], [0] * 9000 + [1] * 3000)), (9002, 9002))
    links, measure = tiled([bought + bought.T]), measure_of([0.5], ["merged"], hops=3)
    engine = PersonalizedPageRank(Model(links, measure), NAMED["merged"])
    best = engine.top(unit_rows(np.array([2]), 9002), Filter(2, np.arange(9002), np.arange(9002) < 2), Push(1000))
    assert_same(pd.Series(best.scores, best.nodes), network_of(links, measure).rank([2], among=[0, 1]), 0.1)


@pytest.mark.parametrize("variant", VARIANTS, ids=lambda one: one.name)
@pytest.mark.parametrize(
    "settings",
    [{}, {"scope": "active", "pool": "geometric"}, {"prior": np.arange(1.0, 31)}, {"eigenvector": True}],
    ids=["plain", "active", "prior", "eigenvector"],
)
def test_each_column_of_a_series_is_the_ranking_from_its_seeds_in_any_company(variant, settings):
    settings, links = dict(settings), mixed_layers(np.random.default_rng(2))[::-1]
    prior, seeds = (
        settings.pop("prior", None),
        np.random.default_rng(0).random((30, 3)) * (np.arange(30) % 3 == 0)[:, None],
    )
    model = Model(links, replace(measure_of([0.5], [variant], alpha=0.7, **settings), layers=VALUES), prior)
    engine = PersonalizedPageRank(model, variant)
    (found,) = engine.series(seeds, None)
    for column, weights in zip(found.T, seeds.T, strict=True):
        x = np.ones(30) if prior is None else prior
        for stage in model.chain(variant):
            x = ranking.solve_stage(stage, x, weights).scores
        assert np.abs(column - x).sum() < 1e-9
    assert np.array_equal(engine.series(seeds[:, 2:], None)[0], found[:, 2:])


@pytest.mark.parametrize("method", METHODS[1:3], ids=str)
@pytest.mark.parametrize("variant", ["additive", "merged", "versatility"])
def test_several_dampings_and_factors_give_the_lists_of_each(variant, method):
    model = Model(mixed_layers(np.random.default_rng(3)), replace(measure_of([0.5], [variant]), layers=VALUES))
    settings = [model.with_alpha(alpha).with_settings(hub_discount=power) for alpha in (0.3, 0.6) for power in (0, 1)]
    seeds, wanted = unit_rows(np.arange(0, 20, 3), 30), Filter(3, np.arange(30), np.ones(30, bool))
    factors = [one.factor(NAMED[variant]) for one in settings[:2]]
    found = PersonalizedPageRank(model, NAMED[variant]).tops(seeds, wanted, method, (0.3, 0.6), factors)
    for best, one in zip(found, settings, strict=True):
        expected = PersonalizedPageRank(one, NAMED[variant]).top(seeds, wanted, Series())
        assert best.scores == pytest.approx(expected.scores, rel=3e-2)


def test_lists_are_approximate_only_where_exact_ones_would_be_slow():
    job = Job(label="P", key="id", variants=["merged"], layers=[Layer("A")], recommend={})

    def estimate(nodes, **table):
        return lists.estimate(replace(job, recommend=table), nodes, nodes, [10 * nodes])

    assert [estimate(nodes)[1] for nodes in (300, 100_000)] == [False, True]
    assert estimate(100_000, approximate=False)[0] > 20 * estimate(100_000)[0]


def test_users_with_no_link_add_nothing_to_the_cost_of_lists():
    job = Job(label="P", key="id", variants=["merged"], layers=[Layer("A")], recommend={})
    ring = sparse.csr_array(np.roll(np.eye(600), 1, axis=1))
    costs = [
        lists.cost_of(Model(tiled([layer]), job.measure()), job.listing, np.arange(layer.shape[0]))
        for layer in (ring, sparse.block_diag([ring, sparse.csr_array((89_400, 89_400))], "csr"))
    ]
    assert costs[0] == costs[1] and not costs[0].approximate


@pytest.mark.parametrize("variant", ["additive", "versatility"])
def test_hops_need_a_variant_that_is_one_walk(variant):
    with pytest.raises(InputError, match=r"recommend\.hops counts the links of one walk"):
        Job(label="P", key="id", variants=[variant], layers=[Layer("A"), Layer("B")], recommend={"hops": 3})


@pytest.mark.parametrize(
    ("variant", "settings"),
    [*((name, {}) for name in NAMED), ("versatility", {"pool": "geometric"}), ("merged", {"hops": 3})],
)
def test_the_links_by_which_a_score_left_the_seed_account_for_all_of_it(variant, settings):
    links = mixed_layers(np.random.default_rng(4))[::-1]
    layers = ranking.solve_layers(Model(links, measure_of([0.6, 0.5, 0.7], [variant], **settings)), np.eye(30)[0])
    chain = [layer[variant] for layer in layers if layer]
    shares = shares_by_link(chain, 0, 1 + int(chain[-1].scores[1:].argmax()))
    assert np.sum(shares) == pytest.approx(1, rel=1e-7) and np.min(shares) >= 0
    assert not any(share[layer.inflow(np.eye(30)[0]) == 0].any() for share, layer in zip(shares, links, strict=True))
