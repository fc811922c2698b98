"""Each layer's own ranking."""

import pandas as pd

from ..kernel.model.measure import STANDARD
from ..personalized.multiplex import Multiplex
from ..personalized.network import Network


def by_layer(network: Network) -> pd.DataFrame:
    """A column for each layer, indexed by key: its PageRank, as the job would rank it if it were the only layer."""
    return scores_by_layer(network._multiplex)


def scores_by_layer(multiplex: Multiplex) -> pd.DataFrame:
    # Under the scope `active`, seeds that a layer does not link would have nowhere to land.
    scope = multiplex.model.measure.scope if multiplex.seeds is None else "all"
    alone = multiplex.with_settings(variants=(STANDARD["neutral"],), eigenvector=False, scope=scope)
    names = [
        name if multiplex.names.count(name) == 1 else f"{name} ({at})" for at, name in enumerate(multiplex.names, 1)
    ]
    columns = {name: alone.in_order((at,)).scores["neutral"] for at, name in enumerate(names)}
    return pd.DataFrame({name: column.reindex(multiplex.keys) for name, column in columns.items()})
