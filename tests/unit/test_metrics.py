"""The measures of `evaluate` and `fit`, against scikit-learn and SciPy."""

import numpy as np
import pytest
from scipy.stats import spearmanr
from sklearn.metrics import ndcg_score, roc_auc_score

from mpr_graphdb.evaluation.metrics import beaten, ndcg, top_of
from mpr_graphdb.evaluation.tasks.leaders import halves_of


def tied(rng, nodes, levels):
    return rng.integers(levels, size=nodes).astype(float)


@pytest.mark.parametrize("k", [1, 10, 100, 10**9])
@pytest.mark.parametrize("levels", [1, 2, 7, 10**6])
def test_ndcg_is_that_of_scikit_learn_with_ties(k, levels):
    rng = np.random.default_rng(levels)
    scores, gains = tied(rng, 500, levels), tied(rng, 500, 4) ** 3
    assert ndcg(scores, gains, k) == pytest.approx(ndcg_score([gains], [scores], k=min(k, 500)))


def test_a_tie_too_long_to_list_shares_its_places_all_the_same():
    rng = np.random.default_rng(0)
    scores, gains = (rng.random(9000) < 0.001) * 1.0, np.sort(rng.exponential(size=9000))
    assert ndcg(scores, gains, 50) == pytest.approx(ndcg_score([gains], [scores], k=50))


def test_a_resampled_ndcg_is_that_of_the_nodes_drawn():
    rng = np.random.default_rng(0)
    scores, gains, counts = tied(rng, 400, 60), rng.exponential(size=400), rng.poisson(1, (5, 400))
    found, ideal = (top.dcg(counts[:, top.nodes], 10) for top in (top_of(one, gains, 10) for one in (scores, gains)))
    expected = [ndcg_score([gains.repeat(row)], [scores.repeat(row)], k=10) for row in counts]
    assert found / ideal == pytest.approx(expected)


def test_auc_is_that_of_scikit_learn_with_ties():
    rng = np.random.default_rng(0)
    scores, truth = tied(rng, 200, 6), rng.random(200) < 0.3
    assert beaten(scores[truth], scores[~truth]).mean() == pytest.approx(roc_auc_score(truth, scores))


def test_the_halves_share_out_the_nodes_whose_truth_is_known():
    rng = np.random.default_rng(1)
    truth, scores = tied(rng, 300, 9) - 3, tied(rng, 300, 12)
    truth[::7] = np.nan
    validation, test = halves_of(None, truth, 20, rng)
    assert sorted([*validation.rows, *test.rows]) == np.flatnonzero(~np.isnan(truth)).tolist()
    figures = test.graded(scores[test.rows, None]).figures()
    assert figures["spearman"] == pytest.approx(spearmanr(scores[test.rows], truth[test.rows]).statistic)
    assert figures["ndcg"] == pytest.approx(ndcg_score([truth[test.rows] + 3], [scores[test.rows]], k=20))
