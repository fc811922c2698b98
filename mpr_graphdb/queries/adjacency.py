"""Cypher that finds the nodes which a job's layers join to one node, in either direction."""

from collections.abc import Iterator, Sequence

from ..db.fragments import hop_parts, unused
from ..db.statements import Cypher
from ..extract.names import own_query
from ..job.hops import Pattern
from ..job.layer import Layer


def around(layers: Sequence[Layer], *others: str) -> Cypher:
    """A clause that binds `m` to each node that one of the layers, or of the `others` subqueries, joins to `n`."""
    # What a subquery imports is in scope throughout it, where the owner's conditions are too.
    start = unused("n", [text for layer in layers for text in layer.cypher] + [layer.path or "" for layer in layers])
    ways = [other.replace("(n)", f"({start})") for other in others] + list(_ways(start, layers))
    renaming = "" if start == "n" else f"WITH *, n AS {start} "
    body, edge = "\n    UNION\n    ".join(dict.fromkeys(ways)), "\n    " if layers else " "
    return Cypher(f"{renaming}CALL ({start}) {{{edge}{body}{edge[:3]}}}")


def _ways(start: str, layers: Sequence[Layer]) -> Iterator[str]:
    """A subquery for each direction in which a layer leads from `start` to `m`."""
    for layer in layers:
        if layer.query:
            yield (
                f"CALL () {{ {own_query(layer)}\n}} WITH * WHERE {start} IN [source, target] "
                f"RETURN CASE {start} WHEN source THEN target ELSE source END AS m"
            )
        elif layer.path or layer.via:
            yield from (_walk(start, path) for path in (layer.pattern(), layer.pattern().reversed()))
        else:
            yield _walk(start, Pattern(layer.pattern().elements, ((False, True),)))


def _walk(start: str, path: Pattern) -> str:
    """Hop by hop, keeping each node once, so that it costs the relationships and not the walks."""
    clauses, reached = [], start
    for hop in path.hops():
        parts = hop_parts(hop, hop.inward[0] if len(hop.inward) == 1 else None)
        clause = f"WITH DISTINCT {reached} AS {parts['near']} MATCH {parts['pattern']}"
        clauses.append(clause + f" WHERE {parts['where']}" * any(element.has_cypher for element in hop.elements))
        reached = parts["far"]
    return "\n    ".join([*clauses, f"RETURN {reached} AS m"])
