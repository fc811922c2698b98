"""Multiplex PageRank (Halu, Mondragón, Panzarasa and Bianconi, 2013) for Neo4j.

Public: the names below, and those of `mpr_graphdb.queries` and `mpr_graphdb.analysis`.
Each is imported on first use, so that the command line starts without NumPy or the driver.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from .errors import ConvergenceError, InputError, JobBusyError, MprError

if TYPE_CHECKING:
    from .evaluation.result import fit
    from .job.config import read_jobs
    from .job.layer import Layer
    from .job.model import Job
    from .kernel.model.measure import Variant
    from .loading.sources import load
    from .personalized.network import read
    from .run.clear import clear, sweep
    from .run.matrices import multiplex_pagerank
    from .run.rank import rank
    from .run.refresh import refresh

__all__ = [
    "ConvergenceError",
    "InputError",
    "Job",
    "JobBusyError",
    "Layer",
    "MprError",
    "Variant",
    "clear",
    "fit",
    "load",
    "multiplex_pagerank",
    "rank",
    "read",
    "read_jobs",
    "refresh",
    "sweep",
]

_HOMES = {
    "Job": "job.model",
    "Layer": "job.layer",
    "Variant": "kernel.model.measure",
    "clear": "run.clear",
    "fit": "evaluation.result",
    "load": "loading.sources",
    "multiplex_pagerank": "run.matrices",
    "rank": "run.rank",
    "read": "personalized.network",
    "read_jobs": "job.config",
    "refresh": "run.refresh",
    "sweep": "run.clear",
}

if not TYPE_CHECKING:  # Or a type checker would accept any name.

    def __getattr__(name: str) -> object:
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f".{_HOMES[name]}", __name__), name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
