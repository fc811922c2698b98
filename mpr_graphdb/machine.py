"""The cores and the memory that this process may use, which in a container are limited, and threads to use them."""

import ctypes
import math
import os
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_EXCEPTION, ThreadPoolExecutor, wait
from contextlib import suppress
from contextvars import ContextVar
from pathlib import Path
from typing import TypeVar

import psutil

T = TypeVar("T")
R = TypeVar("R")

_GROUPS, _MEMBERSHIP = Path("/sys/fs/cgroup"), Path("/proc/self/cgroup")
# In a thread of `each`: an event for each caller above it, which is set once that caller wants no more results.
_callers: ContextVar[tuple[threading.Event, ...]] = ContextVar("callers", default=())


def thread_count(limit: int | None) -> int:
    """The user's limit, or the cores that this process may use, up to 8: memory speed caps the gain."""
    return limit or min(cores(), 8)


def each(work: Callable[[T], R], items: Iterable[T], threads: int) -> list[R]:
    """Results in order. After an error or Ctrl-C, no more work begins, and that under way is `given_up`."""
    items = list(items)
    if threads == 1 or len(items) < 2:
        return [work(item) for item in items]
    over = threading.Event()
    pool = ThreadPoolExecutor(threads, initializer=_callers.set, initargs=((*_callers.get(), over),))
    try:
        futures = [pool.submit(work, item) for item in items]
        waiting = set(futures)
        # In short waits: a signal that the system hands to another thread does not wake this one, which must act on it.
        while waiting:
            done, waiting = wait(waiting, 0.1, FIRST_EXCEPTION)
            for failed in sorted((one for one in done if one.exception()), key=futures.index):
                failed.result()
        return [future.result() for future in futures]
    finally:
        over.set()
        pool.shutdown(cancel_futures=True)


def given_up() -> bool:
    """Whether this thread works for a call of `each` that has failed. Ctrl-C itself reaches only the main thread."""
    return any(over.is_set() for over in _callers.get())


def cores() -> int:
    limits: list[float] = [len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1]
    for folder in _control_groups("cpu"):
        for files in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):
            with suppress(OSError, ValueError):  # No limit is spelt "max", or -1.
                quota, period = (int(word) for name in files for word in (folder / name).read_text().split())
                limits += [quota / period] * (quota > 0)
    return math.ceil(min(limits))


def free_memory() -> int:
    """In bytes. The kernel gives back cached files before it kills, so those count as free."""
    limits = [int(psutil.virtual_memory().available)]
    for folder in _control_groups("memory"):
        for limit, used, cached in (
            ("memory.max", "memory.current", "inactive_file"),
            ("memory.limit_in_bytes", "memory.usage_in_bytes", "total_inactive_file"),
        ):
            with suppress(OSError, ValueError):
                room = int((folder / limit).read_text()) - int((folder / used).read_text())
                limits.append(room + _statistic(folder, cached))
    return max(min(limits), 0)


def return_freed_memory() -> None:
    """glibc keeps what a thread has freed for that thread's use, where later work cannot reach it."""
    if sys.platform == "linux":
        with suppress(AttributeError, OSError):  # Other C libraries have no such call.
            ctypes.CDLL(None).malloc_trim(ctypes.c_size_t(0))


def _statistic(folder: Path, name: str) -> int:
    with suppress(OSError, ValueError):
        return int(dict(line.split() for line in (folder / "memory.stat").read_text().splitlines()).get(name, 0))
    return 0


def _control_groups(controller: str) -> Iterator[Path]:
    """The folders of this process's group and of those above it, whose limits bind too, in version 1 or 2."""
    with suppress(OSError):
        for line in _MEMBERSHIP.read_text().splitlines():
            _, controllers, path = line.split(":", 2)
            if not controllers or controller in controllers.split(","):
                group = Path(path.lstrip("/"))
                yield from (_GROUPS / (controllers and controller) / each for each in (group, *group.parents))
