"""Threads that stay alive between products. Starting new ones for each takes as long as they then save."""

import os
from collections import deque
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import cache
from typing import TypeVar

T = TypeVar("T")


@cache
def _pool(helpers: int) -> ThreadPoolExecutor:
    return ThreadPoolExecutor(helpers, "mpr-kernel")


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_pool.cache_clear)  # A child has the pool, but none of its threads.


def share(work: Callable[[T], None], items: Iterable[T], threads: int) -> None:
    """The caller works too, and waits for no helper that is busy with another caller's items."""
    waiting = deque(items)

    def drain() -> None:
        while True:
            try:
                item = waiting.popleft()
            except IndexError:
                return
            work(item)

    helpers = []
    with suppress(RuntimeError):  # Once the main thread has ended, a pool takes no work.
        for _ in range(min(threads, len(waiting)) - 1):
            helpers.append(_pool(threads - 1).submit(drain))
    try:
        drain()
    finally:
        waiting.clear()
        for helper in helpers:
            if not helper.cancel():
                helper.result()
