"""Stored scores and run records as DataFrames, by the statements of `cypher/queries`."""

from .scores import distribution, neighbours, node, risers, top
from .status import freshness, runs

__all__ = ["distribution", "freshness", "neighbours", "node", "risers", "runs", "top"]
