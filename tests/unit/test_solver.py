"""Every route through the solver gives the direct solution."""

import os
import signal

import numpy as np
import pytest

from mpr_graphdb import multiplex_pagerank
from mpr_graphdb.kernel.model.chain import Model
from mpr_graphdb.kernel.model.measure import SCALES
from mpr_graphdb.kernel.operators import threads
from mpr_graphdb.kernel.operators.links import InLinks, LocalLinks
from mpr_graphdb.kernel.operators.tiles import TILING
from mpr_graphdb.kernel.solvers.power import Correction
from mpr_graphdb.kernel.solvers.refinement import iterate
from mpr_graphdb.loading.synthetic import duplex

from .. import oracle
from ..layers import AS_IF_LARGE, awkward, by_each_route, error, measure_of, ranked, tiled


@pytest.mark.parametrize("scale", SCALES)
@pytest.mark.parametrize("large", [False, True])
def test_many_layers_at_high_alpha_are_accurate_in_every_scale(scale, large):
    rng = np.random.default_rng([SCALES.index(scale), large])
    layers, alphas = [awkward(rng, 40) for _ in range(4)], rng.permutation([0.85, 0.95, 0.95, 0.99])
    for links in by_each_route(layers, AS_IF_LARGE if large else TILING):
        for name, scores in ranked(links, measure_of(alphas, scale=scale)).items():
            assert error(scores, oracle.scaled(oracle.dense(layers, *oracle.EXPONENTS[name], alphas), scale)) < 2e-10


def test_closed_groups_at_high_alpha_take_few_steps():
    layer = duplex(2000, 1)[0]
    result = multiplex_pagerank([layer + layer.T], variants=["neutral"], alpha=0.99)
    assert result.steps["neutral"][0] < 400  # Plain steps take about 2,000.


def test_a_layer_with_no_core_needs_no_iteration():
    fans = np.zeros((30, 30))
    fans[3:, :3] = 1
    result = multiplex_pagerank([fans], variants=["neutral"])
    assert result.steps["neutral"] == [2]
    assert error(result.scores["neutral"], oracle.dense([fans], 0, 0)) < 1e-15


@pytest.mark.parametrize("value", [np.nan, np.inf, 0, 1e9])
def test_corrections_that_go_wrong_are_dropped(value):
    def wrong(walk, change, gain, most):
        return Correction(np.where(np.arange(len(change)) % 2, value, 0), 1)

    layer, measure = duplex(60, 3)[0].toarray(), measure_of([0.85], ["neutral"])
    (stage,) = Model(tiled([layer], AS_IF_LARGE), measure).chain(measure.variants[0])
    solution = iterate(stage.walk(np.ones(60), None), stage.goal, None, 0, [wrong] * 3)
    assert error(solution.scores, oracle.dense([layer], 0, 0)) < 1e-10


def test_a_long_cycle_which_defeats_bicgstab_still_converges():
    cycle, seeds = np.roll(np.eye(300), 1, axis=1), np.eye(300)[0]
    scores = multiplex_pagerank([cycle], variants=["neutral"], alpha=0.95, seeds=seeds).scores["neutral"]
    assert error(scores, 0.05 * 0.95 ** np.arange(300) / (1 - 0.95**300)) < 1e-10


def test_the_finest_tolerance_is_met():
    result = multiplex_pagerank(duplex(500, 3), tolerance=1e-15, scale="stdscore")
    assert max(map(max, result.residuals.values())) <= 1e-15


@pytest.mark.parametrize("links_per_node", [1, 6], ids=["by the core", "whole"])
@pytest.mark.parametrize("weighted", [False, True])
def test_where_rows_are_cut_does_not_change_a_score(links_per_node, weighted):
    layers = [(layer * np.linspace(1, 3, 400)).T.tocsr() for layer in duplex(400, links_per_node)]

    def scores(*cuts):
        blocks = [[layer[cut] for cut in cuts] for layer in layers]
        parts = [[InLinks(one.indptr, one.indices, one.data if weighted else None) for one in each] for each in blocks]
        links = [LocalLinks(each, 400, len(cuts), AS_IF_LARGE) for each in parts]
        assert (links[0].core is not None) == (links_per_node == 1)
        return [column.tobytes() for column in ranked(links, measure_of([0.85, 0.95])).values()]

    assert scores(slice(None)) == scores(slice(1), slice(1, 1), slice(1, 170), slice(170, None))


def test_an_error_in_a_helper_thread_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        threads.share(lambda number: 1 / number, range(-50, 50), 3)


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_forked_process_can_share_work():
    threads.share(abs, range(9), 2)
    if not (child := os.fork()):
        done = []
        try:
            signal.alarm(10)
            threads.share(done.append, range(9), 2)
        finally:
            os._exit(len(done))
    assert os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]) == 9
