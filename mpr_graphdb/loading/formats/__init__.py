"""The file formats. To add one, write its reader and enter it in `_FORMATS`."""

import re
from collections.abc import Callable
from dataclasses import dataclass

from ...errors import missing_extra
from ...job.files import glimpse
from ..files import File
from ..model import Edges, Options
from . import apoc, pajek
from .adjacency_list import read_adjacency_list
from .edge_list import read_edge_list
from .gexf import read_gexf
from .gml import read_gml
from .graphml import read_graphml
from .matrix_market import read_matrix_market
from .mpx import read_mpx
from .parquet import read_parquet
from .workbook import read_workbook


@dataclass(frozen=True)
class _Format:
    """`opening` matches the start of such a file. A reader imports its `extra` when it is called."""

    read: Callable[[File, Options], Edges]
    opening: str | None
    suffix: str | None = None
    extra: str | None = None


_XML = r"(?s)\s*(?=<[?!gG]).*?<(\w+:)?"
_FORMATS = {
    "a workbook": _Format(read_workbook, r"PK\x03\x04|\xd0\xcf\x11\xe0", extra="excel"),
    "Parquet": _Format(read_parquet, r"PAR1\x15", ".parquet", extra="parquet"),
    "GraphML": _Format(read_graphml, _XML + r"graphml[\s>]", ".graphml"),
    "GEXF": _Format(read_gexf, _XML + r"gexf[\s>]", ".gexf"),
    "GML": _Format(read_gml, r"(\s*+(#|Creator\s|Version\s).*+)*+\s*graph\s*\[", ".gml", extra="gml"),
    # Not .net, because plain edge lists are called that too.
    "Pajek": _Format(pajek.read_pajek, pajek.OPENING, ".paj"),
    "Matrix Market": _Format(read_matrix_market, r"(?i)\s*%+ ?MatrixMarket", ".mtx"),
    "multinet": _Format(read_mpx, r"(?i)#TYPE\s+multi(plex|layer)\s", ".mpx"),
    "APOC's CSV": _Format(apoc.read_apoc, apoc.OPENING),
    "an adjacency list": _Format(read_adjacency_list, None, ".adjlist"),
}


def read_file(file: File, options: Options) -> Edges:
    """The content decides before the name does. What is nothing else is an edge list."""
    # A binary signature is matched byte by byte, as zeros further on may look like UTF-16.
    starts = (file.data[:8].decode("latin-1"), glimpse(file.data))
    known = [
        name for name, each in _FORMATS.items() if each.opening and any(re.match(each.opening, one) for one in starts)
    ]
    known += [name for name, each in _FORMATS.items() if file.name.suffix.lower() == each.suffix]
    if not known:
        return read_edge_list(file, options)
    found = _FORMATS[known[0]]
    try:
        return found.read(file, options)
    except ImportError:
        if not found.extra:
            raise
        raise missing_extra(f"{file.path} is {known[0]}, which", found.extra) from None
