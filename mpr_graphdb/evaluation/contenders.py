"""The rankings that `evaluate` compares: plain ones as baselines, and the multiplex ones as candidates."""

import json
import logging
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from ..job.variants import variants_of
from ..kernel.model.measure import ALPHA, MERGED, NAMED, STANDARD, VERSATILITY, Variant
from ..personalized.multiplex import orders_of
from .candidates import ways_to_count
from .ranking import Ranking
from .tasks.task import Task

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Contender:
    """`selection` says what to write in the job to get this ranking."""

    name: str
    kind: str
    ranking: Ranking
    selection: str = ""


def contenders(task: Task, alphas: Sequence[float]) -> Iterator[Contender]:
    """Each of `alphas` is open to baselines and candidates alike, or a better damping would pass for a better walk."""
    yield from _counts(task)
    if len(orders := orders_of(len(task.specs))) < math.factorial(len(task.specs)):
        log.info("Only %d orders are tried: the job's, its reverse, and each swap of neighbours.", len(orders))
    for alpha in dict.fromkeys([task.job.alpha or ALPHA, *alphas]):
        for one in (*_baselines(task, alpha), *_candidates(task, alpha, orders)):
            if alpha == task.job.alpha:
                yield one
            else:
                selection = f"set alpha = {alpha:g}, {one.selection}"
                yield replace(one, name=f"{one.name}, alpha {alpha:g}", selection=selection)


def _counts(task: Task) -> Iterator[Contender]:
    """In each layer, and in all together."""
    for way in ways_to_count(task):
        specs = [spec.plain().changed(half_life=spec.layer.half_life) for spec in task.specs]
        specs = [spec.turned("undirected") if way.alpha else spec for spec in specs]
        for some in dict.fromkeys([*((spec,) for spec in specs), tuple(specs)]):
            yield Contender(way.on(*some).name(task), "baseline", way.on(*some).ranking(task))


def _baselines(task: Task, alpha: float) -> Iterator[Contender]:
    specs = [spec.changed(strength=1.0) for spec in task.specs]
    for spec in specs:
        alone = task.ranking([spec], hops=task.hops, alpha=spec.layer.alpha or alpha, scope="all")
        yield Contender(f"PageRank on {spec.layer.name} (neutral)", "baseline", alone)
    if len(specs) > 1:
        together = task.ranking(specs, hops=task.hops, alpha=alpha, scope="all")
        yield Contender("PageRank on the merged layers", "baseline", together)


def _candidates(task: Task, alpha: float, orders: list[tuple[int, ...]]) -> Iterator[Contender]:
    specs, own, several = task.specs, variants_of(task.job.variants), len(task.specs) > 1

    def candidate(name: str, variant: Variant, order: Sequence[int]) -> Contender:
        names = ", ".join(repr(specs[at].layer.name) for at in order)
        moved = "" if order == orders[0] else f", and list the layers in the order {names}"
        hops = task.hops if variant == MERGED else None  # The other variants cannot stop early.
        ranking = task.ranking([specs[at] for at in order], variant, hops, alpha=alpha)
        whole_walk = ", remove recommend.hops" if hops != task.hops else ""
        return Contender(name, "candidate", ranking, _setting(variant) + whole_walk + moved)

    ordered = [one for one in (STANDARD | {one.name: one for one in own}).values() if one.beta or one.gamma]
    for order in orders if several or task.job.prior else ():  # Otherwise all variants are the baseline.
        names = f": {' > '.join(specs[at].layer.name for at in order)}" * several
        yield from (candidate(variant.name + names, variant, order) for variant in ordered)
    if several:
        yield candidate(VERSATILITY.name, VERSATILITY, orders[0])
    if MERGED in own and len({spec.layer.strength for spec in specs}) > 1:
        yield candidate("merged, with the job's strengths", MERGED, orders[0])


def _setting(variant: Variant) -> str:
    quoted = json.dumps(variant.name, ensure_ascii=False)
    table = f"{{name = {quoted}, beta = {variant.beta}, gamma = {variant.gamma}}}"
    return f"set variants = [{quoted if variant in NAMED.values() else table}]"
