"""Try walks on the validation part, each at its best α and hub discount, and keep what was found."""

import logging
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

from ... import progress
from ...errors import ConvergenceError, InputError
from ...kernel.model.measure import UNORDERED
from ..rankings import Hyperparameters
from ..significance import Outcome
from ..tasks.task import Task
from .structures import Structure

log = logging.getLogger(__name__)

ALPHAS = (0.1, 0.3, 0.5, 0.7, 0.85)
DISCOUNTS = (-0.5, -0.25, 0.0, 0.25, 0.5, 0.75, 1.0)
# A lead of one standard error, which is enough to settle what makes no walk more complex.
LIKELY = 0.16
# A gain under this share of the metric is not worth a more complex walk, however sure it is.
_LEAST_GAIN = 0.01


@dataclass(frozen=True)
class Tuned:
    structure: Structure
    setting: Hyperparameters
    outcome: Outcome

    @property
    def value(self) -> float:
        return self.outcome.value


def best(tuned: Iterable[Tuned]) -> Tuned:
    """The first, where several are equal."""
    return max(tuned, key=lambda one: round(one.value, 9))


class Tuner:
    """`rankings` counts all that were scored: each walk at each setting."""

    def __init__(self, task: Task) -> None:
        self.task = task
        self._advance: Callable[[int], None] = lambda _: None
        self._found: dict[Structure, Tuned] = {}
        self._grids: set[tuple[Structure, Hyperparameters | None]] = set()
        self.rankings = 0

    @contextmanager
    def showing(self, what: str) -> Iterator[None]:
        """Count the walks that are solved inside the block as progress."""
        with progress.task(what) as self._advance:
            yield
        self._advance = lambda _: None

    @property
    def everything(self) -> list[Tuned]:
        return list(self._found.values())

    def tuned(self, structure: Structure, near: Hyperparameters | None = None) -> Tuned:
        """At every setting, or to save time at those `near` one."""
        if not {(structure, near), (structure, None)} & self._grids:
            alphas, discounts = ALPHAS, DISCOUNTS  # type: Sequence[float], Sequence[float]
            if near:
                # In a chain of layers, each α is a solve of its own.
                alphas = _around(ALPHAS, near.alpha) if structure.variant in UNORDERED else [near.alpha]
                discounts = _around(DISCOUNTS, near.hub_discount)
            walk = structure.walk(self.task, Hyperparameters(alphas[0], 0))
            outcomes = self.task.validation.outcomes(walk, alphas, discounts)
            # Of settings that do equally well, the more usual one is taken.
            usual = sorted(outcomes, key=lambda one: (abs(one.hub_discount), abs(one.alpha - 0.5)))
            earlier = [self._found[structure]] if structure in self._found else []
            self._found[structure] = best([*earlier, *(Tuned(structure, one, outcomes[one]) for one in usual)])
            self._grids.add((structure, near))
            self.rankings += len(outcomes)
            self._advance(1)
        return self._found[structure]

    def those_that_solve(self, structures: Iterable[Structure], near: Hyperparameters | None) -> list[Tuned]:
        found = []
        for structure in dict.fromkeys(structures):
            try:
                found.append(self.tuned(structure, near))
            except (ConvergenceError, InputError) as error:
                log.debug("Left out %s. %s", structure.words(self.task), error)
        return found

    def beats(self, first: Tuned, second: Tuned | Outcome, risk: float, rivals: Sequence[Tuned] = ()) -> bool:
        """Clearly, given that `first` is the best of its `rivals`, and by enough to matter."""
        other = second.outcome if isinstance(second, Tuned) else second
        return first.value > (1 + _LEAST_GAIN) * other.value and self.task.validation.clearly_better(
            first.outcome, other, risk, [one.outcome for one in rivals]
        )


def _around(grid: Sequence[float], value: float) -> Sequence[float]:
    at = grid.index(value)
    return grid[max(at - 1, 0) : at + 2]
