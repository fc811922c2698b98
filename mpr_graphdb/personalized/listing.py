"""Nodes as tables list them: best first, and named as people know them."""

from collections.abc import Iterable

import numpy as np
import pandas as pd

from ..job.identity import headings
from ..run.order import key_order


def leaders(scores: "pd.Series[float]", k: int | None) -> "pd.Series[float]":
    """Highest first, with ties to the lower key, as the stored-score queries order them."""
    best = scores if k is None else scores.nlargest(k, keep="all")
    return best.iloc[np.lexsort([key_order(best.index), -best.to_numpy()])[:k]]


def listing(shown: pd.DataFrame, key_column: str | None, others: Iterable[str]) -> pd.DataFrame:
    """The columns that name the nodes of `shown`, in a table that has the `others` too: label, key, properties."""
    naming = [*map(str, shown.index.names[:-1]), key_column or str(shown.index.names[-1])]
    columns = [*naming, *headings(list(shown.columns), [*naming, *others])]
    return shown.reset_index(allow_duplicates=True).set_axis(columns, axis=1)
