"""The table and the sentences in which `evaluate` and `fit` report on the test part."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from .rankings import CHANCE
from .significance import FEWEST_TO_JUDGE, Outcome
from .tasks.task import Task


@dataclass(frozen=True)
class Tested:
    """A ranking's outcome on the test part."""

    name: str
    outcome: Outcome


def figures(task: Task, entries: Sequence[Tested], baseline: Tested) -> pd.DataFrame:
    """A row for each entry: its own figures, and its `difference` from the baseline, from `low` to `high`."""
    margins = (task.test.margin(entry.outcome, baseline.outcome) for entry in entries)
    return pd.DataFrame([entry.outcome.figures() | vars(one) for entry, one in zip(entries, margins, strict=True)])


def with_value(task: Task, entry: Tested) -> str:
    return f"{entry.name} ({task.metric} {entry.outcome.value:.3f})"


def too_little(task: Task) -> str | None:
    """Why no interval can be trusted, if that is so."""
    test = task.test
    if test.examples < FEWEST_TO_JUDGE:
        return (
            f"There is too little to judge: the test part has {test.examples} {task.examples}, and an interval "
            f"needs {FEWEST_TO_JUDGE}."
        )
    return None


def beats_chance(task: Task, entry: Tested) -> bool:
    return task.test.clearly_better(entry.outcome, task.test.outcome(CHANCE), 0.025)


def hits(entry: Tested) -> list[str]:
    """A sentence on how many of the hidden links that were found another layer had already, if any."""
    found = entry.outcome.figures()
    if not round(linked := found.get("linked_hits", 0)):
        return []
    return [
        f"Of the hidden links in its lists, {found['new_hits']:,.0f} are new pairs and {linked:,.0f} are pairs that "
        "another layer links already."
    ]
