"""`fit` must not fool its user. These are short runs of the simulations in benchmarks/fitting.py."""

from dataclasses import replace

import pytest

from benchmarks.simulated import coverage, job_chosen, layers_chosen, margin_among_leaders, margin_on, planted
from mpr_graphdb.evaluation import verdict
from mpr_graphdb.evaluation.candidates import Candidate
from mpr_graphdb.evaluation.evaluation import evaluated
from mpr_graphdb.evaluation.result import fitted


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
    assert "too few known cases to fit strengths" in found.verdict and "too little to judge" in found.verdict
    assert "too small to confirm" in found.verdict.splitlines()[0]


def test_intervals_cover_the_true_difference():
    assert coverage([margin_among_leaders(6, seed, nodes=60) for seed in range(60)]) >= 0.95
    assert coverage([margin_on("spread", seed) for seed in range(40)]) >= 0.95


def test_a_better_alpha_is_not_credited_to_a_layer_of_noise():
    table = evaluated(planted("against", 0, ["noise", "cause"]), [0.3])
    assert not table.attrs["verdict"].startswith("The best")
    assert "PageRank on cause1 (neutral), alpha 0.3" in table.loc[table["kind"] == "baseline", "ranking"].tolist()


def test_random_times_seldom_give_a_half_life():
    assert sum(job_chosen(planted("hold_out", seed, ["cause"], nodes=200, timed=True)).fades for seed in range(20)) <= 1


def test_on_a_small_graph_a_walk_stops_early_only_if_that_is_better():
    assert "hops" not in job_chosen(planted("predict", 0, ["cause"], nodes=120)).recommend


def test_the_verdict_admits_a_clear_loss_on_the_test_part():
    task = planted("against", 0, ["noise", "cause"])
    poor, good = (Candidate().on(spec).ranking(task) for spec in task.specs)

    def said(validation):
        current = verdict.Tested("now", poor, task.test.outcome(poor), 0.5)
        walk = verdict.Tested("walk", good, task.test.outcome(good), validation)
        finalists = verdict.Finalists(replace(current, validation=0.1), walk, current, current)
        return " ".join([*verdict.headline(task, finalists), *verdict.details(task, finalists)])

    assert said(0.4).startswith("Keep your job, although the best walk did better") and "other order" in said(0.4)
    assert "showed no clear lead" in said(0.502) and "other order" not in said(0.502)
