"""Which relationships a statement sends. The client drops what it does not need, so to send more is never wrong.

The two ends of a relationship travel as one integer, far · width + (near − low). Each filter keeps the near end within
that width, and the server refuses a far end that would overflow.
"""

from dataclasses import dataclass

import numpy as np

from ..db.failures import TooLarge
from ..db.fragments import variables
from ..db.statements import Cypher, fill
from ..job.hops import Hop
from ..nodes import Ids

_WIDE = 1 << 31
# Where this share of a type would pass a range, testing for it costs more than it saves.
_NEARLY_ALL = 0.9
# The same for marks, which cost more; and how many bytes of them a statement may carry.
_MOST_MARKED, _MOST_MARKS = 0.4, 1 << 24


@dataclass(frozen=True)
class NodeFilter:
    """`test` is Cypher on the `near` node. About that `share` of a type's relationships pass it.

    With `marks`, a byte for each node id, only those at a marked node are sent, and the server counts those from one.
    """

    test: str
    low: int
    width: int
    share: float = 1.0
    marks: bytes | None = None

    def predicate(self, hop: Hop) -> Cypher:
        return fill(self.test, **variables(hop))

    @property
    def parameters(self) -> dict[str, object]:
        return {"low": self.low, "width": self.width, "high": self.low + self.width - 1, "marks": self.marks}


ALL_NODES = NodeFilter("id({{near}}) < $width", 0, _WIDE)


def in_range(ids: Ids, share: float = 1.0) -> NodeFilter:
    """Those at any node from the lowest of these to the highest. The nodes themselves have that `share`."""
    low, width = int(ids.min()), int(ids.max() - ids.min()) + 1
    return NodeFilter("$low <= id({{near}}) <= $high", low, width, min(share * width / len(ids), 1))


def all_nodes(ids: Ids) -> NodeFilter:
    if ids.max() >= _WIDE:
        raise TooLarge("The ids of two nodes do not fit one integer.")
    return ALL_NODES


def marked(ids: Ids, share: float) -> NodeFilter:
    """Those at these nodes, which have that `share`. Those from them must be counted too, here or on the server."""
    if share > _MOST_MARKED or ids.max() >= _MOST_MARKS:
        return all_nodes(ids)
    marks = np.zeros(ids.max() + 1, np.uint8)
    marks[ids] = 1
    return NodeFilter("true", 0, _WIDE, marks=marks.tobytes())


def cheapest(ids: Ids, share: float) -> NodeFilter:
    node_filter = in_range(ids, share)
    return ALL_NODES if node_filter.share >= _NEARLY_ALL and ids.max() < _WIDE else node_filter
