"""`fit`: search for the ranking that best predicts a truth, and hand it back as a job."""

import logging
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import neo4j
import numpy as np
import pandas as pd

from .. import progress
from ..errors import ConvergenceError, InputError
from ..job.model import Job
from ..job.variants import shown_variant
from . import verdict
from .counting import cypher_of
from .rankings import JobRanking
from .reading import specs_of
from .search.stepwise import FEWEST_TO_FIT, Family, Selected, select
from .tasks.options import TaskOptions
from .tasks.task import Task
from .verdict import Tested

log = logging.getLogger(__name__)

_NOW = "now"


@dataclass(frozen=True)
class Fit:
    """`job` is the chosen walk. `table` has the job as it was, and the best of each family of models.

    `cypher` is set where counting links is enough, and is then the end of the `verdict`. `strengths` shows how the
    metric on the validation part moves with each layer's strength. `truth` is a sentence.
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
    hold_out: str | int | None = None,
    share: float = 0.2,
    k: int | None = None,
    random_seed: int = 0,
    database: str | None = None,
    parameters: Mapping[str, Any] | None = None,
) -> Fit:
    """Find which of the job's layers to walk, and how. It reads the graph once and writes nothing.

    Give one truth: a node property to rank `against`, a boolean one to `spread` from its known cases, or a layer
    whose next links to `predict`, by name or number. With none, it is the links that nodes gain in the layer
    `hold_out`, by default the last. docs/choosing.md explains the search.
    """
    options = TaskOptions(against, spread, predict, hold_out, share, k, random_seed)
    if predict is not None and None in job.identity.keys:
        raise InputError(
            "predict makes a job that stores lists of keys, so it needs a key. Set key to a unique property."
        )
    return fitted(options.task(driver, job, database, parameters))


def fitted(task: Task) -> Fit:
    found = select(task)
    task.view.forget()
    walks = {family: one.structure.walk(task, one.setting) for family, one in found.bests.items()}
    with progress.task("Testing"):
        entries = dict(_tested(task, found, walks))
    table = verdict.figures(task, list(entries.values()), entries[Family.COUNTING])
    jobs = [
        task.job if family == _NOW else walks[Family(family)].job if family in walks else None for family in entries
    ]
    values = {Family.COUNTING: found.count[2].value} | {family: one.value for family, one in found.bests.items()}
    described = {
        "rung": [str(family) for family in entries],
        "ranking": [entry.name for entry in entries.values()],
        "alpha": [job.alpha if job else np.nan for job in jobs],
        "hub_discount": [float(job.hub_discount) if job else np.nan for job in jobs],
        "validation": [values.get(family, np.nan) for family in entries],  # type: ignore[call-overload]
    }
    table = pd.concat([pd.DataFrame(described), table], axis=1)
    table["chosen"] = table["rung"] == (Family.COUNTING if found.counts else found.choice)
    table["job"] = table["rung"] == found.choice
    cypher = cypher_of(task, found.count[1]) if found.counts else None
    sentences = " ".join(_sentences(task, found, entries)) + (f"\n\n{cypher}" if cypher else "")
    names = [spec.layer.name for spec in specs_of(task.job)]
    curves = [(names[at], *point) for at, curve in sorted(found.curves.items()) for point in curve.items()]
    strengths = pd.DataFrame(curves, columns=["layer", "strength", task.column])
    job = replace(walks[found.choice].job, **task.seeding)
    return Fit(job, table, sentences, task.description, task.metric, cypher, strengths)


def _tested(task: Task, found: Selected, walks: dict[Family, JobRanking]) -> Iterator[tuple[str, Tested]]:
    job, names = task.job, [spec.layer.name for spec in specs_of(task.job)]
    variant = shown_variant(None, list(job.properties), seeded=task.seeded)
    own = replace(job, variants=[one for one in job.measure().variants if one.name == variant], index=False)
    try:
        outcome = task.test.outcome(JobRanking(own, tuple(range(len(names))), variant))
        yield _NOW, Tested(f"{variant}: {(' + ' if variant == 'merged' else ' > ').join(names)}", outcome)
    except (ConvergenceError, InputError) as error:
        log.warning("The job as it is now is left out. %s", error)
    yield Family.COUNTING, Tested(found.count[0], task.test.outcome(found.count[1]))
    for family, walk in walks.items():
        try:
            yield family, Tested(found.bests[family].structure.words(task), task.test.outcome(walk))
        except (ConvergenceError, InputError) as error:
            if family is found.choice:
                raise
            log.warning("The best of the rung %r is left out. %s", str(family), error)


def _sentences(task: Task, found: Selected, entries: dict[str, Tested]) -> Iterator[str]:
    walk, count, setting = entries[found.choice], entries[Family.COUNTING], found.chosen.setting
    margin, doubt = task.test.margin(walk.outcome, count.outcome), verdict.too_little(task)
    named = f"{walk.name}, at alpha {setting.alpha:g} and hub_discount {setting.hub_discount:g}"
    scored, counted = f"{task.metric} {walk.outcome.value:.3f}", verdict.with_value(task, count)
    if found.counts:
        yield f"Counting wins: on the validation part no walk clearly beats {count.name}, whose Cypher is below."
        yield f"The job is the best walk, {named}."
    else:
        yield f"The choice is {named}, on the rung '{found.choice}'."
    if doubt:
        yield f"It scores {scored}, and counting {count.outcome.value:.3f}. {doubt}"
    else:
        relation = "beats" if margin.low > 0 else "loses to" if margin.high < 0 else "cannot be told from"
        yield f"On the test part it scores {scored}, and {relation} {counted}: {margin}."
        if _NOW in entries:
            yield f"Against the job as it is now, it is {task.test.margin(walk.outcome, entries[_NOW].outcome)}."
        if not any(verdict.beats_chance(task, one) for one in (walk, count)):
            yield "Neither is clearly better than chance, so these layers may say nothing about this truth."
    yield from verdict.hits(walk)
    if len(task.job.layers) > 1 and task.validation.examples < FEWEST_TO_FIT:
        yield (
            f"There are too few {task.examples} to go higher than merged: {task.validation.examples} to choose by, "
            f"where fitting strengths or orders needs {FEWEST_TO_FIT}."
        )
    elif any(one.value > found.chosen.value for one in found.bests.values()):
        yield f"A higher rung led on the validation part, but by no more than luck among {found.rankings:,} rankings."
