"""Work through a range in batches that shrink, and take turns, when the server is short of memory."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from typing import TypeVar

from .. import machine
from .database import can_shrink
from .failures import MemoryPoolFull, TooLarge

T = TypeVar("T")

_GROW_AFTER = 16


@contextmanager
def shrinkable(can: bool = True) -> Iterator[None]:
    """Within the block, a statement that meets a full pool fails at once, so that a smaller one can be sent."""
    before = can_shrink.set(can)
    try:
        yield
    finally:
        can_shrink.reset(before)


def in_batches(work: Callable[[slice], T], span: range, planned: int, threads: int = 1) -> list[T]:
    """Results of `work` on consecutive slices of `span`, of the `planned` size or less.

    A slice that proves too large halves those that follow. If the memory that all transactions share is
    full, they also run one at a time, and a slice of one item waits for it. They grow back slowly, since the
    cause may have been one hub or a passing load.
    """
    size, streak, in_turn = planned, 0, False
    turn = threading.Lock()

    def attempt(batch: slice) -> T:
        with shrinkable(batch.stop - batch.start > 1):
            return work(batch)

    def through(first: int) -> list[T]:
        nonlocal size, streak, in_turn
        results, end = [], min(first + planned, span.stop)
        while first < end:
            with turn if in_turn else nullcontext():
                batch = slice(first, min(first + size, end))
                try:
                    results.append(attempt(batch))
                except TooLarge as error:
                    if batch.stop - first == 1:
                        raise
                    size, streak = min(size, (batch.stop - first + 1) // 2), 0
                    in_turn = in_turn or isinstance(error, MemoryPoolFull)
                else:
                    first, streak = batch.stop, streak + 1
                    if streak >= _GROW_AFTER:
                        size, streak, in_turn = min(2 * size, planned), 0, in_turn and size < planned
        return results

    return [each for part in machine.each(through, span[::planned], threads) for each in part]
