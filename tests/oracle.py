"""The paper's equation, solved densely and written apart from the product."""

import numpy as np
from scipy import linalg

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


def seeded(layers, beta, gamma, seeds, alpha=0.85, prior=None, scope="all"):
    """As `dense`, but a jump that would be uniform goes to the seeds."""
    x = prior
    for number, b in enumerate(layers):
        last = scope == "active" and number == len(layers) - 1
        active = b.sum(0) + b.sum(1) > 0 if last else np.ones(len(b), bool)
        damping = np.broadcast_to(alpha, len(layers))[number]
        if x is None:
            x = dense_layer(b, np.ones(len(b)), damping, 0, 0, seeds * active)
        else:
            x = dense_layer(b, np.asarray(x, float), damping, beta, gamma, active if gamma else seeds * active)
    return np.where(active, x, np.nan)


def versatility(layers, alpha=0.85, coupling=1.0, pool="sum", seeds=None, jumps=None):
    """The stationary state of the whole walk, from its NL × NL matrix."""
    count, nodes = len(layers), len(layers[0])
    supra = linalg.block_diag(*layers) + coupling * np.kron(1 - np.eye(count), np.eye(nodes))
    out = supra.sum(1, keepdims=True)
    follow = np.repeat(np.broadcast_to(alpha, count), nodes)[:, None] * supra / np.where(out > 0, out, 1)
    jumps = np.tile(np.ones(nodes) if seeds is None else seeds, count) if jumps is None else jumps
    visits = np.linalg.solve(np.eye(len(supra)) - follow.T, jumps)
    copies = (visits / visits.sum()).reshape(count, nodes)
    return copies.sum(0) if pool == "sum" else copies.prod(0) ** (1 / count)


def scaled(raw, scale):
    """The scalers of GDS act on what it calls the score, which is our `count` scale."""
    p = raw * len(raw)
    return {
        "raw": lambda: raw,
        "count": lambda: p,
        "sum": lambda: p / p.sum(),
        "max": lambda: p / p.max(),
        "l2": lambda: p / np.linalg.norm(p),
        "log": lambda: np.log(p),
        "center": lambda: p - p.mean(),
        "minmax": lambda: (p - p.min()) / np.ptp(p),
        "mean": lambda: (p - p.mean()) / np.ptp(p),
        "stdscore": lambda: (p - p.mean()) / p.std(),
        "percentile": lambda: 50 + 50 * np.sign(np.round(p[:, None] - p, 10)).mean(axis=1),
    }[scale]()


def merged(layers, strengths, alpha=0.85, seeds=None):
    total = sum(strength * np.asarray(b, float) for strength, b in zip(strengths, layers, strict=True))
    return dense_layer(total, np.ones(len(total)), alpha, 0, 0, seeds)


def discounted(raw, b, power):
    degree = np.asarray(b, float).sum(0)
    return raw / np.where(degree > 0, degree, 1) ** power


def truncated(layers, strengths, alpha, hops, seeds):
    total = sum(strength * np.asarray(b, float) for strength, b in zip(strengths, layers, strict=True))
    chances = total / np.where(total.sum(1) > 0, total.sum(1), 1)[:, None]
    return (1 - alpha) * sum(seeds @ np.linalg.matrix_power(alpha * chances, t) for t in range(hops + 1))
