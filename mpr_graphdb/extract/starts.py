"""A path may start at a label that the job does not rank."""

from dataclasses import replace

from ..db.database import Database
from ..db.fragments import names_of
from ..db.statements import Cypher, statement
from ..job.hops import Element
from ..job.model import Job


def through_path_starts(db: Database, job: Job) -> Job:
    """The job, with each such label added to `through`.

    If some of the job's nodes have that label too, as some persons are actors, the path starts at those alone.
    """
    walked, labels = job.selection.walked, list[str]()
    for layer in (layer for layer in job.layers if layer.path):
        nodes = layer.pattern().nodes
        start, end = (nodes[-1], nodes[0]) if layer.direction == "reverse" else (nodes[0], nodes[-1])
        for one, other in [(start, end), (end, start)] if layer.direction == "undirected" else [(start, end)]:
            if not overlaps(db, walked, one) and overlaps(db, walked, other):
                labels += (entry[0] for entry in one.names)
    return replace(job, through=[*job.selection.through, *labels]) if labels else job


def overlaps(db: Database, walked: Element, end: Element) -> bool:
    """Whether a node that is walked can be at this end of a path."""
    if not (walked.names and end.names) or not set(walked.names).isdisjoint(end.names):
        return True
    both = Element(tuple((*label, *entry) for label in walked.names for entry in end.names))
    return bool(db.value(statement("extract/joins", pattern=Cypher(f"({names_of(both)})"))))
