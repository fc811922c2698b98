"""Who is like these known ones: some of the nodes where a property is true are hidden, and the others are seeds."""

import numpy as np

from ...errors import InputError
from ...job.model import Job
from ...kernel.arrays import Indices, Vector
from ..metrics import beaten, ndcg
from ..node_evaluator import NodeEvaluator, NodeScorer
from ..significance import Outcome, Resampler
from ..view import View, specs_of
from .task import Task

_FEWEST_CASES = _FEWEST_OTHERS = 10
# More examples than these would add little to a part but time.
_MOST_CASES, _MOST_OTHERS = 2000, 5000
_FOLDS = 5


class CaseEvaluator(NodeEvaluator):
    """The AUC of hidden cases against `others`. Each of the `folds` is hidden in turn, and the rest are the seeds."""

    metric, examples_are = "AUC", "known cases"
    claim = "It ranks a hidden case above another node {} of the time"

    def __init__(
        self, view: View, weights: Vector, folds: list[Indices], others: Indices, k: int, rng: np.random.Generator
    ) -> None:
        seeds = np.repeat(weights[:, None], len(folds), axis=1)
        for column, fold in enumerate(folds):
            seeds[fold, column] = 0
        super().__init__(NodeScorer(view, seeds), np.concatenate([*folds, others]))
        self.examples, self._k = sum(map(len, folds)), k
        self.effective = min(self.examples, len(others))
        self._folds = np.split(np.arange(self.examples), np.cumsum([len(fold) for fold in folds[:-1]], dtype=int))
        self._cases, self._others = Resampler(self.examples, rng), Resampler(len(others), rng)
        self.chance = self.graded(np.zeros((len(self.rows), len(folds))))

    def graded(self, scores: Vector) -> Outcome:
        pairs = [(column[fold], column[self.examples :]) for fold, column in zip(self._folds, scores.T, strict=True)]
        found = np.concatenate([beaten(cases, others) for cases, others in pairs])
        value = float(found.mean())

        def resample() -> Vector:
            """DeLong's: each case and each other node adds its own share of the pairs in the right order."""
            ahead = np.mean([beaten(others, cases) for cases, others in pairs], axis=0)
            return self._cases.means(found) - self._others.means(ahead)

        def figures() -> dict[str, float]:
            tops = [
                ndcg(np.concatenate(pair), np.repeat([1.0, 0.0], [len(one) for one in pair]), self._k) for pair in pairs
            ]
            return {"auc": value, "ndcg": float(np.mean(tops))}

        return Outcome(value, resample, figures)


def known_cases(
    job: Job, view: View, name: str, values: Vector, share: float, k: int, rng: np.random.Generator
) -> Task:
    """The others are all further nodes of the cases' labels, whether the property is false on them or missing."""
    if (values < 0).any():
        raise InputError(f"spread: {name!r} is negative on some nodes. Choose a boolean, or a weight of 0 or more.")
    labels, true = view.labels(), values > 0
    cases = rng.permutation(np.flatnonzero(true))
    others = rng.permutation(np.flatnonzero(~true & np.isin(labels, labels[true])))
    if len(cases) < _FEWEST_CASES:
        raise InputError(
            f"spread: {name!r} is true on {f'only {len(cases)}' if len(cases) else 'none'} of the ranked nodes, and "
            f"hiding some of them needs {_FEWEST_CASES}. Mark more, or rank from these few with --seeds."
        )
    if len(others) < _FEWEST_OTHERS:
        raise InputError(
            f"spread: {name!r} is true, or above 0, on all{f' but {len(others)}' if len(others) else ''} of the nodes, "
            "so there are too few to tell them from. Choose a property that marks a few, or use --against."
        )
    weights = np.zeros(view.size)
    weights[cases] = values[cases]
    hidden = int(np.clip(round(share * len(cases)), 2, min(len(cases) - _FOLDS, _MOST_CASES)))
    apart = int(np.clip(round(share * len(others)), 2, len(others) - 2))
    test = CaseEvaluator(view, weights, [cases[:hidden]], others[:apart][:_MOST_OTHERS], k, rng)
    weights[cases[:hidden]] = 0
    folds = [fold[:_MOST_CASES] for fold in np.array_split(cases[hidden:], _FOLDS)]
    folds = folds[: max(_MOST_CASES // len(folds[0]), 1)]
    validation = CaseEvaluator(view, weights, folds, others[apart:][:_MOST_OTHERS], k, rng)
    description = (
        f"The truth is {name!r}, which is true of {len(cases):,} nodes. Some are hidden, and the rest are seeds."
    )
    return Task(job, description, view, validation, test, specs_of(job), asking={"seeds": name})
