"""What a job read at its last refresh. A name that was right then is no misspelling now that its last use is gone."""

from ..db.database import Database
from ..db.statements import statement
from ..job.config import job_from_record
from ..job.layer import Layer
from ..job.model import Job
from ..job.parts import Selection
from .starts import through_path_starts


def read_name_before(db: Database, selection: Selection, name: str) -> bool:
    """Whether it read this label or type, other than as the label that it ranks."""
    if (job := _as_last_refreshed(db, selection)) is None:
        return False
    elements = (one for layer in job.layers for one in layer.pattern().elements)
    types = (one for layer in job.layers for one in layer.types)
    return name in {*job.selection.through, *types, *(each for one in elements for each in one.every_name)}


def read_layer_before(db: Database, selection: Selection, layer: Layer) -> bool:
    """Whether it read the same labels, types and arrows among the same nodes."""
    job = _as_last_refreshed(db, selection)
    if job is None or through_path_starts(db, job).selection.walked != selection.walked:
        return False
    return _shape(layer) in map(_shape, job.layers)


def _shape(layer: Layer) -> object:
    pattern = layer.pattern()
    return [element.names for element in pattern.elements], pattern.inward if layer.path or layer.via else None


def _as_last_refreshed(db: Database, selection: Selection) -> Job | None:
    definition = db.value(statement("extract/definition"), job=selection.job)
    return job_from_record(definition) if definition else None
