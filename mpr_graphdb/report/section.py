"""A part of the page, and what the page calls a node."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ..db.database import Database
from ..extract.nodes import read_shown
from ..job.parts import Selection
from ..nodes import Nodes
from ..queries.shown import name_unranked
from . import charts


@dataclass(frozen=True)
class Section:
    title: str
    reading: str
    figure: Any = None
    table: pd.DataFrame | None = None
    code: str = ""


@dataclass(frozen=True)
class Names:
    """A node is called by what the job shows of it, or else by its key. Only those that are asked for are read."""

    db: Database
    selection: Selection
    nodes: Nodes

    def of_rows(self, rows: ArrayLike) -> list[str]:
        rows, ranked = np.asarray(rows, np.intp), len(self.nodes.ids)
        keyed = rows[rows < ranked]
        shown = read_shown(self.db, self.selection, self.nodes, keyed).to_numpy()
        names = map(caption, self.nodes.key_values[keyed].tolist(), shown)
        return [
            next(names) if row < ranked else name_unranked(self.db, self.selection, self.nodes.through[row - ranked])
            for row in rows
        ]

    def labelled(self, rows: ArrayLike) -> list[str]:
        """With the label, where a job has several and the reader could not tell."""
        rows, keys = np.asarray(rows, np.intp), self.nodes.keys
        return [
            f"{name} ({keys[row][0]})" if keys.nlevels > 1 and row < len(keys) else name
            for row, name in zip(rows, self.of_rows(rows), strict=True)
        ]

    def in_charts(self, keys: "pd.Index[Any]") -> list[str]:
        return [charts.text(name) for name in self.labelled(self.nodes.keys.get_indexer(keys))]


def caption(key: object, shown: Any) -> str:
    return " ".join(str(value) for value in shown if value is not None) or str(key)


def in_words(parts: list[str]) -> str:
    """As in "a, b and c"."""
    return " and ".join(filter(None, [", ".join(parts[:-1]), *parts[-1:]]))
