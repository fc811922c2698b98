"""How much memory a refresh takes. The bytes are fitted to measured peaks; see docs/performance.md."""

from ..db.database import Database
from ..db.fragments import names_of
from ..db.statements import statement
from ..job.hops import Element, any_of
from ..job.model import Job

PROCESS = 135e6  # Python with our imports, before any graph.
PER_LINK, PER_WEIGHT, PER_BUFFERED = 10, 14, 20
# An entry of a factor is held once for each direction, and as an integer too while the layer is made.
PER_ENTRY = 60
# An item of a list is held as it is stored and as it should be, and the two are compared.
PER_ITEM = 50


def node_bytes(nodes: int, variants: int) -> int:
    return nodes * (60 + 40 * variants)


def expected_bytes(db: Database, job: Job) -> int:
    """From the count store alone, as if every relationship of a layer's types were read and had a weight."""

    def count(file: str, **elements: Element) -> int:
        return int(db.value(statement(file, **{part: names_of(one) for part, one in elements.items()})))

    nodes = {one: count("extract/count_label", labels=Element(any_of([one]))) for one in job.identity.labels}
    walked = count("extract/count_label", labels=job.selection.walked) if job.through else sum(nodes.values())
    total = node_bytes(walked, len(job.variants))
    if listing := job.listing:
        total += nodes[listing.to] * listing.k * PER_ITEM
    for layer in job.layers:
        each = PER_ENTRY if layer.path or layer.via else PER_LINK + PER_WEIGHT + PER_BUFFERED
        total += each * sum(count("extract/count_type", types=Element(link.names)) for link in layer.pattern().links)
    return total
