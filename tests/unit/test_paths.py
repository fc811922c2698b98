"""Factorised layers against the product of dense matrices, and the patterns that define them."""

from dataclasses import replace
from functools import reduce
from itertools import pairwise
from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy import sparse

from mpr_graphdb import InputError, Job, Layer
from mpr_graphdb.kernel import ranking
from mpr_graphdb.kernel.model.chain import Model
from mpr_graphdb.kernel.operators import paths, products
from mpr_graphdb.kernel.operators.links import LocalLinks
from mpr_graphdb.kernel.operators.paths import PathLinks, listed_rows

from ..oracle import EXPONENTS, dense, distance

WEIGHT = st.sampled_from([0, 0, 0, 1, 1, 0.1, 2.5, 1e-7, 3e8])


@st.composite
def hops(draw, nodes):
    sizes = [nodes, *draw(st.lists(st.integers(1, 6), max_size=4)), nodes]
    return [draw(arrays(float, shape, elements=WEIGHT, fill=WEIGHT)) for shape in pairwise(sizes)]


def product(factors):
    full = reduce(np.matmul, factors).copy()
    np.fill_diagonal(full, 0)
    return full


def held(factors):
    return [sparse.csr_array(factor) for factor in factors]


@given(st.integers(1, 7).flatmap(hops), st.booleans(), st.sampled_from([1, 7, 10**6]), st.data())
def test_every_product_is_right_to_the_last_digits_and_zeros_are_exact(factors, undirected, at_once, data):
    b = product(factors) + (product(factors).T if undirected else 0)
    vector = data.draw(arrays(float, len(b), elements=st.sampled_from([0, 1, 0.3, 1e-15, 1e12])))
    signs = data.draw(arrays(float, len(b), elements=st.sampled_from([-1, 1])))
    with patch.object(products, "_AT_ONCE", at_once):
        some = products.both_ways(held(factors)) if undirected else held(factors)
        links, pairs = PathLinks(some), LocalLinks(listed_rows(some, slice(0, len(b))), len(b), 1)
        np.testing.assert_allclose(links.inflow(vector), vector @ b, rtol=1e-11)
        np.testing.assert_allclose(links.outflow(vector), b @ vector, rtol=1e-11)
        assert (np.abs(links.inflow(signs * vector) - (signs * vector) @ b) <= 1e-11 * (vector @ b)).all()
        assert links.count() == (np.count_nonzero(b), True)
    np.testing.assert_allclose(pairs.inflow(vector), vector @ (b > 0))


@given(st.integers(1, 7).flatmap(lambda nodes: st.lists(hops(nodes), min_size=1, max_size=3)))
def test_the_four_variants_equal_those_of_the_dense_products(layers):
    measure = Job(label="P", layers=[Layer("A")] * len(layers)).measure()
    model = Model([PathLinks(held(factors)) for factors in layers], measure)
    for scores, exponents in zip(ranking.rank(model).values, EXPONENTS.values(), strict=True):
        assert distance(scores, dense([product(factors) for factors in layers], *exponents)) < 1e-9


@pytest.mark.parametrize("twice", [False, True])
def test_a_group_of_100_000_is_never_multiplied_out(twice):
    """Its ten billion pairs would not fit. Each member also has a group to itself."""
    members = sparse.hstack([np.ones((100_000, 1)), sparse.eye_array(100_000)], "csr")
    links = PathLinks([members, members.T.tocsr()] * (1 + twice))
    assert links.count() == (100_000 * 99_999, False) and links.entries <= 10 * 100_000
    assert (links.inflow(np.ones(100_000)) == 99_999 * (100_002 if twice else 1)).all()


@pytest.mark.parametrize("twice", [False, True])
def test_walks_that_mostly_return_are_not_listed_pair_by_pair(twice, monkeypatch):
    """Each customer buys much of a product of their own, and a little of one that all share."""
    little = np.linspace(1e-4, 2e-4, 300)
    bought = np.column_stack([little, 1e6 * np.eye(300)])
    factors = [bought, bought.T] * (1 + twice)
    monkeypatch.delattr(products, "off_diagonal_blocks")
    for vector in (np.ones(300), np.arange(300) % 2 * little):
        np.testing.assert_allclose(PathLinks(held(factors)).inflow(vector), vector @ product(factors), rtol=1e-11)


def test_a_node_whose_many_light_walks_swamp_it_is_still_right():
    """Node 0 comes back by 5,000 routes, through a node to which node 1 sends a little more by one."""
    first = np.block([[np.ones((1, 5000)), np.zeros((1, 1))], [np.zeros((1, 5000)), np.full((1, 1), 1.5)]])
    factors = [first, np.ones((5001, 1)), np.ones((1, 2))]
    found = paths._from_one_another(products.transposed(held(factors)), np.ones(2))
    assert found.tolist() == product(factors).sum(axis=0).tolist()


@pytest.mark.parametrize("size", [1e-200, 1e200])
def test_weights_whose_product_no_float_holds_are_refused(size):
    with pytest.raises(InputError, match="Rescale"):
        PathLinks(held([np.full((2, 1), size), np.full((1, 2), size)]))


def test_the_notation_is_cyphers():
    text = """( a:User:Staff {city: 'a ) "b', n: [1, {a: 2}]} ) <-[ r:`A ``x`|:B WHERE r.a > size([1]) // why
        ]- (:C|D&E) /* ( */ -- () --> (`the end` WHERE `the end`.r = 'a')"""
    path = Layer(path=text, weight=["r.w", "a.`x y`"], time="`the end`.t").pattern()
    first, link, second, untyped, _, _, last = path.elements
    assert (first.names, first.weights) == ((("User", "Staff"),), ("x y",))
    assert first.properties == (("city", "'a ) \"b'"), ("n", "[1, {a: 2}]"))
    assert (link.names, link.where, link.weights) == ((("A `x",), ("B",)), "r.a > size([1])", ("w",))
    assert (second.names, untyped.names, last.times) == ((("C",), ("D", "E")), (), ("t",))
    assert path.inward == ((True,), (False, True), (False,))


@pytest.mark.parametrize(
    ("path", "words"),
    [
        ("(:P)-[:A*1..3]->(:P)", ["character 9", "[:A⟨here⟩*1", "query"]),
        ("(:P)-[:A]->{1,3}(:P)", ["fixed length", "query"]),
        ("(:P)((a)-[:A]->(b))+(:P)", ["query"]),
        ("(a:P)-[:A]->(b:P WHERE b.age > a.age)", ["⟨here⟩a.age", "query"]),
        ("(a:P)-[:A]->(b:P {town: a.town})", ["⟨here⟩a.town", "query"]),
        ("(a:P)-[:A]->(b:P) WHERE b.age > 3", ["inside the element"]),
        ("(a:P)-[:A]->(:T)<-[:A]-(a)", ["one element only"]),
        ("(:P)-[:A]->(:T), (:T)<-[:A]-(:P)", ["comma", "query"]),
        ("MATCH (:P)-[:A]->(:P)", ["character 1 ", "only a pattern"]),
        ("(:P)", ["a relationship is expected"]),
        ("(:P)-[:A]->", ["'(' is expected"]),
        ("(:P)-[:A]>(:P)", ["'-' is expected"]),
        ("(:P)-[:A->(:P)", ["']' is expected"]),
        ("(:!P)-[:A]->(:P)", ["WHERE"]),
        ("(:P {a: 'x})-[:A]->(:P)", ["never closed"]),
        ("(:P {a: 1;})-[:A]->(:P)", ["takes no ';'"]),
        ("(:P)-[:A]->(n:P) DETACH DELETE n", ["⟨here⟩DETACH"]),
        ("(:P)-[:A]->(n WHERE true) SET n.x = 1 WITH (n)", ["⟨here⟩SET"]),
        ("(:P)-[r:A WHERE true) DELETE r WITH (1]->(:P)", ["']' is expected"]),
        ("(:P)-[:A]->(n WHERE n.a = '\\u0027) DELETE n //')", ["escape"]),
    ],
)
def test_a_bad_pattern_gets_its_place_and_a_remedy(mpr, path, words):
    mpr("rank", "--label", "P", "--path", path).refused("layer 1", "at character", *words)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"weight": "quantity"}, 'weight = "r.quantity"'),
        ({"time": "rr.at"}, "Did you mean 'r'"),
        ({"where": "r.w > 1"}, "in the pattern"),
        ({"weight": "r.w", "parallel": "max"}, "does not go with path"),
        ({"type": "A"}, "exactly one"),
    ],
)
def test_keys_that_do_not_fit_a_path_are_refused(keys, words):
    with pytest.raises(InputError, match=words):
        Layer(path="(:P)-[r:A]->(:P)", **keys)


def test_a_layer_keeps_the_name_that_it_was_given_and_no_other():
    assert replace(Layer("A", via="T"), type="B").name == "B via T"
    assert replace(Layer("A", name="mine"), type="B").name == "mine"
    assert Layer(path="()-[:A|B]->()<-[:C]-()").name == "A|B-C"
    assert len({Job(label=["P", "Q"], key={"P": "a", "Q": "b"}, layers=[Layer({"A": 2})]) for _ in range(2)}) == 1
