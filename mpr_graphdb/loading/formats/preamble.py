"""What the opening comments of a SNAP or KONECT edge list say about its links."""

import logging
import re

import pandas as pd

from ..files import KONECT
from ..model import Options

log = logging.getLogger(__name__)

_UNDIRECTED = re.compile(
    r"(?i)(?:\s*+[#%].*+)*?\s*+[#%]+[ \t]*undirected(?:[ \t]+(?:graph|network)\b|[ \t,;]*$)", re.MULTILINE
)


def as_preamble_declares(name: str, text: str, links: pd.DataFrame, options: Options) -> pd.DataFrame:
    konect = KONECT.match(text)
    if konect and konect["kind"] == "bip":
        options.require_bipartite(f"{name} is bipartite, and numbers its two kinds of node apart")
    if not (konect["kind"] == "sym" if konect else _UNDIRECTED.match(text)):
        return links
    # Under these KONECT headings a pair may have several links, written from either end.
    several = konect and re.match("positive|multi|dynamic", konect["weights"] or "")
    return (links if several else _once_a_pair(name, links)).assign(undirected=True)


def _once_a_pair(name: str, links: pd.DataFrame) -> pd.DataFrame:
    """Some undirected lists give a link from both ends, and storing each both ways would double it."""
    forward = links["source"] <= links["target"]
    pairs = links.assign(
        source=links["source"].where(forward, links["target"]), target=links["target"].where(forward, links["source"])
    )
    copy = pairs.groupby([forward.to_numpy(), *pairs.columns], sort=False, dropna=False).cumcount()
    mirrored = pairs.assign(copy=copy).duplicated()
    if mirrored.any():
        log.info("%s: %d undirected links are listed from both ends, and count once.", name, mirrored.sum())
    return links[~mirrored]
