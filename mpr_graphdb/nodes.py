"""The table of ranked nodes, which `extract` fills and `store` writes back to."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

Ids = NDArray[np.int64]

# collect() drops nulls, which would misalign lists. No weight, prior or score can be this value.
ABSENT = -np.inf


@dataclass(frozen=True)
class Nodes:
    """`stored` has a row for each property asked for: ABSENT where there is none, NaN for a non-number.

    With several labels, `keys` holds pairs of a label and a key. The nodes `through` are walked but not ranked,
    and come after the others in the layers, the `prior` and the `seeds`. An index holds 1 and 1.0 equal, so the keys
    of several labels are also kept `as_read`.
    """

    ids: Ids
    keys: "pd.Index[Any]"
    prior: NDArray[np.float64] | None
    stored: NDArray[np.float64]
    seeds: NDArray[np.float64] | None = None
    through: Ids = field(default_factory=lambda: np.empty(0, np.int64))
    as_read: NDArray[Any] | None = None

    @property
    def key_values(self) -> NDArray[Any]:
        """Each node's key as the database holds it."""
        return self.keys.get_level_values(-1).to_numpy() if self.as_read is None else self.as_read

    @property
    def walked(self) -> Ids:
        """The id of each row of a layer."""
        return np.concatenate([self.ids, self.through]) if len(self.through) else self.ids

    @property
    def scored(self) -> int | None:
        """For `Measure.scored`."""
        return len(self.ids) if len(self.through) else None
