"""A part whose examples are seeds, each with a list of its own in which its hidden links should stand high."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np
import pandas as pd

from ..errors import InputError
from ..kernel.arrays import Indices, Mask, Matrix, Vector, row_numbers, unit_rows
from ..kernel.model.chain import Model
from ..personalized.engine import ROUGHEST, PersonalizedPageRank, Push, Series
from ..personalized.lists import cost_of, popular_items
from ..personalized.top import Filter, Ranked
from .metrics import discount
from .ranking import Ranking, factors_of
from .significance import FEWEST_TO_FIT, Evaluator, Outcome, Resampler
from .view import View

# The error that a list can bear in the search, as a share of the score that is left after three steps.
_SEARCH_TOLERANCE = 3e-2
# Walks that cannot stop after a few hops are searched on so few seeds that a step takes this many numbers.
_WHOLE_WALK_STEP = 1e8
# The lists of one ranking may take so many seconds of one core.
_MOST_SECONDS = 120


@dataclass(frozen=True)
class Fold:
    """The matrices have a row for each seed and a column for each node. A row belongs to one of the `examples`.

    `known` are those of the `hidden` links whose two nodes are linked in another layer.
    """

    view: View
    examples: Indices
    seeds: Indices
    hidden: Matrix
    excluded: Matrix
    known: Matrix

    def first(self, count: int) -> "Fold":
        return Fold(self.view, *(one[:count] for one in list(vars(self).values())[1:]))


@dataclass(frozen=True)
class Wanted:
    """Each of the `users` is to get a list of `k` of the `items`. A `method` replaces the one that a refresh takes."""

    users: Mask
    items: Mask
    k: int
    method: Series | Push | None = None


class ListEvaluator(Evaluator):
    """NDCG@k, as the mean over the examples. One that is in several folds counts once."""

    examples_are = "nodes with a hidden link"

    def __init__(self, folds: list[Fold], wanted: Wanted, rng: np.random.Generator) -> None:
        self.folds, self._wanted, self._rng, k = folds, wanted, rng, wanted.k
        self.metric, self.claim = f"NDCG@{k}", f"A list of {k} held on average {{}} of the hidden items"
        self._example, distinct = pd.factorize(np.concatenate([fold.examples for fold in folds]))
        self.examples = self.effective = len(distinct)
        counts = np.concatenate([np.diff(fold.hidden.indptr) for fold in folds])
        # For each list, what a place of worth 1 adds to its example's NDCG.
        self._weight = 1 / (discount(counts, k) * np.bincount(self._example)[self._example])
        self._resampler = Resampler(self.examples, rng)
        # A link that is looked for from both of its ends makes them lucky together.
        seeds = np.repeat(np.concatenate([fold.seeds for fold in folds]), counts).astype(np.int64)
        items = np.concatenate([fold.hidden.indices for fold in folds]).astype(np.int64)
        self._twice = float(np.isin(seeds << 32 | items, items << 32 | seeds).mean())
        choices = wanted.items.sum() - np.concatenate([fold.excluded @ wanted.items.astype(int) for fold in folds])
        self.chance = self._outcome(
            np.array([discount(choices, k), np.minimum(choices, k), 0 * counts]) * counts / choices
        )

    def amount(self, outcome: Outcome) -> str:
        figures = outcome.figures()
        return f"{(figures['new_hits'] + figures['linked_hits']) / len(self._example):.2f}"

    def for_whole_walks(self) -> "ListEvaluator | None":
        affordable = int(_WHOLE_WALK_STEP / self.folds[0].view.work)
        if affordable >= len(self._example):
            return self
        fewer = [fold.first(max(affordable // len(self.folds), 1)) for fold in self.folds]
        return ListEvaluator(fewer, self._wanted, self._rng) if affordable >= FEWEST_TO_FIT else None

    def pushes(self, ranking: Ranking) -> bool:
        fold = self.folds[0]
        return isinstance(self._method(fold, ranking, ranking.model(fold.view)), Push)

    def outcome(self, ranking: Ranking) -> Outcome:
        return self._outcome(np.hstack([self._exactly(fold, ranking) for fold in self.folds]))

    def outcomes(self, rankings: Sequence[Ranking]) -> list[Outcome]:
        found = [self._roughly(fold, rankings) for fold in self.folds]
        return [self._outcome(np.hstack(folds)) for folds in zip(*found, strict=True)]

    def _outcome(self, found: Vector) -> Outcome:
        """For each list, `found` has what its hits are worth, how many they are, and how many of them are known."""
        each = np.bincount(self._example, found[0] * self._weight, self.examples).astype(np.float64)
        value, (hits, known) = float(each.mean()), found[1:].sum(axis=1).tolist()
        figures = {"ndcg": value, "new_hits": hits - known, "linked_hits": known}
        return Outcome(value, lambda: self._resampler.means(each) * np.sqrt(1 + self._twice / 2), lambda: figures)

    def _exactly(self, fold: Fold, ranking: Ranking) -> Vector:
        model, lists = ranking.model(fold.view), Ranked(*np.zeros((3, 0), np.intp))
        if ranking.job.alpha:
            engine = PersonalizedPageRank(model, ranking.variant, self._wanted.items)
            lists = engine.top(*self._asked(fold), self._method(fold, ranking, model), fold.view.threads)
        return _hits(fold, lists, self._fill(fold, ranking), self._wanted.k)

    def _roughly(self, fold: Fold, rankings: Sequence[Ranking]) -> list[Vector]:
        factors = {key: _narrowed(factor) for key, factor in factors_of(rankings, fold.view).items()}
        found: dict[object, Ranked] = {}
        for hops, first in {one.hops: one for one in rankings}.items():
            model, alphas = first.model(fold.view), list(dict.fromkeys(one.job.alpha for one in rankings))
            if isinstance(method := self._method(fold, first, model), Series):
                method = Series(max(_SEARCH_TOLERANCE * max(alphas) ** 3, ROUGHEST))
            engine = PersonalizedPageRank(model, first.variant, self._wanted.items)
            lists = engine.tops(*self._asked(fold), method, alphas, list(factors.values()), fold.view.threads)
            found |= dict(zip(product([hops], alphas, factors), lists, strict=True))
        fills = {boosts: self._fill(fold, one) for boosts, one in {one.boosts: one for one in rankings}.items()}
        return [
            _hits(fold, found[one.hops, one.job.alpha, one.factor_key], fills[one.boosts], self._wanted.k)
            for one in rankings
        ]

    def _asked(self, fold: Fold) -> tuple[Matrix, Filter]:
        """The view has its nodes in the order of their keys, which settles ties."""
        ranked = np.arange(len(fold.view.nodes.keys))
        wanted = Filter(self._wanted.k, ranked, self._wanted.items[ranked], fold.excluded)
        return unit_rows(fold.seeds, fold.view.size), wanted

    def _method(self, fold: Fold, ranking: Ranking, model: Model) -> Series | Push:
        assert ranking.job.listing
        cost = cost_of(model, ranking.job.listing, np.flatnonzero(self._wanted.users))
        if cost.seconds * len(fold.seeds) > _MOST_SECONDS:
            raise InputError("On a graph this large, it would take too long to walk from each seed.")
        return self._wanted.method or cost.method

    def _fill(self, fold: Fold, ranking: Ranking) -> Indices:
        """For each seed, enough of the most linked items that it may get to fill any list, and then -1."""
        if not (ranking.job.recommend or {}).get("fill"):
            return np.empty((len(fold.seeds), 0), np.intp)
        enough, (_, wanted) = 2 * self._wanted.k, self._asked(fold)
        most = enough + int(np.diff(fold.excluded.indptr).max())
        items = popular_items(ranking.model(fold.view), replace(wanted, k=most, excluded=None)).nodes
        barred = fold.excluded[:, items].toarray()
        first = np.argsort(barred, axis=1, kind="stable")[:, :enough]
        return np.where(np.take_along_axis(barred, first, axis=1), -1, items[first])


def _narrowed(factor: Vector | None) -> Vector | None:
    """In single precision where that has room to spare, so that it does not widen every block of scores."""
    if factor is None or not 1e-12 < factor.min() <= factor.max() < 1e12:
        return factor
    return factor.astype(np.float32)


def _hits(fold: Fold, lists: Ranked, fill: Indices, k: int) -> Vector:
    """For each list, once it is filled up: what its hits are worth, how many they are, and how many are `known`."""
    count, rows, nodes, places = len(fold.seeds), lists.rows, lists.nodes, lists.places
    lengths = np.bincount(rows, minlength=count)
    if len(short := np.flatnonzero(lengths < k)):
        usable = (fill[short] >= 0) & ~_among(_pairs(short[:, None], fill[short]), np.sort(_pairs(rows, nodes)))
        later = lengths[short, None] + usable.cumsum(axis=1) - 1
        at, column = np.nonzero(usable & (later < k))
        added = short[at], fill[short[at], column], later[at, column]
        rows, nodes, places = (np.concatenate(both) for both in zip((rows, nodes, places), added, strict=True))
    hidden, known = (np.sort(_pairs(row_numbers(one), one.indices)) for one in (fold.hidden, fold.known))
    hit = _among(_pairs(rows, nodes), hidden)
    weights = (1 / np.log2(places[hit] + 2), None, _among(_pairs(rows[hit], nodes[hit]), known))
    return np.array([np.bincount(rows[hit], one, count) for one in weights], np.float64)


def _pairs(rows: Indices, nodes: Indices) -> Indices:
    return (rows.astype(np.int64) << 32) + nodes


def _among(values: Indices, ordered: Indices) -> Mask:
    return np.asarray(np.append(ordered, -2)[ordered.searchsorted(values)] == values)
