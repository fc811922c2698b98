"""Score candidates on the validation part, each at its best α and hub discount, and keep what was found."""

import logging
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import chain

from ... import progress
from ...errors import ConvergenceError, InputError
from ...kernel.model.measure import UNORDERED
from ..candidates import Candidate
from ..significance import Outcome
from ..tasks.task import Task

log = logging.getLogger(__name__)

# The more usual values come first, and so are taken where others do no better.
ALPHAS = (0.5, 0.7, 0.3, 0.85, 0.1)
DISCOUNTS = (0.0, 0.25, -0.25, 0.5, -0.5, 0.75, 1.0)
# The risk at a lead of one standard error, which is enough to settle what makes no job more complex.
LIKELY = 0.16
# A gain under this share of the metric is not worth another job, however sure it is.
LEAST_GAIN = 0.01
# Picking lists out of so many scores costs more than a short walk does, so fewer α are tried at first.
_MANY_SCORES, _FEW_ALPHAS = 2e6, (0.5, 0.85)

Grid = tuple[Candidate, ...]


@dataclass(frozen=True)
class Tuned:
    candidate: Candidate
    outcome: Outcome

    @property
    def value(self) -> float:
        return self.outcome.value


def best(tuned: Iterable[Tuned]) -> Tuned:
    """The first, where several are equal."""
    return max(tuned, key=lambda one: round(one.value, 9))


def grid(candidate: Candidate, alphas: Sequence[float], discounts: Sequence[float]) -> Grid:
    if candidate.counts:
        return (candidate,)
    return tuple(replace(candidate, alpha=alpha, hub_discount=discount) for discount in discounts for alpha in alphas)


def around(values: Sequence[float], value: float) -> list[float]:
    """It and its neighbours in size."""
    ordered = sorted(values)
    at = ordered.index(value)
    return [one for one in values if one in ordered[max(at - 1, 0) : at + 2]]


class Tuner:
    def __init__(self, task: Task) -> None:
        self.task = task
        self._advance: Callable[[int], None] = lambda _: None
        self._found: dict[Grid, Tuned] = {}

    @contextmanager
    def showing(self, what: str) -> Iterator[None]:
        """Count the walks that are solved inside the block as progress."""
        with progress.task(what) as self._advance:
            yield
        self._advance = lambda _: None

    @property
    def walks(self) -> list[Tuned]:
        return list({one.candidate: one for one in self._found.values() if not one.candidate.counts}.values())

    def bests(self, grids: Sequence[Grid]) -> list[Tuned]:
        """The best of each grid. All must walk the same links in the same way, so that one walk serves them."""
        if new := [one for one in grids if one not in self._found]:
            rankings = [candidate.ranking(self.task) for candidate in chain(*new)]
            part = self.task.validation
            outcomes = map(part.outcome, rankings) if new[0][0].counts else iter(part.outcomes(rankings))
            self._found |= {one: best([Tuned(candidate, next(outcomes)) for candidate in one]) for one in new}
            self._advance(1)
        return [self._found[one] for one in grids]

    def tuned(self, candidate: Candidate, *, near: bool = False) -> Tuned:
        """At every α and hub discount, or to save time at those `near` its own."""
        discounts = around(DISCOUNTS, candidate.hub_discount) if near else DISCOUNTS
        return self.bests([grid(candidate, self._alphas(candidate, near=near), discounts)])[0]

    def _alphas(self, candidate: Candidate, *, near: bool) -> Sequence[float]:
        task = self.task
        # In a push, and in a chain of layers, each α is a solve of its own.
        if candidate.counts or task.validation.pushes(candidate.ranking(task)):
            return [candidate.alpha]
        if near:
            return around(ALPHAS, candidate.alpha) if candidate.variant in UNORDERED else [candidate.alpha]
        large = task.validation.examples * task.view.size > _MANY_SCORES
        return _FEW_ALPHAS if large and candidate.hops else ALPHAS

    def those_that_solve(self, candidates: Iterable[Candidate], *, near: bool = False) -> list[Tuned]:
        found = []
        for candidate in dict.fromkeys(candidates):
            try:
                found.append(self.tuned(candidate, near=near))
            except (ConvergenceError, InputError) as error:
                log.debug("Left out %s. %s", candidate.name(self.task), error)
        return found

    def beats(self, first: Tuned, second: Tuned | Outcome, risk: float, rivals: Sequence[Tuned] = ()) -> bool:
        """Clearly, given that `first` is the best of its `rivals`, and by enough to matter."""
        other = second.outcome if isinstance(second, Tuned) else second
        return first.value > (1 + LEAST_GAIN) * other.value and self.task.validation.clearly_better(
            first.outcome, other, risk, [one.outcome for one in rivals]
        )

    def preferring(self, usual: Tuned, others: Sequence[Tuned], risk: float = LIKELY) -> Tuned:
        """The `usual` one, unless the best of the `others` beats it."""
        return best(others) if others and self.beats(best(others), usual, risk, others) else usual
