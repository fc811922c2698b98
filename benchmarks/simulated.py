"""Graphs with a planted truth, held as `fit` holds what it reads, so that thousands of searches need no database."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from mpr_graphdb import Job, Layer
from mpr_graphdb.evaluation.candidates import Candidate, ways_to_count
from mpr_graphdb.evaluation.search.stepwise import select
from mpr_graphdb.evaluation.significance import Margin
from mpr_graphdb.evaluation.splits import Splitter
from mpr_graphdb.evaluation.tasks.known_cases import known_cases
from mpr_graphdb.evaluation.tasks.leaders import gained_links, halves_of, known_values
from mpr_graphdb.evaluation.tasks.link_prediction import Goal, ListQuestion, hidden_links
from mpr_graphdb.evaluation.tasks.task import Task
from mpr_graphdb.evaluation.view import View
from mpr_graphdb.extract.layers import RawLayer
from mpr_graphdb.extract.plan import EVER, Plan
from mpr_graphdb.extract.relationships import Relationships
from mpr_graphdb.extract.routes import Route
from mpr_graphdb.nodes import Nodes

Pairs = NDArray[np.int64]
KINDS = ("against", "spread", "predict", "hold_out")


def view_of(job: Job, keys: "pd.Index[Any]", layers: Sequence[Pairs], threads: int = 1) -> View:
    """Each layer has a row of sources and a row of targets, and if it has a time a row of those."""
    size, read = len(keys), []
    for number, (layer, (sources, targets, *times)) in enumerate(zip(job.layers, layers, strict=True), 1):
        plan = Plan(job.selection, layer, number, EVER if times else None, None, layer.hop(), len(sources), Route(size))
        found = Relationships(
            targets.astype(np.int32), sources.astype(np.int32), None, times[0][:, None] if times else None
        )
        read.append(RawLayer(None, plan, size, found))  # type: ignore[arg-type]
    return View(Nodes(np.arange(size), keys, None, np.empty((0, size))), read, threads)


def planted(
    kind: str, seed: int, roles: Sequence[str], nodes: int = 300, known: float = 1.0, timed: bool = False
) -> Task:
    """A layer for each role, named by the role and its position. Links are hidden from the first.

    A layer of "noise" is random. A "weak" one and the "cause" follow the truth in half of their links and in nearly
    all: they point at the nodes that matter, or stay within a node's group. Only a `known` share of labels is given.
    If the links are `timed`, their times are random.
    """
    rng = np.random.default_rng([seed, KINDS.index(kind)])
    groups, fame = (4 if kind == "spread" else nodes // 12), rng.lognormal(0, 1, nodes)

    def links(role: str) -> Pairs:
        count, faithful = {"noise": (3, 0), "weak": (3, 0.5), "cause": (6, 0.95)}[role]
        sources = rng.integers(nodes, size=count * nodes)
        if kind in ("against", "hold_out"):
            meant = rng.choice(nodes, len(sources), p=fame / fame.sum())
        else:
            meant = sources % groups + groups * rng.integers(nodes // groups, size=len(sources))
        targets = np.where(rng.random(len(sources)) < faithful, meant, rng.integers(nodes, size=len(sources)))
        times = [rng.integers(365 * 86400 * 10**6, size=len(sources))] if timed else []
        return np.array([sources, targets, *times])[:, sources != targets]

    job = Job(
        label="N", key="id", layers=[Layer(f"{role}{at}", time="t" if timed else None) for at, role in enumerate(roles)]
    )
    view, given = view_of(job, pd.RangeIndex(nodes), [links(role) for role in roles]), rng.random(nodes) < known
    if kind == "against":
        return known_values(job, view, "truth", np.where(given, np.log1p(fame), np.nan), 100, rng)
    if kind == "spread":
        return known_cases(job, view, "truth", (given & (np.arange(nodes) % groups == 0)) * 1.0, 0.2, 100, rng)
    if kind == "hold_out":
        return gained_links(job, view, Splitter(0), 0.2, 100, rng)
    return hidden_links(job, view, ListQuestion(Goal.NEW, 0, 0, 0), np.ones(nodes, bool), Splitter(0), 0.2, 20, rng)


def job_chosen(task: Task) -> Job:
    return select(task).chosen.candidate.ranking(task).job


def layers_chosen(task: Task) -> set[str]:
    return {layer.name for layer in job_chosen(task).layers if layer.strength or layer.boost}


def margin_on(kind: str, seed: int) -> Margin:
    """Of a walk on two layers over counting the links of the first."""
    task = planted(kind, seed, ["weak", "weak"])
    walk = Candidate().on(*(spec.turned("undirected") for spec in task.specs))
    count = ways_to_count(task)[0].on(task.specs[0])
    return task.test.margin(*(task.test.outcome(one.ranking(task)) for one in (walk, count)))


def margin_among_leaders(positives: int | None, seed: int, nodes: int = 400) -> Margin:
    """Of one noisy view of a truth over a noisier one. With None the truth is heavy-tailed, like revenue."""
    rng = np.random.default_rng([seed, positives or 0])
    worth = rng.normal(size=nodes)
    values = np.exp(1.5 * worth) if positives is None else (worth >= np.sort(worth)[-positives]) * 1.0
    _, test = halves_of(None, values, 100, rng)  # type: ignore[arg-type]
    return test.margin(*(test.graded((worth + rng.normal(0, noise, nodes))[test.rows, None]) for noise in (0.7, 1.2)))


def coverage(margins: Sequence[Margin]) -> float:
    """The share of the intervals that hold the true difference, which is the mean over all runs."""
    true = np.mean([one.difference for one in margins])
    return float(np.mean([one.low <= true <= one.high for one in margins]))
