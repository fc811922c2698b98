"""Queries from seeds that leave nodes out, and approximate ones, against exact solves."""

import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse

from mpr_graphdb import InputError
from mpr_graphdb.analysis import from_matrices
from mpr_graphdb.kernel.model.measure import LayerValues
from mpr_graphdb.loading.synthetic import duplex

from ..layers import SHAPES, assert_same, awkward, measure_of, mixed_layers, network_of, tiled

LINEAR = ["additive", "neutral", "merged", "versatility"]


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
    "options",
    [
        {},
        {"hub_discount": 0.5, "scale": "sum"},
        {"scope": "active", "scale": "count"},
        {"scored": 20, "scale": "max", "hub_discount": -0.5},
        {"scale": "l2", "coupling": 0.2},
    ],
    ids=str,
)
def test_a_push_that_covers_the_graph_gives_the_exact_scores(options):
    rng = np.random.default_rng(len(str(options)))
    values = (LayerValues(0.3, strength=2), LayerValues(0.5, strength=0.1), LayerValues(0.4))
    network = network_of(mixed_layers(rng), replace(measure_of([0.5], **options), layers=values))
    seeds = dict(enumerate(rng.random(8)))
    for variant in LINEAR:
        found = network.rank(seeds, 10, variant=variant, exclude=[0, 1], approximate=True)
        assert len(found) == len(network.rank(seeds, 10, variant=variant, exclude=[0, 1])) > 0
        assert_same(found, network.rank(seeds, variant=variant, exclude=[0, 1]), 1e-2)


@pytest.mark.parametrize("shape", SHAPES)
def test_a_push_takes_awkward_shapes(shape):
    network = from_matrices([SHAPES[shape]], alpha=0.5)
    found, exact = (network.rank([0], 9, approximate=choice) for choice in (True, False))
    assert found.index.equals(exact.index)
    assert_same(found, exact)


@pytest.mark.parametrize(
    ("variant", "options"), [("combined", {}), ("versatility", {"pool": "geometric"}), ("additive", {"scale": "log"})]
)
def test_what_no_push_serves_is_exact(variant, options):
    network = network_of(tiled(duplex(50, 3)), measure_of([0.85] * 2, **options))
    assert network.rank([3], 5, variant=variant, approximate=True).equals(network.rank([3], 5, variant=variant))


def test_a_push_on_a_large_graph_is_near_repeatable_and_small():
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
    assert peak < 8 * 10**6  # One vector in float32, and none in float64.
    with ThreadPoolExecutor(4) as pool:
        assert all(one.equals(other) for one, other in zip(pool.map(ask, seed_sets * 3), alone * 3, strict=True))
    for seeds, found in zip(seed_sets, alone, strict=True):
        exact = small.rank(seeds, exclude_linked="1", tolerance=1e-7)
        assert exact[found.index].sum() >= 0.98 * exact.iloc[:10].sum()


def test_a_push_goes_on_past_a_hub_until_it_has_results():
    """The seed's one product has 50,000 buyers, of whom the last bought another as well."""
    buyers = np.arange(2, 50_002)
    bought = sparse.coo_array((np.ones(50_001), ([*buyers, 50_001], [*0 * buyers, 1])), (50_002, 50_002))
    network = from_matrices([bought + bought.T], alpha=0.5)
    found = network.rank([2], 2, exclude_linked="1", exclude=buyers.tolist(), approximate=True)
    assert found.index.tolist() == [1]


def test_a_faint_seed_in_another_component_stays_faint():
    half = duplex(30_000, 5)[1]
    network = from_matrices([sparse.block_diag([half + half.T, 1 - np.eye(3)], "csr")])
    seeds = {7: 1, 30_000: 1e-6}
    found, exact = network.rank(seeds, 10, approximate=True), network.rank(seeds, tolerance=1e-8)
    assert found.index.max() < 30_000 and exact[found.index].sum() >= 0.99 * exact.iloc[:10].sum()
    assert_same(
        network.rank(seeds, 3, among=[30_000, 30_001, 30_002], approximate=True), exact[exact.index >= 30_000], 0.2
    )


LARGE_PART = duplex(8000, 5)[1]


@settings(max_examples=15)
@given(st.integers(0, 2**32), st.lists(st.floats(-12, 0), min_size=2, max_size=4), st.sampled_from([0.3, 0.85]))
def test_a_push_is_near_the_exact_scores_on_disconnected_graphs_with_uneven_seeds(draw, powers, alpha):
    rng = np.random.default_rng(draw)
    parts = [LARGE_PART + LARGE_PART.T, *(awkward(rng, rng.integers(2, 40)) for _ in powers[1:])]
    sizes = np.array([part.shape[0] for part in parts])
    seeds = dict(zip((sizes.cumsum() - 1 - rng.integers(sizes)).tolist(), 10 ** rng.permutation(powers), strict=True))
    network = from_matrices([sparse.block_diag(parts, "csr")], alpha=alpha)
    found, exact = network.rank(seeds, 10, approximate=True), network.rank(seeds)
    assert exact[found.index].sum() >= 0.98 * exact.iloc[:10].sum()
    assert np.abs(found - exact[found.index]).sum() <= 0.1 * exact.iloc[:10].sum()
    assert (found <= 3 * exact[found.index]).all()
