"""`fit`: search for the ranking that best predicts a truth, and hand it back as a job."""

import logging
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import neo4j
import pandas as pd

from .. import progress
from ..errors import ConvergenceError, InputError, command
from ..job.model import Job
from ..kernel.model.measure import MERGED
from . import verdict
from .counting import cypher_of
from .search.stepwise import Family, Selected, select
from .search.tuner import LEAST_GAIN
from .significance import FEWEST_TO_FIT
from .tasks.options import TaskOptions
from .tasks.task import Task
from .verdict import Finalists, Tested

log = logging.getLogger(__name__)

CURRENT = "now"
_MAX_DROP = 0.9


@dataclass(frozen=True)
class Fit:
    """`job` is what to use, whether it walks or counts. `table` has the job as it was, and the best of each family.

    The first three lines of the `verdict` say what to use, how good it is, and what to do next. `cypher` is set where
    counting links is enough, and is then its end. `strengths` shows how the metric on the validation part moves with
    each layer's strength. `truth` is a sentence.
    """

    job: Job
    table: pd.DataFrame
    verdict: str
    truth: str
    metric: str
    cypher: str | None
    strengths: pd.DataFrame


def fit(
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
    random_seed: int = 0,
    database: str | None = None,
    parameters: Mapping[str, Any] | None = None,
) -> Fit:
    """Find which of the job's layers to walk or to count, and how. It writes nothing.

    Give one truth: a node property to rank `against`, a boolean one to `spread` from its known cases, a layer whose
    next links to `predict`, with `repeats` or without, or a layer in which to find `similar` items. A layer goes by
    name or number. With none, it is what the job's own lists are for, or else the links that nodes gain in the layer
    `hold_out`, by default the last. docs/fit.md explains the search.
    """
    options = TaskOptions(against, spread, predict, hold_out, share, k, random_seed, repeats, similar)
    return fitted(options.task(driver, job, database, parameters))


def fitted(task: Task) -> Fit:
    found = select(task)
    with progress.task("Testing"):
        entries = dict(_tested(task, found))
    finalists = _finalists(task, found, entries)
    winner = finalists.winner
    job = task.job
    if winner and not (winner is finalists.current and task.is_the_jobs_own):
        job = replace(winner.ranking.job, max_drop=_MAX_DROP if job.max_drop is None else job.max_drop)
    elif "seeds" in task.asking:  # Without them it would rank for another question.
        job = replace(job, seeds=task.asking["seeds"], recommend=None)

    rows = [(str(family), one.name, one.ranking.job, one.validation) for family, one in entries.items()]
    described = [(family, name, one.alpha, float(one.hub_discount), value) for family, name, one, value in rows]
    table = pd.DataFrame(described, columns=["rung", "ranking", "alpha", "hub_discount", "validation"])
    table = pd.concat([table, verdict.figures(task, list(entries.values()), finalists.count)], axis=1)
    table["chosen"] = [one is winner for one in entries.values()]
    table["job"] = [one is (winner or finalists.current) for one in entries.values()]

    cypher = cypher_of(task, finalists.count.ranking) if winner is finalists.count else None
    lead = "\n".join([*verdict.headline(task, finalists), _next_step(task, job, winner)])
    details = " ".join([*verdict.details(task, finalists), *_limits(task)])
    names = {spec.at: spec.layer.name for spec in task.specs}
    curves = [(names[at], *point) for at, curve in sorted(found.curves.items()) for point in curve.items()]
    strengths = pd.DataFrame(curves, columns=["layer", "strength", task.test.column])
    text = "\n\n".join(filter(None, [lead, details, cypher]))
    return Fit(job, table, text, task.description, task.test.metric, cypher, strengths)


def _tested(task: Task, found: Selected) -> Iterator[tuple[str, Tested]]:
    try:
        if current := task.current():
            names, variant = [spec.layer.name for spec in current.specs], current.variant
            name = f"{variant.name}: {(' + ' if variant == MERGED else ' > ').join(names)}"
            validation = task.validation.outcome(current).value
            task.view.forget()
            yield CURRENT, Tested(name, current, task.test.outcome(current), validation)
    except (ConvergenceError, InputError) as error:
        log.warning("The job as it is now is left out. %s", error)
    for family, one in found.bests.items():
        try:
            ranking = one.candidate.ranking(task)
            yield family, Tested(one.candidate.name(task), ranking, task.test.outcome(ranking), one.value)
        except (ConvergenceError, InputError) as error:
            if family in (Family.COUNTING, found.walk):
                raise
            log.warning("The best of the %s is left out. %s", family, error)


def _finalists(task: Task, found: Selected, entries: Mapping[str, Tested]) -> Finalists:
    """The validation part chooses. The test part can only keep the user's job, and say what beats chance."""
    count, walk, current = entries[Family.COUNTING], entries[found.walk], entries.get(CURRENT)
    winner = count if found.counts else walk
    if current:
        if winner.validation < current.validation - 1e-9 or winner is walk:
            winner = walk if walk.validation > (1 + LEAST_GAIN) * current.validation else current
        if task.is_the_jobs_own and winner.outcome.value < current.outcome.value - 1e-9:
            winner = current
    finalists = Finalists(count, walk, current, winner)
    if found.informative and (verdict.too_little(task) or winner.outcome.value > task.test.chance.value):
        return finalists
    judged = [] if verdict.too_little(task) else [winner, finalists.most_promising]
    return replace(finalists, winner=next((one for one in judged if verdict.beats_chance(task, one)), None))


def _next_step(task: Task, job: Job, winner: Tested | None) -> str:
    refresh = command("refresh", job.name)
    if winner is None:
        keep = f"store the job as it is with {refresh}" if job == task.job else "save the job with --write NAME"
        return f"Next, add a layer that bears on this question, or {keep}."
    return f"Next, run {refresh}." if job == task.job else f"Next, save it with --replace, and run {refresh}."


def _limits(task: Task) -> Iterator[str]:
    """What the search left untried."""
    validation = task.validation
    if len(task.specs) > 1 and validation.examples < FEWEST_TO_FIT:
        yield (
            f"There are too few {validation.examples_are} to fit strengths or orders of layers: {validation.examples} "
            f"to choose by, where that needs {FEWEST_TO_FIT}."
        )
    elif len(task.specs) > 1 and not validation.for_whole_walks():
        yield "On a graph this large only merged is tried, since the other variants cannot stop after a few hops."
