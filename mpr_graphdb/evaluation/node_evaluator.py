"""A part whose examples are nodes, all of which one ranking scores at once."""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..kernel import chain
from ..kernel.arrays import Vector
from ..kernel.blocks import Block
from .metrics import Places
from .rankings import CountRanking, Hyperparameters, JobRanking, Ranking
from .reading import View
from .significance import Evaluator, Outcome

# Nodes far from the seeds have to be ranked too, so this is tighter than a top k needs.
_SEARCH_TOLERANCE = 1e-4


class NodeScorer:
    """Scores as `rank` gives them, with a column for each set of `seeds`. Parts that see the same share one."""

    def __init__(self, view: View, seeds: Block | None) -> None:
        self.view, self.seeds = view, seeds
        self._last: tuple[object, dict[str, Block]] = None, {}

    @property
    def jumps(self) -> Block:
        return np.ones((self.view.size, 1)) if self.seeds is None else self.seeds

    def scores(self, ranking: Ranking) -> Block:
        if isinstance(ranking, CountRanking):
            senders = self.jumps > 0 if ranking.from_seeds else np.ones((self.view.size, 1))
            flows = (self.view.blocks(spec).inflow(senders * 1.0, careful=True) for spec in ranking.specs)
            # Sums of the same weights in another order must still tie.
            return np.broadcast_to(_rounded(sum(flows, np.zeros(senders.shape))), self.jumps.shape)
        if self._last[0] != (ranking.job, ranking.sources):  # A job's variants are solved together.
            self._last = (ranking.job, ranking.sources), self._solved(ranking)
        return self._last[1][ranking.variant]

    def _solved(self, walk: JobRanking) -> dict[str, Block]:
        """A node that the scope leaves out comes last."""
        view, measure = self.view, replace(walk.job.measure(), scale="raw", scored=self.view.nodes.scored)
        layers, prior = (
            [view.links(spec) for spec in walk.specs],
            view.nodes.prior if walk.job.selection.prior else None,
        )
        columns = [
            chain.scores_of(chain.stages(layers, view.size, measure, prior, seeds=seeds), measure).values
            for seeds in ([None] if self.seeds is None else self.seeds.T)
        ]
        scores = np.nan_to_num(np.stack(columns, axis=2), nan=-1)
        return {variant.name: own for variant, own in zip(measure.variants, scores, strict=True)}


class NodeEvaluator(Evaluator):
    """`rows` are the nodes that it looks at."""

    def __init__(self, scorer: NodeScorer, rows: Places) -> None:
        self.scorer, self.rows = scorer, rows

    @abstractmethod
    def graded(self, scores: Block) -> Outcome:
        """`scores` has a row for each of `rows`, and a column for each set of seeds."""

    def outcome(self, ranking: Ranking) -> Outcome:
        return self.graded(self.scorer.scores(ranking)[self.rows])

    def outcomes(
        self, walk: JobRanking, alphas: Sequence[float], discounts: Sequence[float]
    ) -> dict[Hyperparameters, Outcome]:
        many = walk.many(self.scorer.view)
        solved = many.by_damping(self.scorer.jumps, alphas, max(_SEARCH_TOLERANCE * max(alphas) ** 3, 1e-7))
        by_alpha, degree = [scores[self.rows] for scores in solved], many.degree[self.rows, None]
        divisors = [degree**discount for discount in discounts]
        return {
            Hyperparameters(alpha, discount): self.graded(_rounded(scores / divisor))
            for alpha, scores in zip(alphas, by_alpha, strict=True)
            for discount, divisor in zip(discounts, divisors, strict=True)
        }


def _rounded(values: Vector) -> Vector:
    """To 30 bits or so, over the whole range of a float."""
    return (np.ascontiguousarray(values, np.float64).view(np.int64) + (1 << 21) >> 22 << 22).view(np.float64)
