"""`evaluate`: which of a job's rankings best predicts a truth, and whether any beats the plain ones."""

import logging
import math
from collections.abc import Mapping, Sequence
from typing import Any

import neo4j
import pandas as pd

from .. import progress
from ..errors import ConvergenceError, InputError
from ..job import checks
from ..job.model import Job
from . import verdict
from .contenders import Contender, contenders
from .tasks.options import TaskOptions
from .tasks.task import Task
from .verdict import Tested

log = logging.getLogger(__name__)


def evaluate(
    driver: neo4j.Driver,
    job: Job,
    *,
    against: str | None = None,
    spread: str | None = None,
    predict: str | int | None = None,
    repeats: bool = False,
    similar: str | int | None = None,
    hold_out: str | int | None = None,
    share: float = 0.2,
    k: int | None = None,
    alphas: Sequence[float] = (),
    random_seed: int = 0,
    database: str | None = None,
    parameters: Mapping[str, Any] | None = None,
) -> pd.DataFrame:
    """A row a ranking: `ranking`, `kind`, its figures, `difference`, `low`, `high` and `chosen`.

    The truths are those of `fit`. A candidate is `chosen` on the validation part, and all figures come from the test
    part. `difference` is the first figure less that of the best baseline, and `low` to `high` is its 95% interval.
    `attrs["truth"]` and `attrs["verdict"]` are sentences.
    """
    options = TaskOptions(against, spread, predict, hold_out, share, k, random_seed, repeats, similar)
    alphas = [checks.fraction("alphas", alpha, "0.5") for alpha in alphas]
    return evaluated(options.task(driver, job, database, parameters), alphas)


def evaluated(task: Task, alphas: Sequence[float]) -> pd.DataFrame:
    listed, entered = list(contenders(task, alphas)), list[tuple[Contender, Tested]]()
    with progress.task("Ranking every way", len(listed)) as advance:
        for one in listed:
            try:
                outcome = task.test.outcome(one.ranking)
                validation = task.validation.outcome(one.ranking).value if one.kind == "candidate" else math.nan
                entered.append((one, Tested(one.name, one.ranking, outcome, validation)))
            except (ConvergenceError, InputError) as error:
                log.warning("Left out %s. %s", one.name, error)
            advance(1)
    # The baseline is the best on the test part, which can only make it harder to beat.
    baseline = max((entry for one, entry in entered if one.kind == "baseline"), key=lambda entry: entry.outcome.value)
    values = {at: entry.validation for at, (one, entry) in enumerate(entered) if one.kind == "candidate"}
    chosen = max(values, key=values.__getitem__, default=None)
    table = verdict.figures(task, [entry for _, entry in entered], baseline)
    table.insert(0, "ranking", [one.name for one, _ in entered])
    table.insert(1, "kind", [one.kind for one, _ in entered])
    table["chosen"] = table.index == chosen
    table = table.sort_values(task.test.column, ascending=False, kind="stable", ignore_index=True)
    sentences = [_no_candidate(task, baseline)] if chosen is None else _verdict(task, baseline, *entered[chosen])
    table.attrs = {"truth": task.description, "verdict": " ".join([*sentences, *task.notes])}
    return table


def _with_value(task: Task, entry: Tested) -> str:
    return f"{entry.name} ({task.test.metric} {entry.outcome.value:.3f})"


def _no_candidate(task: Task, baseline: Tested) -> str:
    sure = "" if verdict.beats_chance(task, baseline) else ", and even that is not clearly better than chance"
    why = "on one layer every variant is PageRank" if len(task.specs) == 1 else "no candidate could be ranked"
    return f"Nothing beats the baseline: {why}, and the best is {_with_value(task, baseline)}{sure}."


def _verdict(task: Task, baseline: Tested, contender: Contender, chosen: Tested) -> list[str]:
    plain, name = _with_value(task, baseline), chosen.name
    margin = task.test.margin(chosen.outcome, baseline.outcome)
    if doubt := verdict.too_little(task):
        return [doubt, f"The chosen candidate is {name}, and the best baseline is {plain}."]
    if not verdict.beats_chance(task, chosen):
        return [
            f"Nothing beats the baseline, {plain}: the chosen candidate, {name}, is not clearly better than chance."
        ]
    if margin.difference <= 0:
        return [f"Nothing beats the baseline, {plain}: the chosen candidate is {name} ({margin})."]
    if margin.low <= 0:
        return [f"The data cannot tell whether the chosen candidate, {name}, beats the baseline, {plain}: {margin}."]
    won = f"The best ranking is {name}, which beats {plain} by {margin}; to select it, {contender.selection}."
    return [won, *verdict.hits(chosen)]
