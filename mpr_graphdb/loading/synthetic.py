"""Seeded synthetic networks: the paper's duplex, and the demo's community."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import sparse

# Exponents of the (out, in) degree distributions of layers A and B in Halu et al. (2013).
_EXPONENTS = ((2.8, 2.1), (2.5, 2.5))


def duplex(nodes: int, links_per_node: int = 8, seed: int = 2013) -> list[sparse.csr_array]:
    """Two uncorrelated power-law layers of exactly `links_per_node × nodes` distinct links; row = source."""
    rng = np.random.default_rng(seed)
    return [_power_law_layer(rng, nodes, nodes * links_per_node, *pair) for pair in _EXPONENTS]


def community(users: int = 1500, topics: int = 300, seed: int = 2004) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Messages between users, and their posts in topics, over the first 90 days of 2024.

    Each user is liveliest around a day of their own, and popularity in messages only partly carries
    over to the forum, so the variants differ and the leaders change.
    """
    rng = np.random.default_rng(seed)
    names = np.array([f"user{number:04}" for number in range(users)], object)
    popular, peak = _fitness(rng, users, 2.3), rng.uniform(0, 90, users)
    talkative = np.sqrt(popular * _fitness(rng, users, 2.3))

    def events(sources: NDArray[np.int64], targets: object, around: NDArray[np.int64]) -> pd.DataFrame:
        seconds = (rng.normal(peak[around], 10) % 90 * 86400).astype(int)
        time = pd.Timestamp("2024-01-01", tz="UTC") + pd.to_timedelta(seconds, unit="s")
        return pd.DataFrame({"source": names[sources], "target": targets, "time": time})

    senders, receivers = _draw(rng, _fitness(rng, users, 3.0), 12 * users), _draw(rng, popular, 12 * users)
    posters = _draw(rng, talkative / talkative.sum(), 4 * users)
    threads = [f"topic{number:03}" for number in _draw(rng, _fitness(rng, topics, 4.0), len(posters))]
    messages = events(senders, names[receivers], receivers)[senders != receivers]
    return messages, events(posters, threads, posters)


def _power_law_layer(
    rng: np.random.Generator, nodes: int, links: int, out_exponent: float, in_exponent: float
) -> sparse.csr_array:
    """The static model of Goh, Kahng and Kim: both ends are drawn by a power-law fitness."""
    sources, targets = _fitness(rng, nodes, out_exponent), _fitness(rng, nodes, in_exponent)
    pairs = np.empty(0, np.int64)
    while missing := links - len(pairs):
        source, target = _draw(rng, sources, missing), _draw(rng, targets, missing)
        pairs = np.concatenate([pairs, (source * nodes + target)[source != target]])
        pairs[len(pairs) - np.count_nonzero(source != target) :].sort()
        pairs.sort(kind="stable")  # Merges the two sorted runs in linear time.
        pairs = pairs[np.diff(pairs, prepend=-1) != 0]
    starts = np.searchsorted(pairs, np.arange(nodes + 1) * nodes).astype(np.int32)
    columns = (pairs % nodes).astype(np.int32)
    return sparse.csr_array((np.ones(links), columns, starts), shape=(nodes, nodes))


def _fitness(rng: np.random.Generator, nodes: int, exponent: float) -> NDArray[np.float64]:
    weight = rng.permutation(np.arange(1.0, nodes + 1) ** (-1 / (exponent - 1)))
    return np.asarray(weight / weight.sum())


def _draw(rng: np.random.Generator, chance: NDArray[np.float64], count: int) -> NDArray[np.int64]:
    drawn = np.repeat(np.arange(len(chance)), rng.multinomial(count, chance))
    rng.shuffle(drawn)
    return drawn
