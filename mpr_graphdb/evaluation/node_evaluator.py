"""A part whose examples are nodes, all of which one ranking scores at once."""

from abc import abstractmethod
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from ..kernel.arrays import Indices, Vector
from ..kernel.ranking import rank
from ..personalized.engine import ROUGHEST, PersonalizedPageRank
from .ranking import Ranking, factors_of
from .significance import Evaluator, Outcome
from .view import View

# Nodes far from the seeds have to be ranked too, so this is tighter than a top k needs.
_SEARCH_TOLERANCE = 1e-4


class NodeScorer:
    """Scores with a column for each set of `seeds`, by default the job's own. Parts that see the same share one."""

    def __init__(self, view: View, seeds: Vector | None = None) -> None:
        self.view = view
        self._seeds = view.nodes.seeds[:, None] if seeds is None and view.nodes.seeds is not None else seeds
        self.columns = 1 if self._seeds is None else self._seeds.shape[1]
        self.scores = lru_cache(1)(self._scores)

    def seeds(self, ranking: Ranking) -> Vector | None:
        return None if ranking.job.seeds is None else self._seeds

    def _scores(self, ranking: Ranking) -> Vector:
        """As `rank` gives them. A node that the scope leaves out comes last."""
        model, seeds = ranking.model(self.view), self.seeds(ranking)
        columns = [rank(model, one).values[0] for one in ([None] if seeds is None else seeds.T)]
        return np.asarray(np.nan_to_num(np.column_stack(columns), nan=-1))


class NodeEvaluator(Evaluator):
    """`rows` are the nodes that it looks at."""

    def __init__(self, scorer: NodeScorer, rows: Indices) -> None:
        self.scorer, self.rows = scorer, rows

    @abstractmethod
    def graded(self, scores: Vector) -> Outcome:
        """`scores` has a row for each of `rows`, and a column for each set of seeds."""

    def outcome(self, ranking: Ranking) -> Outcome:
        return self._graded(self.scorer.scores(ranking)[self.rows])

    def outcomes(self, rankings: Sequence[Ranking]) -> list[Outcome]:
        view, first, alphas = self.scorer.view, rankings[0], list(dict.fromkeys(one.job.alpha for one in rankings))
        engine = PersonalizedPageRank(first.model(view), first.variant)
        solved = engine.series(self.scorer.seeds(first), max(_SEARCH_TOLERANCE * max(alphas) ** 3, ROUGHEST), alphas)
        by_alpha = {alpha: scores[self.rows] for alpha, scores in zip(alphas, solved, strict=True)}
        factors = {key: 1 if one is None else one[self.rows, None] for key, one in factors_of(rankings, view).items()}
        scores = (_rounded(by_alpha[one.job.alpha] * factors[one.factor_key]) for one in rankings)
        return [self._graded(np.where(engine.in_scope[self.rows, None], one, -1)) for one in scores]

    def _graded(self, scores: Vector) -> Outcome:
        return self.graded(np.broadcast_to(scores, (len(self.rows), self.scorer.columns)))


def _rounded(values: Vector) -> Vector:
    """To 30 bits or so, over the whole range of a float, so that sums of the same terms in another order tie."""
    return (np.ascontiguousarray(values, np.float64).view(np.int64) + (1 << 21) >> 22 << 22).view(np.float64)
