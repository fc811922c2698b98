"""The paper's equation, solved densely and written apart from the product."""

import numpy as np

EXPONENTS = {"additive": (0, 1), "multiplicative": (1, 0), "combined": (1, 1), "neutral": (0, 0)}


def dense_layer(b, x, alpha, beta, gamma, active=None):
    """`b[j, i]` is the link from j to i."""
    x = x / x.max()
    g = b @ x**beta
    g[g == 0] = 1
    jump = x**gamma * (1 if active is None else active)
    system = np.eye(len(x)) - alpha * (x**beta)[:, None] * b.T / g
    return np.linalg.solve(system, (1 - alpha) * jump / jump.sum())


def dense(layers, beta, gamma, alpha=0.85, prior=None, scope="all"):
    x = np.ones(len(layers[0])) if prior is None else np.asarray(prior, float)
    active = None
    for number, b in enumerate(layers):
        b = np.asarray(b, float)
        if scope == "active" and number == len(layers) - 1:
            active = b.sum(0) + b.sum(1) > 0
        x = dense_layer(b, x, *(np.broadcast_to(v, len(layers))[number] for v in (alpha, beta, gamma)), active)
    return x if active is None else np.where(active, x, np.nan)


def distance(a, b):
    """L1, where NaN (no score) matches only NaN."""
    a, b = np.asarray(a, float), np.asarray(b, float)
    assert np.array_equal(np.isnan(a), np.isnan(b))
    return np.nansum(np.abs(a - b))
