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
from . import comparison
from .comparison import Entry
from .counting import cypher_of
from .ladder import FEWEST_TO_FIT, Climb, Rung, climb
from .questions import Question
from .rankings import Walk
from .reading import forms_of
from .truth import Truth

log = logging.getLogger(__name__)

_NOW = "now"


@dataclass(frozen=True)
class Fit:
    """`job` is the chosen walk. `table` has the job as it was, and the best of each rung.

    `cypher` is set where counting links is enough, and is then the end of the `verdict`. `strengths` shows how the
    merit on the validation part moves with each layer's strength. `truth` is a sentence.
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
    question = Question(against, spread, predict, hold_out, share, k, random_seed)
    if predict is not None and None in job.identity.keys:
        raise InputError(
            "predict makes a job that stores lists of keys, so it needs a key. Set key to a unique property."
        )
    return fitted(question.truth(driver, job, database, parameters))


def fitted(truth: Truth) -> Fit:
    found = climb(truth)
    truth.view.forget()
    walks = {rung: one.recipe.walk(truth, one.setting) for rung, one in found.bests.items()}
    with progress.task("Testing"):
        entries = dict(_tested(truth, found, walks))
    table = comparison.figures(truth, list(entries.values()), entries[Rung.COUNTING])
    jobs = [truth.job if rung == _NOW else walks[Rung(rung)].job if rung in walks else None for rung in entries]
    merits = {Rung.COUNTING: found.count[2].merit} | {rung: one.merit for rung, one in found.bests.items()}
    described = {
        "rung": [str(rung) for rung in entries],
        "ranking": [entry.name for entry in entries.values()],
        "alpha": [job.alpha if job else np.nan for job in jobs],
        "hub_discount": [float(job.hub_discount) if job else np.nan for job in jobs],
        "validation": [merits.get(rung, np.nan) for rung in entries],  # type: ignore[call-overload]
    }
    table = pd.concat([pd.DataFrame(described), table], axis=1)
    table["chosen"] = table["rung"] == (Rung.COUNTING if found.counts else found.choice)
    table["job"] = table["rung"] == found.choice
    cypher = cypher_of(truth, found.count[1]) if found.counts else None
    verdict = " ".join(_sentences(truth, found, entries)) + (f"\n\n{cypher}" if cypher else "")
    names = [form.layer.name for form in forms_of(truth.job)]
    curves = [(names[at], *point) for at, curve in sorted(found.curves.items()) for point in curve.items()]
    strengths = pd.DataFrame(curves, columns=["layer", "strength", truth.column])
    job = replace(walks[found.choice].job, **truth.seeding)
    return Fit(job, table, verdict, truth.description, truth.metric, cypher, strengths)


def _tested(truth: Truth, found: Climb, walks: dict[Rung, Walk]) -> Iterator[tuple[str, Entry]]:
    job, names = truth.job, [form.layer.name for form in forms_of(truth.job)]
    variant = shown_variant(None, list(job.properties), seeded=truth.seeded)
    own = replace(job, variants=[one for one in job.measure().variants if one.name == variant], index=False)
    try:
        outcome = truth.test.outcome(Walk(own, tuple(range(len(names))), variant))
        yield _NOW, Entry(f"{variant}: {(' + ' if variant == 'merged' else ' > ').join(names)}", outcome)
    except (ConvergenceError, InputError) as error:
        log.warning("The job as it is now is left out. %s", error)
    yield Rung.COUNTING, Entry(found.count[0], truth.test.outcome(found.count[1]))
    for rung, walk in walks.items():
        try:
            yield rung, Entry(found.bests[rung].recipe.words(truth), truth.test.outcome(walk))
        except (ConvergenceError, InputError) as error:
            if rung is found.choice:
                raise
            log.warning("The best of the rung %r is left out. %s", str(rung), error)


def _sentences(truth: Truth, found: Climb, entries: dict[str, Entry]) -> Iterator[str]:
    walk, count, setting = entries[found.choice], entries[Rung.COUNTING], found.chosen.setting
    margin, doubt = truth.test.margin(walk.outcome, count.outcome), comparison.too_little(truth)
    named = f"{walk.name}, at alpha {setting.alpha:g} and hub_discount {setting.hub_discount:g}"
    scored, counted = f"{truth.metric} {walk.outcome.merit:.3f}", comparison.with_merit(truth, count)
    if found.counts:
        yield f"Counting wins: on the validation part no walk clearly beats {count.name}, whose Cypher is below."
        yield f"The job is the best walk, {named}."
    else:
        yield f"The choice is {named}, on the rung '{found.choice}'."
    if doubt:
        yield f"It scores {scored}, and counting {count.outcome.merit:.3f}. {doubt}"
    else:
        relation = "beats" if margin.low > 0 else "loses to" if margin.high < 0 else "cannot be told from"
        yield f"On the test part it scores {scored}, and {relation} {counted}: {margin}."
        if _NOW in entries:
            yield f"Against the job as it is now, it is {truth.test.margin(walk.outcome, entries[_NOW].outcome)}."
        if not any(comparison.beats_chance(truth, one) for one in (walk, count)):
            yield "Neither is clearly better than chance, so these layers may say nothing about this truth."
    yield from comparison.hits(walk)
    if len(truth.job.layers) > 1 and truth.validation.examples < FEWEST_TO_FIT:
        yield (
            f"There are too few {truth.examples} to go higher than merged: {truth.validation.examples} to choose by, "
            f"where fitting strengths or orders needs {FEWEST_TO_FIT}."
        )
    elif any(one.merit > found.chosen.merit for one in found.bests.values()):
        yield f"A higher rung led on the validation part, but by no more than luck among {found.rankings:,} rankings."
