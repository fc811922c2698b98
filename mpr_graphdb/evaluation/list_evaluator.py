"""A part whose examples are seeds, each with a list of its own in which its hidden links should stand high."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from .. import machine
from ..kernel.arrays import Matrix, Vector
from ..kernel.many import ROUGH
from .metrics import Places, discount, placings
from .nearby import Nearby, links_from
from .rankings import CountRanking, Hyperparameters, JobRanking, Ranking
from .reading import View
from .significance import Evaluator, Outcome, Resampler

# The error that a list can bear, as a share of the score that is left after three steps.
_SEARCH_TOLERANCE, _TEST_TOLERANCE = 3e-2, 1e-3
_NEARBY_WIDTH = 64
# A list by popularity does not reach past this many of the most popular nodes.
_POPULAR = 5000


@dataclass(frozen=True)
class Fold:
    """The matrices have a row for each seed and a column for each candidate.

    `known` are those of the `hidden` links whose two nodes are linked in another layer.
    """

    view: View
    seeds: Places
    candidates: Places
    hidden: Matrix
    excluded: Matrix
    known: Matrix


@dataclass(frozen=True)
class _Table:
    """Some seeds' scores, a row each, and whose they are. `found` has those of their hidden links."""

    scores: Vector
    columns: Places | slice
    found: Vector


class ListEvaluator(Evaluator):
    """NDCG@k, as the mean over the seeds. A seed that is in several folds is one example."""

    def __init__(self, folds: list[Fold], k: int, nearby: bool, final: bool, rng: np.random.Generator) -> None:
        self.folds, self._k, self._nearby, self._final = folds, k, nearby, final
        seeds = np.concatenate([fold.seeds for fold in folds])
        counts = np.concatenate([np.diff(fold.hidden.indptr) for fold in folds])
        example, distinct = pd.factorize(seeds)
        self.examples = self.effective = len(distinct)
        # For each hidden link: whose it is, and what a place of worth 1 adds to that example's NDCG.
        self._example = np.repeat(example, counts)
        self._weight = np.repeat(1 / (discount(counts, k) * np.bincount(example)[example]), counts)
        self._known = np.concatenate([(one.hidden * 1 + one.known * 1).sorted_indices().data > 1 for one in folds])
        self._resampler = Resampler(self.examples, rng)
        # A link that is looked for from both of its ends makes them lucky together.
        pairs = np.repeat(seeds, counts), np.concatenate([one.candidates[_pairs(one.hidden)[1]] for one in folds])
        size = folds[0].view.size
        self._twice = float(np.isin(pairs[0] * size + pairs[1], pairs[1] * size + pairs[0]).mean())

    def outcome(self, ranking: Ranking) -> Outcome:
        if isinstance(ranking, CountRanking):
            return self._graded(lambda fold: _counter(fold, ranking), [0])[0]
        return self._graded(lambda fold: self._walker(fold, ranking, None), [ranking.job.hub_discount])[0]

    def outcomes(
        self, walk: JobRanking, alphas: Sequence[float], discounts: Sequence[float]
    ) -> dict[Hyperparameters, Outcome]:
        settings = [Hyperparameters(alpha, one) for alpha in alphas for one in discounts]
        return dict(zip(settings, self._graded(lambda one: self._walker(one, walk, alphas), discounts), strict=True))

    def _walker(self, fold: Fold, walk: JobRanking, alphas: Sequence[float] | None) -> "_Scorer":
        if self._nearby:
            nearby = Nearby(fold.view, walk, alphas, fold.seeds, fold.candidates, thorough=self._final)
            return _Scorer(lambda seeds: nearby.by_damping(one_each(seeds, fold.view)), nearby.degree, _NEARBY_WIDTH)
        many, highest = walk.many(fold.view), max(alphas or [walk.job.alpha])
        tolerance = max((_TEST_TOLERANCE if self._final else _SEARCH_TOLERANCE) * highest**3, ROUGH)

        def solve(seeds: Places) -> Iterator[Vector]:
            jumps = np.zeros((fold.view.size, len(seeds)), np.float32)
            jumps[seeds, np.arange(len(seeds))] = 1
            return (scores.T for scores in many.by_damping(jumps, alphas, tolerance))

        return _Scorer(solve, many.degree, many.width)

    def _graded(self, scorer_for: "Callable[[Fold], _Scorer]", discounts: Sequence[float]) -> list[Outcome]:
        """An outcome for each table that the scorer gives, at each discount."""
        placed = np.concatenate([_placed(one, scorer_for(one), discounts, self._k) for one in self.folds], axis=2)
        return [self._outcome(worth, chance) for worth, chance in placed]

    def _outcome(self, worth: Vector, chance: Vector) -> Outcome:
        each: Any = np.bincount(self._example, worth * self._weight, self.examples)
        value, hits = float(each.mean()), [float(chance[self._known == known].sum()) for known in (False, True)]
        figures = {"ndcg": value, "new_hits": hits[0], "linked_hits": hits[1]}
        return Outcome(value, lambda: self._resampler.means(each) * np.sqrt(1 + self._twice / 2), lambda: figures)


@dataclass(frozen=True)
class _Scorer:
    """`scores` gives tables, dense or sparse, with a row for each of up to `width` seeds and a column a node."""

    scores: Callable[[Places], Iterable[Matrix]]
    degree: Vector
    width: int


def one_each(seeds: Places, view: View) -> Matrix:
    """With narrow indices, or each product would first widen those of the whole layer."""
    starts = np.arange(len(seeds) + 1, dtype=np.int32)
    return sparse.csr_array((np.ones(len(seeds)), seeds.astype(np.int32), starts), (len(seeds), view.size))


def _counter(fold: Fold, count: CountRanking) -> _Scorer:
    layers, ones = [fold.view.blocks(spec) for spec in count.specs], np.ones(fold.view.size)
    if count.from_seeds:
        return _Scorer(lambda seeds: [sum(links_from(one, one_each(seeds, fold.view)) for one in layers)], ones, 256)
    degree = np.sum([links.in_degree for links in layers], axis=0) if layers else ones
    if len(fold.candidates) <= _POPULAR:
        return _Scorer(
            lambda seeds: [np.broadcast_to(degree, (len(seeds), len(degree)))], ones, max(4_000_000 // len(ones), 1)
        )
    leaders = fold.candidates[np.argsort(-degree[fold.candidates], kind="stable")[:_POPULAR]]
    row = sparse.csr_array((degree * np.bincount(leaders, minlength=len(degree)))[None])
    return _Scorer(lambda seeds: [row[np.zeros(len(seeds), int)]], ones, _NEARBY_WIDTH)


def _placed(fold: Fold, scorer: _Scorer, discounts: Sequence[float], k: int) -> Vector:
    """By table and discount: the `placings` of each hidden link."""
    degree = scorer.degree[fold.candidates]
    factors = [((degree / degree.max()) ** -one).astype(np.float32) for one in discounts]

    def place(batch: slice) -> Vector:
        hidden, excluded, found = _pairs(fold.hidden[batch]), fold.excluded[batch], []
        for scores in scorer.scores(fold.seeds[batch]):
            table = _table(scores if len(degree) == scores.shape[1] else scores[:, fold.candidates], hidden, excluded)
            for factor in factors:
                found.append(
                    placings(table.scores * factor[table.columns], hidden[0], table.found * factor[hidden[1]], k)
                )
        return np.array(found, np.float32)

    batches = [slice(start, start + scorer.width) for start in range(0, len(fold.seeds), scorer.width)]
    return np.concatenate(machine.each(place, batches, fold.view.threads), axis=2)


def _pairs(matrix: Matrix) -> tuple[Places, Places]:
    entries = matrix.sorted_indices().tocoo()
    return entries.row, entries.col


def _table(scores: Matrix, hidden: tuple[Places, Places], excluded: Matrix) -> _Table:
    if not sparse.issparse(scores):
        scores = np.array(scores, order="C")
        scores[_pairs(excluded)] = 0
        return _Table(scores, slice(None), scores[hidden])
    # Each row's few scores are packed to the left.
    scores = sparse.csr_array(scores - scores * excluded)
    lengths = np.diff(scores.indptr)
    filled = np.arange(max(lengths.max(), 1)) < lengths[:, None]
    packed, columns = np.zeros(filled.shape, np.float32), np.zeros(filled.shape, np.intp)
    packed[filled], columns[filled] = scores.data, scores.indices
    return _Table(packed, columns, np.asarray(scores[hidden], np.float32))
