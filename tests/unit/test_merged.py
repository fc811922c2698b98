"""The variant merged and the hub discount, against a direct solve."""

import json

import numpy as np
import pytest
from scipy import sparse

from mpr_graphdb import InputError, Job, Layer, Variant, multiplex_pagerank
from mpr_graphdb.job.config import job_from
from mpr_graphdb.kernel.operators.blocks import block_links
from mpr_graphdb.kernel.operators.paths import PathLinks
from mpr_graphdb.kernel.operators.sums import summed

from .. import oracle
from ..layers import awkward, error, tiled

A, B = np.array([[0, 1, 1], [0, 0, 1], [0, 0, 0]]), np.array([[0, 1, 0], [0, 0, 0], [1, 0, 0]])


@pytest.mark.parametrize(
    ("power", "expected"), [(0, [0.606061, 0.181818, 0.212121]), (0.5, [0.857099, 0.148454, 0.149992])]
)
def test_a_worked_example(power, expected):
    options = {"strength": [1, 0.5], "alpha": 0.5, "seeds": [1, 0, 0], "hub_discount": power}
    scores = multiplex_pagerank([A, B], variants=["merged"], **options).scores["merged"]
    assert scores.tolist() == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("seed", range(30))
def test_each_variant_is_discounted_by_the_links_that_it_walked_last(seed):
    rng = np.random.default_rng(seed)
    layers = [awkward(rng, 25) for _ in range(rng.integers(1, 4))]
    strengths = [rng.choice([1, 3]), *rng.choice([0, 0.01, 1, 40], len(layers) - 1)]
    power, seeds = rng.choice([-1, -0.3, 0, 0.25, 1]), rng.choice([0, 1, 2], 25) if seed % 2 else np.ones(25)
    weighted = sum(by * b for by, b in zip(strengths, layers, strict=True))
    expected = {
        "merged": oracle.discounted(oracle.merged(layers, strengths, 0.7, seeds), weighted, power),
        "versatility": oracle.discounted(oracle.versatility(layers, 0.7, seeds=seeds), sum(layers), power),
        "additive": oracle.discounted(oracle.seeded(layers, 0, 1, seeds, 0.7), layers[-1], power),
    }
    options = {"strength": strengths, "alpha": 0.7, "seeds": seeds, "hub_discount": power, "scale": "sum"}
    scores = multiplex_pagerank(layers, variants=list(expected), **options).scores
    for name, raw in expected.items():
        assert error(scores[name], raw / raw.sum()) < 1e-8, name


def test_a_sum_of_layers_and_paths_multiplies_a_block():
    members = sparse.csr_array(np.array([[1.0, 0], [2, 1], [0, 3]]))
    shared = (members @ members.T).toarray() * (1 - np.eye(3))
    links = summed([*tiled([A, 2 * B]), PathLinks([members, members.T.tocsr()])], [1, 0.5, 2])
    assert np.array_equal(block_links(links).outflow(np.eye(3)), A + B + 2 * shared)


def test_exponents_that_a_job_calls_merged_keep_their_meaning():
    own = multiplex_pagerank([A, B], variants=[Variant("merged", 0, 0), "neutral"]).scores
    assert own["merged"].equals(own["neutral"])
    for variant in ("merged", Variant("merged", 0, 0)):
        job = Job(label="P", layers=[Layer("A", strength=0.5)], variants=[variant], hub_discount=0.25)
        table = json.loads(job.to_json())
        assert job_from(table.pop("name"), table, "") == job


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"strength": [1]}, "1 values for 2 layers"),
        ({"strength": [1, -1]}, "strength must be a finite number"),
        ({"strength": [0, 0]}, "every layer has strength 0"),
        ({"hub_discount": 1.5}, "from -1 to 1"),
        ({"hub_discount": float("nan")}, "from -1 to 1"),
    ],
)
def test_mistakes(options, words):
    with pytest.raises(InputError, match=words):
        multiplex_pagerank([A, B], variants=["merged"], **options)
