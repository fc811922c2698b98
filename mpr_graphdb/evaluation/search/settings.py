"""The search for the settings that any family of models may have: half-life, jump, boosts and hops."""

from dataclasses import replace

import numpy as np

from ...discovery.durations import round_duration
from ...job import times
from ..tasks.task import Task
from ..view import LayerSpec, View
from .tuner import ALPHAS, DISCOUNTS, LIKELY, Tuned, Tuner, best, grid

# The chance with which a setting that carries no signal may enter the job, each time that one is tried.
RISK = 0.01
_SHARES_OF_THE_SPAN = (1 / 4, 1 / 16, 1 / 64, 1 / 256)
_BOOSTS = (0.5, -0.5, 1.0, -1.0)
# If one step from every node takes no more numbers than this, whole walks give all lists in seconds.
_SMALL = 1e8


def usual_hops(task: Task) -> int | None:
    """A new item is three links from its user. Nodes that are only walked through may lie between each two."""
    return (6 if task.job.through else 3) if task.makes_lists else None


def half_lives(tuner: Tuner, unfaded: Tuned) -> list[Tuned]:
    """One layer at some shares of the span of its times, and then at half and at twice the best of those."""
    (spec,), task = unfaded.candidate.specs, tuner.task
    if not (span := _span(task.view, spec)):
        return []

    def faded(seconds: list[float]) -> list[Tuned]:
        return tuner.those_that_solve(unfaded.candidate.on(task.faded(spec, round_duration(one))) for one in seconds)

    found = faded([span * share for share in _SHARES_OF_THE_SPAN])
    seconds = times.duration("half_life", best(found).candidate.specs[0].layer.half_life).total_seconds()
    return found + faded([seconds * 2, seconds / 2])


def recency_tells(task: Task, spec: LayerSpec) -> bool:
    """Whether the nodes whose links in this layer are younger clearly stand higher in the truth."""
    if not (span := _span(task.view, spec)):
        return False
    faded, whole = (task.view.counted(spec, half_life).in_degree for half_life in (round_duration(span), None))
    youth = (faded - whole * faded.sum() / whole.sum()) / np.where(whole > 0, whole, 1)
    return task.validation.rises_with(youth, RISK / 2)


def _span(view: View, spec: LayerSpec) -> float:
    """Of a layer's times, in seconds. A stray date does not stretch it."""
    instants = [found.times.ravel() for found in view.layers[spec.at].relationships if found.times is not None]
    if not sum(map(len, instants)):
        return 0
    first, last = np.quantile(np.concatenate(instants), [0.01, 0.99])
    return float(max(min(last, view.now) - max(first, view.window.after if view.window else first), 0) / 1e6)


def with_best_jump(tuner: Tuner, usual: Tuned) -> Tuned:
    """Seeds decide the jumps where there are any."""
    if tuner.task.seeded:
        return usual
    fades = any(spec.layer.fades for spec in usual.candidate.specs)
    other = tuner.tuned(replace(usual.candidate, jump="uniform" if fades else "links"))
    return tuner.preferring(usual, [other], LIKELY if fades else RISK)


def boosters(task: Task, walks: list[Tuned], counts: list[Tuned]) -> list[LayerSpec]:
    """Lists may be boosted by any layer, and scores by those that the user's job boosts.

    A layer fades as it does in its count of all links, if it does so there, and otherwise as in its walk.
    """
    found = []
    for own, walk, count in zip(task.specs, walks, counts, strict=True):
        if task.makes_lists or own.layer.boost:
            spec = (count if count.candidate.specs[0].layer.fades else walk).candidate.specs[0]
            found.append(spec.turned(own.layer.direction))
    return found


def with_best_boosts(tuner: Tuner, current: Tuned, specs: list[LayerSpec]) -> Tuned:
    """Add the best boost for as long as one clearly helps. Each gets its own hub discount, which it may stand for."""
    while specs := [spec for spec in specs if all(spec.at != one.at for one in current.candidate.boosts)]:
        start = current.candidate
        boosted = (replace(start, boosts=(*start.boosts, one.changed(boost=by))) for one in specs for by in _BOOSTS)
        tried = tuner.bests([grid(one, [start.alpha], DISCOUNTS) for one in boosted])
        if (current := tuner.preferring(current, tried, 2 * RISK)).candidate == start:
            break
    return current


def with_best_hops(tuner: Tuner, usual: Tuned) -> Tuned:
    """On a large graph a longer walk makes a slower refresh, so it has to be better.

    On a small one, stopping early saves nothing and is one more setting, so that has to beat the whole walk.
    """
    start, task = usual.candidate, tuner.task
    if not start.hops:
        return usual
    usual, unlimited = best([usual, tuner.tuned(start, near=True)]), replace(start, hops=None, alpha=ALPHAS[0])
    lengths = [replace(start, hops=start.hops * thirds // 3) for thirds in (1, 2, 4, 5)]
    if task.view.size * task.view.work <= _SMALL and (whole := tuner.those_that_solve([unlimited])):
        return tuner.preferring(whole[0], [usual, *tuner.those_that_solve(lengths, near=True)])
    lengths += [unlimited] if task.validation.for_whole_walks() else []
    return tuner.preferring(usual, tuner.those_that_solve(lengths, near=True))
