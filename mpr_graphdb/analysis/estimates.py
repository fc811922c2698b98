"""What degrees alone say of the scores."""

import pandas as pd

from ..errors import InputError
from ..evaluation.metrics import spearman
from ..kernel import ranking
from ..kernel.arrays import Vector
from ..kernel.model.measure import UNORDERED
from ..kernel.walk import Walk
from ..personalized.network import Network


def mean_field(network: Network) -> pd.DataFrame:
    """The paper's estimate for an uncorrelated last layer, shaped and scaled as `network.scores`.

    `α · x_i^β k_i / Σ_r x_r^β k_r + (1 − α) · x_i^γ / Σ_r x_r^γ`, with k the (weighted) in-degree.
    For versatility it is taken over the copies of the nodes in all layers, with no bias, and pooled.
    For merged it is taken over the sum of the layers.
    """
    multiplex = network._multiplex
    model, estimates = multiplex.model, {}
    if model.active is not None and not model.active.any():
        return network.scores.copy()
    for variant in model.measure.variants:
        last = multiplex.solved[-1][variant.name]
        estimate = ranking.raw_scores(model, variant, last.stage.pooled(_estimate(last.walk)))
        estimates[variant.name] = ranking.scaled(model, estimate)
    return multiplex.scored(estimates)


def _estimate(walk: Walk) -> Vector:
    drawn = walk.links.in_degree if walk.pull is None else walk.pull * walk.links.in_degree
    return walk.alpha * drawn / float(drawn.sum() or 1) + (1 - walk.alpha) * walk.jump


def degree_proxies(network: Network) -> pd.DataFrame:
    """For each node, its in-degrees `k_a` and `k_b` in the last two layers, and the paper's two proxies.

    `weighted_sum`, `c_A·k_a + c_B·k_b`, stands for additive, and `product` for multiplicative.
    """
    multiplex = network._multiplex
    model = multiplex.model
    if len(model.layers) < 2:
        raise InputError("The degree proxies compare two layers. Add a second layer.")
    k_a, k_b = (links.in_degree for links in model.layers[-2:])
    alpha_a, alpha_b = (values.alpha for values in model.measure.layers[-2:])
    if not (ordered := [variant.name for variant in model.measure.variants if variant not in UNORDERED]):
        raise InputError(
            "The degree proxies stand for the ordered variants, not for versatility or merged. Add additive."
        )
    x = multiplex.solved[-1]["additive" if "additive" in ordered else ordered[0]].x
    frame = multiplex.scored({"k_a": k_a, "k_b": k_b, "x": x})
    c_a = (1 - alpha_b) * alpha_a / ((k_a.sum() * frame.pop("x").mean()) or 1)
    c_b = alpha_b / (frame["k_b"].mean() or 1)
    return frame.assign(weighted_sum=c_a * frame["k_a"] + c_b * frame["k_b"], product=frame["k_a"] * frame["k_b"])


def proxy_correlations(network: Network) -> pd.DataFrame:
    """Spearman's correlation of each column of `degree_proxies` (rows) with each variant (columns)."""
    return spearman(degree_proxies(network), network.scores).rename_axis("proxy")
