"""Exponential decay of weights with age, for `half_life`."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import timedelta

import numpy as np
from numpy.typing import NDArray

from ..job import times

# The factor stops falling here, so that a node whose links are all ancient still has links.
_MOST_HALVINGS = 60


@dataclass(frozen=True)
class Decay:
    """Ages count back from the instant `latest`."""

    half_life: timedelta
    latest: int

    def factors(self, instants: NDArray[np.int64]) -> NDArray[np.float64]:
        # Only a relationship that makes no link can be later than `latest`.
        exponents = (instants - self.latest) / (self.half_life // times.MICROSECOND)
        return np.exp2(exponents.clip(-_MOST_HALVINGS, 0, out=exponents), out=exponents)


def latest_of(instants: Iterable[int | None]) -> int | None:
    return max((instant for instant in instants if instant is not None), default=None)
