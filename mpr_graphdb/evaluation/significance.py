"""How well a ranking does on one part of a task, and whether one does clearly better than another."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from ..kernel.arrays import Vector
from .ranking import Ranking

RESAMPLES = 1000
# With fewer examples than this, an interval misses the true difference too often.
FEWEST_TO_JUDGE = 10
# With fewer examples to choose by, fitted strengths and orders of layers are mostly noise.
FEWEST_TO_FIT = 50
# A resampling cannot draw the rare example that the part lacks. An interval allows for one that differs by this much,
# up to as much again as it has seen.
_UNSEEN = 0.7
# Where a few examples outweigh all others, those others still say something about the error.
_LEAST_FREEDOM = 5


@dataclass(frozen=True)
class Outcome:
    """`value` is what rankings are compared by. `figures` gives the columns of a table, with the metric first."""

    value: float
    resample: Callable[[], Vector]
    figures: Callable[[], dict[str, float]]

    @cached_property
    def deviations(self) -> Vector:
        """How the metric moves in each resampling of the examples. All outcomes of a part share the resamplings."""
        values = self.resample()
        return np.asarray(values - values.mean())


@dataclass(frozen=True)
class Margin:
    difference: float
    low: float
    high: float

    def __str__(self) -> str:
        return f"{self.difference:+z.3f}, 95% interval {self.low:+z.3f} to {self.high:+z.3f}"


class Evaluator(ABC):
    """The validation part, which chooses, or the test part, which reports.

    It has so many `examples`, which may be worth as few as `effective` where a few of them outweigh the rest. `claim`
    is a sentence with a place for an outcome's `amount`, and `chance` is what a random order scores on average.
    """

    metric: str
    claim: str
    examples_are: str
    examples: int
    effective: float
    chance: Outcome

    @property
    def column(self) -> str:
        """The metric's heading in a table."""
        return self.metric.partition("@")[0].lower()

    def for_whole_walks(self) -> "Evaluator | None":
        """As many of the examples as walks that never stop can be searched on, unless those are too few."""
        return self

    def pushes(self, ranking: Ranking) -> bool:
        """Whether it scores this ranking by a forward push, which cannot serve several α at once."""
        return False

    def rises_with(self, values: Vector, risk: float) -> bool:
        """Whether a node's truth is clearly higher with its value, which by luck is as often above 0 as below."""
        return False

    def amount(self, outcome: Outcome) -> str:
        return f"{outcome.value:.0%}"

    @abstractmethod
    def outcome(self, ranking: Ranking) -> Outcome:
        """Of the very scores or lists that a refresh would store."""

    @abstractmethod
    def outcomes(self, rankings: Sequence[Ranking]) -> list[Outcome]:
        """Of jobs that differ only in α, hops, hub discount and boosts, solved only as far as comparing them needs."""

    def margin(self, first: Outcome, second: Outcome) -> Margin:
        """The paired difference, and its 95% interval."""
        difference, error = first.value - second.value, _error(first, second)
        reach = self._widened(0.975) * float(np.hypot(error, min(_UNSEEN / max(self.effective, 1), error)))
        return Margin(difference, max(difference - reach, -1), min(difference + reach, 1))

    def clearly_better(self, first: Outcome, second: Outcome, risk: float, rivals: Sequence[Outcome] = ()) -> bool:
        """Whether luck gives such a lead with a chance of at most `risk`, to `first` or to any of its `rivals`.

        Rivals that rank alike are lucky together, so the bar is read from their largest lead in each resampling.
        """
        level = 1 - risk
        leads = [(one.deviations - second.deviations) / error for one in rivals if (error := _error(one, second))]
        if len(leads) > 1:
            largest = float(special.ndtr(np.quantile(np.max(leads, axis=0), level)))
            level = min(max(level, largest), 1 - risk / len(leads))
        return first.value - second.value > self._widened(level) * _error(first, second) + 1e-9

    def _widened(self, level: float) -> float:
        """Student's quantile, since few examples give only a rough idea of the error itself."""
        return float(special.stdtrit(max(self.effective - 1, _LEAST_FREEDOM), level))


def _error(first: Outcome, second: Outcome) -> float:
    return float((first.deviations - second.deviations).std())


class Resampler:
    """Resamples a mean of independent examples, by giving each a normal weight."""

    def __init__(self, examples: int, rng: np.random.Generator) -> None:
        self._weights = rng.standard_normal((RESAMPLES, examples), np.float32)

    def means(self, values: Vector) -> Vector:
        spread = (values - values.mean()) / np.sqrt(len(values) * max(len(values) - 1, 1))
        return np.asarray(np.einsum("ij,j->i", self._weights, spread.astype(np.float32)), np.float64)
