"""Work through a range in batches that shrink when the server is short of memory."""

from collections.abc import Callable
from typing import TypeVar

from .. import parallel
from .database import TooLarge

T = TypeVar("T")


def sessions(threads: int | None) -> int:
    """How many statements run at once. The server is someone's production, so never more than two."""
    return min(2, parallel.thread_count(threads))


def in_batches(work: Callable[[slice], T], span: range, size: int, threads: int = 1) -> list[T]:
    """Results of `work` on consecutive slices of `span`. A slice that proves too large halves them all."""

    def through(first: int) -> list[T]:
        nonlocal size
        results, end = [], min(first + planned, span.stop)
        while first < end:
            batch = slice(first, min(first + size, end))
            try:
                results.append(work(batch))
            except TooLarge:
                if batch.stop - first == 1:
                    raise
                size = min(size, (batch.stop - first + 1) // 2)
            else:
                first = batch.stop
        return results

    planned = size
    return [each for part in parallel.each(through, span[::planned], threads) for each in part]
