"""Keys as people type them."""

from contextlib import suppress

import numpy as np


def spellings(key: object) -> list[object]:
    """The key itself, then the number that it spells: a command line cannot tell 42 from "42"."""
    if isinstance(key, np.generic):
        return [key.item()]
    if isinstance(key, str):
        for kind in (int, float):
            with suppress(ValueError):
                if str(number := kind(key)) == key and abs(number) < 2**63:
                    return [key, number]
    return [key]
