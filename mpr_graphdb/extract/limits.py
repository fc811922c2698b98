"""The sizes and costs by which a reading is planned."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Limits:
    """How much one statement reads, and the measured microseconds by which a route is chosen."""

    most_values: int = 4_000_000  # What one statement gathers on the server, at about 30 bytes each.
    few_values: int = 400_000  # So few that any server has the memory.
    batch_nodes: int = 50_000  # The most nodes whose ids one statement is given.
    batch_ids: int = 400_000  # The most values that one statement looks up by the ids of relationships.
    # Two ends of a scan that met would have read some relationships twice, so they leave a little between them.
    share_from_each_end: float = 0.495
    node_cost: float = 0.5  # Finding a node.
    follow_cost: float = 1.2  # Following one of its relationships.
    scan_cost: float = 0.08  # Passing a relationship in a scan.
    id_cost: float = 0.22  # Looking one up by its id.
    mark_cost: float = 0.18  # Finding that one is outside the selection.


LIMITS = Limits()
