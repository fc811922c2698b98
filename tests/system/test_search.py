"""`fit` must not fool its user. These are short runs of the simulations in benchmarks/fitting.py."""

import numpy as np
import pytest

from benchmarks.simulated import coverage, layers_chosen, margin_among_leaders, margin_on, planted
from mpr_graphdb.evaluation.evaluation import evaluated
from mpr_graphdb.evaluation.list_evaluator import ListEvaluator
from mpr_graphdb.evaluation.rankings import Hyperparameters
from mpr_graphdb.evaluation.reading import specs_of
from mpr_graphdb.evaluation.result import fitted
from mpr_graphdb.evaluation.search.structures import Structure
from mpr_graphdb.kernel.model.measure import NAMED


def test_a_layer_of_noise_is_seldom_chosen():
    chosen = [layers_chosen(planted("spread", seed, ["weak", "noise"], nodes=200)) for seed in range(20)]
    assert sum("noise1" in names for names in chosen) <= 1


@pytest.mark.parametrize("kind", ["against", "spread"])
def test_the_cause_is_found_among_eight_layers(kind):
    assert layers_chosen(planted(kind, 0, [*["noise"] * 3, "cause", *["noise"] * 4], nodes=160)) == {"cause3"}


def test_layers_that_each_know_a_part_are_merged():
    assert layers_chosen(planted("spread", 0, ["weak", "noise", "weak"], nodes=600)) == {"weak0", "weak2"}


def test_few_labels_keep_it_low_and_it_says_why():
    found = fitted(planted("spread", 0, ["cause", "weak"], known=0.3))
    assert found.table["rung"].tolist() == ["now", "counting", "one layer", "merged"]
    assert "too few known cases to go higher" in found.verdict and "too little to judge" in found.verdict


def test_intervals_cover_the_true_difference():
    assert coverage([margin_among_leaders(6, seed, nodes=60) for seed in range(60)]) >= 0.95
    assert coverage([margin_on("spread", seed) for seed in range(40)]) >= 0.95


def test_a_better_alpha_is_not_credited_to_a_layer_of_noise():
    table = evaluated(planted("against", 0, ["noise", "cause"]), [0.3])
    assert not table.attrs["verdict"].startswith("The best")
    assert "PageRank on cause1 (neutral), alpha 0.3" in table.loc[table["kind"] == "baseline", "ranking"].tolist()


@pytest.mark.parametrize("variant", ["merged", "additive"])
def test_walking_only_nearby_scores_about_as_the_whole_walk(variant):
    task = planted("predict", 0, ["weak", "cause"], nodes=600)
    structure = Structure(tuple(spec.turned("undirected") for spec in specs_of(task.job)), NAMED[variant])
    walk, settings = structure.walk(task, Hyperparameters(0.5, 0)), ([0.1, 0.7], [0.5])
    nearby = ListEvaluator(task.test.folds, 20, True, False, np.random.default_rng(0)).outcomes(walk, *settings)
    for setting, outcome in task.test.outcomes(walk, *settings).items():
        assert nearby[setting].value == pytest.approx(outcome.value, rel=0.05) and outcome.value > 0.1
