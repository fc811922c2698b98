"""How long a run holds its job, and how much it writes at once and keeps."""

from dataclasses import dataclass


@dataclass(frozen=True)
class WriteLimits:
    lease_seconds: float = 45
    renew_seconds: float = 10
    # Shorter than the lease, so that no stuck statement holds locks after the lease has lapsed.
    statement_seconds: float = 40
    # Up to so many nodes are written in one transaction.
    atomic_nodes: int = 20_000
    # Smaller batches gain nothing, and larger ones are slower. Nor does writing in the order of an index help.
    batch_nodes: int = 10_000
    run_records: int = 50


WRITE_LIMITS = WriteLimits()
