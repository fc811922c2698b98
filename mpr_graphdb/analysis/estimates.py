"""What degrees alone say of the scores."""

import numpy as np
import pandas as pd

from ..errors import InputError
from ..evaluation.metrics import spearman
from ..kernel import versatility
from ..kernel.arrays import Vector
from ..kernel.model import scales
from ..kernel.model.measure import VERSATILITY
from ..kernel.operators.links import Links
from ..kernel.walk import Walk
from ..personalized.network import Network


def mean_field(network: Network) -> pd.DataFrame:
    """The paper's estimate for an uncorrelated last layer, shaped and scaled as `network.scores`.

    `α · x_i^β k_i / Σ_r x_r^β k_r + (1 − α) · x_i^γ / Σ_r x_r^γ`, with k the (weighted) in-degree.
    For versatility it is taken over the copies of the nodes in all layers, with no bias, and pooled.
    For merged it is taken over the sum of the layers.
    """
    held = network._held
    last, measure = held.stages[-1], held.measure
    if last.active is not None and not last.active.any():
        return network.scores.copy()
    estimates = {}
    for variant in measure.variants:
        if variant == VERSATILITY:
            links = versatility.Coupled([stage.links for stage in held.stages], measure.coupling)
            degrees = [stage.out_degree for stage in held.stages]
            walk = versatility.walk(links, degrees, measure, last.seeds, last.active)
            estimate = versatility.pooled(_estimate(links, walk), measure)
        else:
            walked = last.walked_by(variant.name)
            estimate = _estimate(walked.links, walked.walk(variant.name))
        estimate = last.discounted(variant.name, estimate)[: measure.scored]
        active = None if last.active is None else last.active[: measure.scored]
        estimates[variant.name] = scales.scaled(estimate, measure.scale, active)
    return held.scored(estimates)


def _estimate(links: Links, walk: Walk) -> Vector:
    drawn = walk.pull * links.inflow(np.ones(len(walk.pull)))
    return walk.alpha * drawn / float(drawn.sum() or 1) + (1 - walk.alpha) * walk.jump


def degree_proxies(network: Network) -> pd.DataFrame:
    """For each node, its in-degrees `k_a` and `k_b` in the last two layers, and the paper's two proxies.

    `weighted_sum`, `c_A·k_a + c_B·k_b`, stands for additive, and `product` for multiplicative.
    """
    held = network._held
    if len(held.layers) < 2:
        raise InputError("The degree proxies compare two layers. Add a second layer.")
    a, b = held.stages[-2:]
    alpha_a, alpha_b = (values.alpha for values in held.measure.layers[-2:])
    ones = np.ones(held.size)
    k_a = a.links.inflow(ones)
    if not b.priors:
        raise InputError(
            "The degree proxies stand for the ordered variants, not for versatility or merged. Add additive."
        )
    x = b.priors.get("additive", next(iter(b.priors.values())))
    frame = held.scored({"k_a": k_a, "k_b": b.links.inflow(ones), "x": x})
    c_a = (1 - alpha_b) * alpha_a / ((k_a.sum() * frame.pop("x").mean()) or 1)
    c_b = alpha_b / (frame["k_b"].mean() or 1)
    return frame.assign(weighted_sum=c_a * frame["k_a"] + c_b * frame["k_b"], product=frame["k_a"] * frame["k_b"])


def proxy_correlations(network: Network) -> pd.DataFrame:
    """Spearman's correlation of each column of `degree_proxies` (rows) with each variant (columns)."""
    return spearman(degree_proxies(network), network.scores).rename_axis("proxy")
