"""Timing, peak memory, and the lines that a benchmark prints. Linux only, for /proc."""

import multiprocessing
import re
import statistics
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import numpy as np


def peak_bytes() -> int:
    return int(re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0]) * 1024


def timed(work: Callable[..., Any], *arguments: Any) -> tuple[float, Any]:
    start = time.perf_counter()
    result = work(*arguments)
    return time.perf_counter() - start, result


def _with_peak(work: Callable[..., Any], *arguments: Any) -> tuple[Any, int]:
    return work(*arguments), peak_bytes()


def alone(work: Callable[..., Any], *arguments: Any) -> tuple[Any, int]:
    """The result of `work` in a new process, and that process's peak resident memory."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_with_peak, work, *arguments).result()


def medians(repeats: int, **rivals: Callable[[], float]) -> dict[str, float]:
    """Each rival returns its seconds. They take turns, so that a slow spell of the machine hits all."""
    rounds = [{name: rival() for name, rival in rivals.items()} for _ in range(repeats)]
    return {name: statistics.median(each[name] for each in rounds) for name in rivals}


def require_equal(ours: Any, theirs: Any, within: float = 1e-9) -> float:
    """The largest L1 distance of any column. No time is reported for a wrong result."""
    distance = float(np.abs(np.asarray(ours) - np.asarray(theirs)).sum(axis=0).max())
    if not distance <= within:
        raise SystemExit(f"The results differ by {distance:.3g} (L1), so their times mean nothing.")
    return distance


def report(what: str, **figures: object) -> None:
    shown = (
        f"{name}={value:.3g}" if isinstance(value, float) else f"{name}={value}" for name, value in figures.items()
    )
    print(f"{what}: {', '.join(shown)}", flush=True)
