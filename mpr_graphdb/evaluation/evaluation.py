"""`evaluate`: which of a job's rankings best predicts a truth, and whether any beats the plain ones."""

import logging
from collections.abc import Mapping, Sequence
from typing import Any

import neo4j
import pandas as pd

from .. import progress
from ..errors import ConvergenceError, InputError
from ..job import checks
from ..job.model import Job
from . import comparison
from .comparison import Entry
from .contenders import Contender, contenders
from .questions import Question
from .truth import Truth

log = logging.getLogger(__name__)


def evaluate(
    driver: neo4j.Driver,
    job: Job,
    *,
    against: str | None = None,
    spread: str | None = None,
    predict: str | int | None = None,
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
    question = Question(against, spread, predict, hold_out, share, k, random_seed)
    alphas = [checks.fraction("alphas", alpha, "0.5") for alpha in alphas]
    return evaluated(question.truth(driver, job, database, parameters), alphas)


def evaluated(truth: Truth, alphas: Sequence[float]) -> pd.DataFrame:
    listed, entered, merits = list(contenders(truth, alphas)), list[tuple[Contender, Entry]](), dict[int, float]()
    with progress.task("Ranking every way", len(listed)) as advance:
        for one in listed:
            try:
                entry = Entry(one.name, truth.test.outcome(one.ranking))
                if one.kind == "candidate":
                    merits[len(entered)] = truth.validation.outcome(one.ranking).merit
                entered.append((one, entry))
            except (ConvergenceError, InputError) as error:
                log.warning("Left out %s. %s", one.name, error)
            advance(1)
    # The baseline is the best on the test part, which can only make it harder to beat.
    baseline = max((entry for one, entry in entered if one.kind == "baseline"), key=lambda entry: entry.outcome.merit)
    chosen = max(merits, key=merits.__getitem__, default=None)
    table = comparison.figures(truth, [entry for _, entry in entered], baseline)
    table.insert(0, "ranking", [one.name for one, _ in entered])
    table.insert(1, "kind", [one.kind for one, _ in entered])
    table["chosen"] = table.index == chosen
    table = table.sort_values(truth.column, ascending=False, kind="stable", ignore_index=True)
    verdict = [_no_candidate(truth, baseline)] if chosen is None else _verdict(truth, baseline, *entered[chosen])
    table.attrs = {"truth": truth.description, "verdict": " ".join(verdict)}
    return table


def _no_candidate(truth: Truth, baseline: Entry) -> str:
    sure = "" if comparison.beats_chance(truth, baseline) else ", and even that is not clearly better than chance"
    why = "on one layer every variant is PageRank" if len(truth.job.layers) == 1 else "no candidate could be ranked"
    return f"Nothing beats the baseline: {why}, and the best is {comparison.with_merit(truth, baseline)}{sure}."


def _verdict(truth: Truth, baseline: Entry, contender: Contender, chosen: Entry) -> list[str]:
    plain, name = comparison.with_merit(truth, baseline), chosen.name
    margin = truth.test.margin(chosen.outcome, baseline.outcome)
    if doubt := comparison.too_little(truth):
        return [doubt, f"The chosen candidate is {name}, and the best baseline is {plain}."]
    if not comparison.beats_chance(truth, chosen):
        return [
            f"Nothing beats the baseline, {plain}: the chosen candidate, {name}, is not clearly better than chance."
        ]
    if margin.difference <= 0:
        return [f"Nothing beats the baseline, {plain}: the chosen candidate is {name} ({margin})."]
    if margin.low <= 0:
        return [f"The data cannot tell whether the chosen candidate, {name}, beats the baseline, {plain}: {margin}."]
    won = f"The best ranking is {name}, which beats {plain} by {margin}; to select it, {contender.selection}."
    return [won, *comparison.hits(chosen)]
