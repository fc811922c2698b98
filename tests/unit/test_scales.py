import numpy as np
import pytest

from mpr_graphdb import multiplex_pagerank
from mpr_graphdb.kernel.model.measure import SCALES, SHIFTED
from mpr_graphdb.kernel.model.scales import CENTRED, scale_factor
from mpr_graphdb.loading.synthetic import duplex

from .. import oracle
from ..layers import error

LAYER = duplex(80, 1)[0].toarray()
RING = np.roll(np.eye(7), 1, axis=1)


def neutral(layer, **options):
    return multiplex_pagerank([layer], variants=["neutral"], **options).scores["neutral"]


@pytest.mark.parametrize("scale", SCALES)
def test_a_scale_counts_only_the_nodes_in_scope(scale):
    raw = oracle.dense([LAYER], 0, 0, scope="active")
    assert np.isnan(raw).any()
    assert error(neutral(LAYER, scale=scale, scope="active"), oracle.scaled(raw[~np.isnan(raw)], scale)) < 1e-9
    assert neutral(0 * LAYER, scale=scale, scope="active").empty


@pytest.mark.parametrize("scale", CENTRED)
@pytest.mark.parametrize("layer", [RING, RING * np.arange(1, 8) / 3, np.zeros((3, 3)), np.eye(1)])
def test_a_constant_column_centres_to_zero(scale, layer):
    assert (neutral(layer, scale=scale) == 0).all()


def test_scores_that_barely_differ_are_still_told_apart():
    layer = RING + RING.T
    layer[0, 1] += 1e-4
    assert error(neutral(layer, scale="stdscore"), oracle.scaled(oracle.dense([layer], 0, 0), "stdscore")) < 1e-9


def test_a_percentile_counts_half_of_a_tie():
    assert neutral(RING, scale="percentile").tolist() == [50] * 7
    assert neutral(np.eye(4, k=3), scale="percentile").tolist() == [37.5, 37.5, 37.5, 87.5]


def test_the_logarithm_of_zero_is_finite_and_the_lowest():
    scores = neutral(np.eye(3, k=1), seeds=[0, 1, 0], scale="log")
    assert scores.tolist() == pytest.approx([-744.44007, np.log(3 * 0.15), np.log(3 * 0.15 * 0.85)])


@pytest.mark.parametrize("scale", SCALES)
def test_the_factor_is_that_of_count_where_a_scale_is_no_product(scale):
    raw = oracle.dense([LAYER], 0, 0)
    expected = oracle.scaled(raw, "count" if scale in SHIFTED else scale)
    assert error(raw * scale_factor(raw, scale, None), expected) < 1e-14
