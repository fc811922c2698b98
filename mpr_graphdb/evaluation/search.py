"""Try walks on the validation part, each at its best α and hub discount, and keep what was found."""

import logging
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

from .. import progress
from ..errors import ConvergenceError, InputError
from ..kernel.model.measure import UNORDERED
from .judging import Outcome
from .rankings import Setting
from .recipes import Recipe
from .truth import Truth

log = logging.getLogger(__name__)

ALPHAS = (0.1, 0.3, 0.5, 0.7, 0.85)
DISCOUNTS = (-0.5, -0.25, 0.0, 0.25, 0.5, 0.75, 1.0)
# A lead of one standard error, which is enough to settle what makes no walk more complex.
LIKELY = 0.16
# A gain under this share of the merit is not worth a more complex walk, however sure it is.
_LEAST_GAIN = 0.01


@dataclass(frozen=True)
class Tried:
    recipe: Recipe
    setting: Setting
    outcome: Outcome

    @property
    def merit(self) -> float:
        return self.outcome.merit


def best(tried: Iterable[Tried]) -> Tried:
    """The first, where several are equal."""
    return max(tried, key=lambda one: round(one.merit, 9))


class Search:
    """`rankings` counts all that were scored: each walk at each setting."""

    def __init__(self, truth: Truth) -> None:
        self.truth = truth
        self._advance: Callable[[int], None] = lambda _: None
        self._found: dict[Recipe, Tried] = {}
        self._grids: set[tuple[Recipe, Setting | None]] = set()
        self.rankings = 0

    @contextmanager
    def showing(self, what: str) -> Iterator[None]:
        """Count the walks that are solved inside the block as progress."""
        with progress.task(what) as self._advance:
            yield
        self._advance = lambda _: None

    @property
    def everything(self) -> list[Tried]:
        return list(self._found.values())

    def tried(self, recipe: Recipe, near: Setting | None = None) -> Tried:
        """At every setting, or to save time at those `near` one."""
        if not {(recipe, near), (recipe, None)} & self._grids:
            alphas, discounts = ALPHAS, DISCOUNTS  # type: Sequence[float], Sequence[float]
            if near:
                # In a chain of layers, each α is a solve of its own.
                alphas = _around(ALPHAS, near.alpha) if recipe.variant in UNORDERED else [near.alpha]
                discounts = _around(DISCOUNTS, near.hub_discount)
            walk = recipe.walk(self.truth, Setting(alphas[0], 0))
            outcomes = self.truth.validation.outcomes(walk, alphas, discounts)
            # Of settings that do equally well, the more usual one is taken.
            usual = sorted(outcomes, key=lambda one: (abs(one.hub_discount), abs(one.alpha - 0.5)))
            earlier = [self._found[recipe]] if recipe in self._found else []
            self._found[recipe] = best([*earlier, *(Tried(recipe, one, outcomes[one]) for one in usual)])
            self._grids.add((recipe, near))
            self.rankings += len(outcomes)
            self._advance(1)
        return self._found[recipe]

    def those_that_solve(self, recipes: Iterable[Recipe], near: Setting | None) -> list[Tried]:
        found = []
        for recipe in dict.fromkeys(recipes):
            try:
                found.append(self.tried(recipe, near))
            except (ConvergenceError, InputError) as error:
                log.debug("Left out %s. %s", recipe.words(self.truth), error)
        return found

    def beats(self, first: Tried, second: Tried | Outcome, risk: float, rivals: Sequence[Tried] = ()) -> bool:
        """Clearly, given that `first` is the best of its `rivals`, and by enough to matter."""
        other = second.outcome if isinstance(second, Tried) else second
        return first.merit > (1 + _LEAST_GAIN) * other.merit and self.truth.validation.clearly_better(
            first.outcome, other, risk, [one.outcome for one in rivals]
        )


def _around(grid: Sequence[float], value: float) -> Sequence[float]:
    at = grid.index(value)
    return grid[max(at - 1, 0) : at + 2]
