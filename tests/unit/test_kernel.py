import doctest
import weakref

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from scipy import sparse

from mpr_graphdb import ConvergenceError, InputError, Variant, multiplex_pagerank
from mpr_graphdb.kernel import ranking
from mpr_graphdb.kernel.operators.links import InLinks, LocalLinks, digest
from mpr_graphdb.loading.synthetic import duplex
from mpr_graphdb.run import matrices

from ..oracle import EXPONENTS, dense, dense_layer, distance

WEIGHT = st.sampled_from([0, 0, 0, 1, 1, 0.01, 2.5, 300])
EXPONENT = st.floats(0, 3)


@st.composite
def multiplexes(draw, most=4):
    nodes = draw(st.integers(1, 9))
    return [
        draw(arrays(float, (nodes, nodes), elements=WEIGHT, fill=WEIGHT)) for _ in range(draw(st.integers(1, most)))
    ]


@given(multiplexes(), st.floats(0.05, 0.95), st.sampled_from(["all", "active"]))
def test_the_four_variants_solve_the_equation(layers, alpha, scope):
    assume(scope == "all" or layers[-1].any())
    result = multiplex_pagerank([sparse.csr_array(b) for b in layers], alpha=alpha, scope=scope)
    scores = result.scores.reindex(range(len(layers[0])))
    for name, exponents in EXPONENTS.items():
        assert distance(scores[name], dense(layers, *exponents, alpha, scope=scope)) < 1e-9
        assert len(result.steps[name]) == len(layers) and max(result.residuals[name]) <= 1e-11


@given(multiplexes(most=3), st.data())
def test_each_layer_may_have_its_own_values_and_the_first_a_prior(layers, data):
    alpha, beta, gamma = (
        data.draw(st.lists(kind, min_size=len(layers), max_size=len(layers)))
        for kind in (st.floats(0.1, 0.9), EXPONENT, EXPONENT)
    )
    prior = data.draw(arrays(float, len(layers[0]), elements=st.floats(0.1, 50)))
    scores = multiplex_pagerank(layers, variants=["neutral"], alpha=alpha, beta=beta, gamma=gamma, prior=prior).scores
    assert distance(scores["neutral"], dense(layers, beta, gamma, alpha, prior)) < 1e-9


@given(multiplexes(most=3), *[st.sampled_from([0, 1e-9, 7, 40, 300, 1e4, 1e300])] * 2)
def test_extreme_exponents_give_a_distribution_or_a_clear_error(layers, beta, gamma):
    try:
        scores = multiplex_pagerank(layers, variants=[Variant("v", beta, gamma)]).scores["v"]
    except InputError as error:
        assert "Lower" in str(error) or "lower" in str(error)
        return
    assert np.isfinite(scores).all() and scores.min() >= 0 and 0.15 - 1e-9 <= scores.sum() <= 1 + 1e-9
    if max(beta, gamma) <= 40 and len(layers) <= 2:
        assert distance(scores, dense(layers, beta, gamma)) < 1e-9


def test_an_exponent_that_would_round_a_link_away_is_refused():
    star, back = np.zeros((50, 50)), np.zeros((50, 50))
    star[1:, 0] = back[0, 1] = 1
    with pytest.raises(InputError, match="Lower beta"):
        multiplex_pagerank([star, back], variants=[Variant("v", 500, 0)])


def test_tiny_scores_are_accurate_enough_to_divide_by():
    """Far down a long path, scores are below the tolerance; the next layer still compares them."""
    nodes = 220
    path, fork = np.eye(nodes, k=1), np.zeros((nodes, nodes))
    fork[0, [200, 210]] = 1
    prior = np.r_[1, np.full(nodes - 1, 1e-60)]
    scores = multiplex_pagerank([path, fork], variants=["combined"], prior=prior).scores["combined"]
    assert scores[210] / scores[200] == pytest.approx(0.85**10)


@pytest.fixture(scope="module")
def power_law():
    return duplex(3000)


def test_agrees_with_igraph_and_networkx(power_law):
    a, b = power_law
    scores = multiplex_pagerank(power_law, scale="sum").scores
    first = nx.pagerank(nx.from_scipy_sparse_array(a, create_using=nx.DiGraph), tol=1e-16, max_iter=1000)
    x = np.array([first[node] for node in range(3000)])
    second = igraph.Graph(3000, np.column_stack(b.nonzero()), directed=True)
    for name, (beta, gamma) in EXPONENTS.items():
        expected = second.personalized_pagerank(reset=(x**gamma).tolist(), weights=(x[b.indices] ** beta).tolist())
        assert distance(scores[name], expected) < 1e-9


def test_scales(power_law):
    raw = multiplex_pagerank(power_law).scores
    assert (raw.sum() < 1).all()
    for scale, expected in {"sum": raw / raw.sum(), "max": raw / raw.max(), "count": raw * 3000}.items():
        np.testing.assert_allclose(multiplex_pagerank(power_law, scale=scale).scores, expected, rtol=1e-14)


def test_threads_do_not_change_a_bit():
    layers = duplex(70_000)
    assert [layer.nnz for layer in layers] == [560_000] * 2
    assert multiplex_pagerank(layers, threads=1).scores.equals(multiplex_pagerank(layers, threads=3).scores)


def test_a_solved_layer_is_freed_before_the_next_is_solved(power_law, monkeypatch):
    seen, alive, solve = weakref.WeakSet(), [], ranking.solve

    def counting(walk, *others):
        seen.add(walk.links)
        alive.append(len(seen))
        return solve(walk, *others)

    monkeypatch.setattr(ranking, "solve", counting)
    multiplex_pagerank(power_law)
    assert alive == [1] * 5


def test_where_rows_are_cut_does_not_change_a_bit(power_law):
    matrix, vector = power_law[0] * np.random.default_rng(0).random(3000), np.random.default_rng(1).random(3000)
    matrix = matrix.tocsr()
    results = []
    for blocks in ([matrix], [matrix[:7], matrix[7:1900], matrix[1900:]]):
        parts = [InLinks(block.indptr, block.indices, block.data) for block in blocks]
        links = LocalLinks(parts, 3000, 2)
        results.append((links.inflow(vector).tobytes(), links.outflow(vector).tobytes(), digest(parts)))
    assert results[0] == results[1]


@pytest.mark.parametrize("size", [1e-200, 1e-30, 1e30, 1e200])
def test_the_size_of_weights_does_not_matter(power_law, size):
    scaled = multiplex_pagerank([layer * size for layer in power_law]).scores
    assert distance(scaled, multiplex_pagerank(power_law).scores) < 1e-9


def test_eigenvector_centrality_of_the_first_layer_biases_the_second():
    club = nx.karate_club_graph()
    club.add_edge(34, 35)  # A weaker component, whose centrality is exactly 0.
    a = nx.to_numpy_array(club, weight=None)
    b = (np.random.default_rng(0).random(a.shape) < 0.1) * 1.0
    b[0] = np.arange(36) == 35
    x = np.abs(np.linalg.eigh(a)[1][:, -1])
    x[34:] = 0
    scores = multiplex_pagerank([a, b], prior="eigenvector").scores
    for name, exponents in EXPONENTS.items():
        assert distance(scores[name], dense_layer(b, x, 0.85, *exponents)) < 1e-9


def test_a_layer_with_no_cycle_has_no_eigenvector():
    with pytest.raises(ConvergenceError, match="no cycle"):
        multiplex_pagerank([np.eye(4, k=1), np.eye(4)], prior="eigenvector")


def test_raises_when_it_does_not_converge(power_law):
    with pytest.raises(ConvergenceError, match="in 5 steps"):
        multiplex_pagerank(power_law, max_steps=5)


def test_leaves_its_input_alone():
    layer = sparse.csr_array(([2.0, 0.0, 1.0, 1.0], [2, 1, 0, 0], [0, 2, 4, 4]), shape=(3, 3))
    scores = multiplex_pagerank([layer]).scores
    assert (layer.data.tolist(), layer.indices.tolist()) == ([2, 0, 1, 1], [2, 1, 0, 0])
    assert distance(scores["neutral"], dense([layer.toarray()], 0, 0)) < 1e-9


@pytest.mark.parametrize(
    ("layers", "options", "words"),
    [
        ([], {}, "list of one or more"),
        ([np.ones((2, 3))], {}, "square"),
        ([np.eye(2), np.eye(3)], {}, "same nodes"),
        ([-np.eye(2)], {}, "negative"),
        ([np.eye(2) * np.nan], {}, "NaN"),
        ([np.ones((2, 2)) * 1e308], {}, "Rescale"),
        (["text"], {}, "no matrix"),
        ([np.eye(2)], {"alpha": 1}, "between 0 and 1"),
        ([np.eye(2)], {"alpha": [0.5, 0.5]}, "one a layer"),
        ([np.eye(2)], {"beta": [-1]}, "0 or more"),
        ([np.eye(2)], {"variants": ["combind"]}, "Did you mean 'combined'"),
        ([np.eye(2)], {"prior": [0, 0]}, "nowhere to land"),
        ([np.eye(2)], {"prior": [1]}, "2 finite numbers"),
        ([np.eye(2)], {"prior": "eigenvector"}, "second layer"),
    ],
)
def test_bad_input_is_named(layers, options, words):
    with pytest.raises(InputError, match=words):
        multiplex_pagerank(layers, **options)


def test_the_docstring_example_runs():
    assert doctest.testmod(matrices)[:] == (0, 2)


@pytest.mark.parametrize("name", ["dir", "undir"])
def test_is_near_the_graphalytics_outputs(shared, name):
    """Those stop after 14 and 26 steps, short of convergence."""
    folder = shared / "data" / "graphalytics-pr"
    expected = dict(np.loadtxt(folder / f"{name}-output"))
    graph = nx.read_adjlist(folder / f"{name}-input", nodetype=int, create_using=nx.DiGraph)
    scores = multiplex_pagerank([nx.to_scipy_sparse_array(graph, list(expected))], scale="sum").scores
    assert distance(scores["neutral"], list(expected.values())) < 1e-4


def test_equals_the_reference_on_a_large_real_network(shared):
    (edges,) = (shared / "data" / "twitter-sanremo").glob("*.edges")
    rows = np.loadtxt(edges, dtype=int)[:, :3] - 1
    ends = (rows[rows[:, 0] == layer, 1:].T for layer in range(3))
    layers = [(sparse.csr_array((np.ones(len(a)), (a, b)), (56_562, 56_562)) > 0) * 1.0 for a, b in ends]
    expected = pd.read_csv(shared / "reference" / "sanremo.csv", index_col="node")
    assert distance(multiplex_pagerank(layers).scores.loc[expected.index - 1, expected.columns], expected) < 1e-9
