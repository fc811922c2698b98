"""Work through a range in batches that shrink when the server is short of memory."""

from collections.abc import Callable
from typing import TypeVar

from .. import parallel
from .database import TooLarge

T = TypeVar("T")

_GROW_AFTER = 16


def sessions(threads: int | None) -> int:
    """How many statements run at once. The server is someone's production, so never more than two."""
    return min(2, parallel.thread_count(threads))


def in_batches(work: Callable[[slice], T], span: range, planned: int, threads: int = 1) -> list[T]:
    """Results of `work` on consecutive slices of `span`, of the `planned` size or less.

    A slice that proves too large halves those that follow. They grow back slowly, since the cause may
    have been one hub or a passing load.
    """
    size, streak = planned, 0

    def through(first: int) -> list[T]:
        nonlocal size, streak
        results, end = [], min(first + planned, span.stop)
        while first < end:
            batch = slice(first, min(first + size, end))
            try:
                results.append(work(batch))
            except TooLarge:
                if batch.stop - first == 1:
                    raise
                size, streak = min(size, (batch.stop - first + 1) // 2), 0
            else:
                first, streak = batch.stop, streak + 1
                if streak >= _GROW_AFTER:
                    size, streak = min(2 * size, planned), 0
        return results

    return [each for part in parallel.each(through, span[::planned], threads) for each in part]
