"""How much memory a refresh takes. The bytes are fitted to measured peaks; see docs/performance.md."""

from .. import machine
from ..db.database import Database
from ..db.fragments import names_of
from ..db.statements import statement
from ..job.hops import Element, any_of
from ..job.layer import Layer
from ..job.model import Job

_PER_LINK, _PER_WEIGHT = 10, 10
# A relationship that fades is held, with its time, until every layer has been read.
_PER_FADING = 24
# An entry of a factor is held once for each direction, and as an integer too while the layer is made.
_PER_ENTRY = 60
# An item of a list is held as it is stored and as it should be, and the two are compared.
_PER_ITEM = 50


def node_bytes(nodes: int, variants: int) -> int:
    return nodes * (60 + 40 * variants)


def layer_bytes(layer: Layer, links: int, weighted: bool = True) -> int:
    """For a layer that is factorised, `links` counts the entries of its factors."""
    each = _PER_ENTRY if layer.factorised else _PER_LINK + _PER_WEIGHT * (weighted or layer.fades)
    return links * (each + _PER_FADING * layer.fades)


def reading_bytes(relationships: int) -> int:
    """For the largest layer: the driver's answers, which come a batch at a time, and then the arrays of a scan."""
    return 110 * min(relationships, 250_000) + 3 * min(relationships, 8_000_000)


def pair_bytes(pairs: int) -> int:
    """The pairs that a factorised layer links are counted a block at a time."""
    return 14 * min(pairs, 4_000_000)


def list_bytes(job: Job, users: int, items: int) -> int:
    """The lists, and the block of scores that each thread works on."""
    assert job.listing
    block = min(12 * users * items, 45_000_000)
    return users * min(job.listing.k, items) * _PER_ITEM + machine.thread_count(job.threads) * block


def expected_bytes(db: Database, job: Job) -> int:
    """From the count store alone, as if every relationship of a layer's types were read and had a weight."""

    def count(file: str, **elements: Element) -> int:
        return int(db.value(statement(file, **{part: names_of(one) for part, one in elements.items()})))

    nodes = {one: count("extract/count_label", labels=Element(any_of([one]))) for one in job.identity.labels}
    walked = count("extract/count_label", labels=job.selection.walked) if job.through else sum(nodes.values())
    total = node_bytes(walked, len(job.variants))
    if listing := job.listing:
        total += list_bytes(job, nodes[listing.to], nodes[listing.label])
    patterns = (layer.pattern() for layer in job.layers)
    sizes = [sum(count("extract/count_type", types=Element(link.names)) for link in one.links) for one in patterns]
    return total + sum(map(layer_bytes, job.resolved_layers, sizes)) + reading_bytes(max(sizes))
