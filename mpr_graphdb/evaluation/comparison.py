"""The table and the sentences in which `evaluate` and `fit` report on the test part."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from .judging import FEWEST_TO_JUDGE, Outcome
from .rankings import CHANCE
from .truth import Truth


@dataclass(frozen=True)
class Entry:
    """A ranking's outcome on the test part."""

    name: str
    outcome: Outcome


def figures(truth: Truth, entries: Sequence[Entry], baseline: Entry) -> pd.DataFrame:
    """A row for each entry: its own figures, and its `difference` from the baseline, from `low` to `high`."""
    margins = (truth.test.margin(entry.outcome, baseline.outcome) for entry in entries)
    return pd.DataFrame([entry.outcome.figures() | vars(one) for entry, one in zip(entries, margins, strict=True)])


def with_merit(truth: Truth, entry: Entry) -> str:
    return f"{entry.name} ({truth.metric} {entry.outcome.merit:.3f})"


def too_little(truth: Truth) -> str | None:
    """Why no interval can be trusted, if that is so."""
    test = truth.test
    if test.examples < FEWEST_TO_JUDGE:
        return (
            f"There is too little to judge: the test part has {test.examples} {truth.examples}, and an interval "
            f"needs {FEWEST_TO_JUDGE}."
        )
    return None


def beats_chance(truth: Truth, entry: Entry) -> bool:
    return truth.test.clearly_better(entry.outcome, truth.test.outcome(CHANCE), 0.025)


def hits(entry: Entry) -> list[str]:
    """A sentence on how many of the hidden links that were found another layer had already, if any."""
    found = entry.outcome.figures()
    if not round(linked := found.get("linked_hits", 0)):
        return []
    return [
        f"Of the hidden links in its lists, {found['new_hits']:,.0f} are new pairs and {linked:,.0f} are pairs that "
        "another layer links already."
    ]
