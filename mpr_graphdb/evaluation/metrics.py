"""NDCG, AUC and rank correlation. Tied nodes share their places, as in scikit-learn."""

from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..kernel.arrays import Indices, Vector

# Of a run of tied nodes at the end of a top, no more than this many are listed.
_LONGEST_TIE = 2000


@dataclass(frozen=True)
class Top:
    """The first `nodes` of a ranking, best first, with their `gains` and where each run of tied ones `starts`."""

    nodes: Indices
    gains: Vector
    starts: Indices

    def dcg(self, counts: NDArray[np.integer], k: int) -> Vector:
        """For each row of `counts`, which says how often each of `nodes` is drawn."""
        sizes = np.add.reduceat(counts, self.starts, axis=1, dtype=np.int64)
        mean_gains = np.add.reduceat(counts * self.gains, self.starts, axis=1) / np.maximum(sizes, 1)
        through = sizes.cumsum(axis=1)
        discounts = discount(through, k) - discount(through - sizes, k)
        return np.asarray((mean_gains * discounts).sum(axis=1))

    def once(self, k: int) -> float:
        return float(self.dcg(np.ones((1, len(self.nodes)), np.int8), k)[0])


def top_of(scores: Vector, gains: Vector, k: int) -> Top:
    """Long enough to fill k places in any resampling, which leaves out about a third of the nodes."""
    length = min(3 * k + 50, len(scores))
    last = np.partition(scores, -length)[-length]
    above, tied = np.flatnonzero(scores > last), np.flatnonzero(scores == last)
    nodes = np.concatenate([above[np.argsort(-scores[above], kind="stable")], tied[: length + _LONGEST_TIE]])
    own = gains[nodes]
    if len(nodes) < len(above) + len(tied):
        own[len(above) :] = gains[tied].mean()
    return Top(nodes, own, np.flatnonzero(np.diff(scores[nodes], prepend=np.inf)))


def discount(places: NDArray[np.integer], k: int) -> Vector:
    """What so many first places are worth together, of which only k count."""
    places = np.minimum(places, k)
    return np.asarray(_worths(int(places.max(initial=0)).bit_length())[places])


@cache
def _worths(bits: int) -> Vector:
    return np.concatenate([[0], np.cumsum(1 / np.log2(np.arange(1 << bits) + 2))])


def ndcg(scores: Vector, gains: Vector, k: int) -> float:
    return top_of(scores, gains, k).once(k) / top_of(gains, gains, k).once(k)


def beaten(scores: Vector, others: Vector) -> Vector:
    """For each score, the share of `others` below it, with a tie as half. Its mean is the AUC."""
    ordered = np.sort(others)
    return (np.searchsorted(ordered, scores, "left") + np.searchsorted(ordered, scores, "right")) / (2 * len(others))


def spearman(rows: pd.DataFrame, columns: pd.DataFrame, *, rounded: bool = True) -> pd.DataFrame:
    """Rank correlation of each column of one table with each of another; NaN where one is constant."""

    def standard(frame: pd.DataFrame) -> pd.DataFrame:
        # In float32, values that differ only by rounding tie, as they should.
        centred = (frame.astype(np.float32) if rounded else frame).rank() - (len(frame) + 1) / 2
        return centred / (centred**2).sum() ** 0.5

    correlations = standard(rows).to_numpy().T @ standard(columns).to_numpy()
    return pd.DataFrame(correlations.clip(-1, 1), index=rows.columns, columns=columns.columns)
