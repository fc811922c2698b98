"""Stored scores and run records as DataFrames, by the statements of `cypher/queries`."""

from .scores import basket, distribution, movers, neighbours, node, recommended, risers, top
from .status import freshness, runs

__all__ = [
    "basket",
    "distribution",
    "freshness",
    "movers",
    "neighbours",
    "node",
    "recommended",
    "risers",
    "runs",
    "top",
]
