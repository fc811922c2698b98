"""Levelling makes symmetric nodes tie, and moves the scores no further than their error."""

import numpy as np
import pytest
from scipy import sparse

from mpr_graphdb.analysis import from_matrices
from mpr_graphdb.kernel.model.ties import levelled
from mpr_graphdb.loading.synthetic import duplex


def test_twins_tie_on_a_graph_large_enough_for_sweeps():
    order = np.random.default_rng(0).permutation(50_000)
    layers = [sparse.block_diag([layer, layer], "csr")[order][:, order] for layer in duplex(25_000)]
    scores = from_matrices(layers).scores.to_numpy()[np.argsort(order)]
    assert np.array_equal(scores[:25_000], scores[25_000:])


@pytest.mark.parametrize("spread", [1e-14, 1e-9, 1e-6, 1e-3, 1])
def test_dense_scores_keep_their_order_and_their_accuracy(spread):
    raw = (1 + spread * np.random.default_rng(0).random(100_000)) / 100_000
    level = levelled(raw, 1e-11)
    assert np.abs(level - raw).sum() <= 1e-11 and (np.diff(level[np.argsort(raw)]) >= 0).all()


def test_small_scores_that_differ_stay_apart():
    raw = np.array([0, 1e-30, 2e-30, 0.25, 0.25 + 1e-9])
    assert np.array_equal(levelled(raw, 1e-11), raw)
