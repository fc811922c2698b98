"""The rankings that `evaluate` compares: plain ones as baselines, and the multiplex ones as candidates."""

import json
import logging
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from ..job.model import Job
from ..job.variants import variants_of
from ..kernel.model.measure import MERGED, NAMED, STANDARD, VERSATILITY, Variant
from ..personalized.layers import orders_of
from .rankings import JobRanking, Ranking
from .reading import LayerSpec, specs_of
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
    job, specs = task.job, specs_of(task.job)
    yield from (Contender(name, "baseline", count) for name, count in task.counts.items())
    if len(orders := orders_of(len(specs))) < math.factorial(len(specs)):
        log.info("Only %d orders are tried: the job's, its reverse, and each swap of neighbours.", len(orders))
    for alpha in dict.fromkeys([job.alpha, *alphas]):
        tuned = replace(job, alpha=alpha, index=False)
        for one in (*_baselines(tuned, specs), *_candidates(tuned, specs, orders)):
            if alpha == job.alpha:
                yield one
            else:
                selection = f"set alpha = {alpha:g}, {one.selection}"
                yield replace(one, name=f"{one.name}, alpha {alpha:g}", selection=selection)


def _baselines(job: Job, specs: list[LayerSpec]) -> Iterator[Contender]:
    plain = replace(job, scope="all", prior=None)
    for spec in specs:
        alone = _walk(replace(plain, alpha=spec.layer.alpha or job.alpha), [spec.changed(strength=1.0)], [MERGED])
        yield Contender(f"PageRank on {spec.layer.name} (neutral)", "baseline", alone)
    if len(specs) > 1:
        equal = _walk(plain, [spec.changed(strength=1.0) for spec in specs], [MERGED])
        yield Contender("PageRank on the merged layers", "baseline", equal)


def _candidates(job: Job, specs: list[LayerSpec], orders: list[tuple[int, ...]]) -> Iterator[Contender]:
    own, several = variants_of(job.variants), len(specs) > 1
    ordered = [one for one in (STANDARD | {one.name: one for one in own}).values() if one.beta or one.gamma]
    for order in orders if several or job.prior else ():  # Otherwise all variants are the baseline.
        walk, names = _walk(job, [specs[at] for at in order], ordered), [specs[at].layer.name for at in order]
        for variant in ordered:
            name = variant.name + (f": {' > '.join(names)}" if several else "")
            moved = "" if order == orders[0] else f", and list the layers in the order {', '.join(map(repr, names))}"
            yield Contender(name, "candidate", replace(walk, variant=variant.name), _setting(variant) + moved)
    if several:
        yield Contender(VERSATILITY.name, "candidate", _walk(job, specs, [VERSATILITY]), _setting(VERSATILITY))
    if MERGED in own and len({spec.layer.strength for spec in specs}) > 1:
        yield Contender("merged, with the job's strengths", "candidate", _walk(job, specs, [MERGED]), _setting(MERGED))


def _walk(job: Job, specs: list[LayerSpec], variants: list[Variant]) -> JobRanking:
    moved = replace(job, layers=[spec.layer for spec in specs], variants=variants)
    return JobRanking(moved, tuple(spec.at for spec in specs), variants[0].name)


def _setting(variant: Variant) -> str:
    quoted = json.dumps(variant.name, ensure_ascii=False)
    table = f"{{name = {quoted}, beta = {variant.beta}, gamma = {variant.gamma}}}"
    return f"set variants = [{quoted if variant in NAMED.values() else table}]"
