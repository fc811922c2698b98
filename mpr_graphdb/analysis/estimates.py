"""What degrees alone say of the scores."""

import numpy as np
import pandas as pd

from ..errors import InputError
from ..kernel import chain
from .comparisons import spearman
from .network import Network


def mean_field(network: Network) -> pd.DataFrame:
    """The paper's estimate for an uncorrelated last layer, shaped and scaled as `network.scores`.

    `α · x_i^β k_i / Σ_r x_r^β k_r + (1 − α) · x_i^γ / Σ_r x_r^γ`, with k the (weighted) in-degree.
    """
    last = network._stages[-1]
    if last.active is not None and not last.active.any():
        return network.scores.copy()
    degree = last.links.inflow(np.ones(len(network._keys)))
    estimates = {}
    for variant in network.scores.columns:
        walk = last.walk(variant)
        drawn = walk.pull * degree
        estimate = walk.alpha * drawn / (drawn.sum() or 1) + (1 - walk.alpha) * walk.jump
        estimates[variant] = estimate * chain.scale_factor(estimate, network._measure.scale, last.active)
    return network._scored(estimates)


def degree_proxies(network: Network) -> pd.DataFrame:
    """For each node, its in-degrees `k_a` and `k_b` in the last two layers, and the paper's two proxies.

    `weighted_sum`, `c_A·k_a + c_B·k_b`, stands for additive, and `product` for multiplicative.
    """
    if len(network._stages) < 2:
        raise InputError("The degree proxies compare two layers. Add a second layer.")
    a, b = network._stages[-2:]
    alpha_a, alpha_b = (values.alpha for values in network._measure.layers[-2:])
    ones = np.ones(len(network._keys))
    k_a = a.links.inflow(ones)
    x = b.priors.get("additive", next(iter(b.priors.values())))
    frame = network._scored({"k_a": k_a, "k_b": b.links.inflow(ones), "x": x})
    c_a = (1 - alpha_b) * alpha_a / ((k_a.sum() * frame.pop("x").mean()) or 1)
    c_b = alpha_b / (frame["k_b"].mean() or 1)
    return frame.assign(weighted_sum=c_a * frame["k_a"] + c_b * frame["k_b"], product=frame["k_a"] * frame["k_b"])


def proxy_correlations(network: Network) -> pd.DataFrame:
    """Spearman's correlation of each column of `degree_proxies` (rows) with each variant (columns)."""
    return spearman(degree_proxies(network), network.scores).rename_axis("proxy")
