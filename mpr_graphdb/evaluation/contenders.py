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
from .rankings import Ranking, Walk
from .reading import Form, forms_of
from .truth import Truth

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Contender:
    """`selection` says what to write in the job to get this ranking."""

    name: str
    kind: str
    ranking: Ranking
    selection: str = ""


def contenders(truth: Truth, alphas: Sequence[float]) -> Iterator[Contender]:
    """Each of `alphas` is open to baselines and candidates alike, or a better damping would pass for a better walk."""
    job, forms = truth.job, forms_of(truth.job)
    yield from (Contender(name, "baseline", count) for name, count in truth.counts.items())
    if len(orders := orders_of(len(forms))) < math.factorial(len(forms)):
        log.info("Only %d orders are tried: the job's, its reverse, and each swap of neighbours.", len(orders))
    for alpha in dict.fromkeys([job.alpha, *alphas]):
        tuned = replace(job, alpha=alpha, index=False)
        for one in (*_baselines(tuned, forms), *_candidates(tuned, forms, orders)):
            if alpha == job.alpha:
                yield one
            else:
                selection = f"set alpha = {alpha:g}, {one.selection}"
                yield replace(one, name=f"{one.name}, alpha {alpha:g}", selection=selection)


def _baselines(job: Job, forms: list[Form]) -> Iterator[Contender]:
    plain = replace(job, scope="all", prior=None)
    for form in forms:
        alone = _walk(replace(plain, alpha=form.layer.alpha or job.alpha), [form.changed(strength=1.0)], [MERGED])
        yield Contender(f"PageRank on {form.layer.name} (neutral)", "baseline", alone)
    if len(forms) > 1:
        equal = _walk(plain, [form.changed(strength=1.0) for form in forms], [MERGED])
        yield Contender("PageRank on the merged layers", "baseline", equal)


def _candidates(job: Job, forms: list[Form], orders: list[tuple[int, ...]]) -> Iterator[Contender]:
    own, several = variants_of(job.variants), len(forms) > 1
    ordered = [one for one in (STANDARD | {one.name: one for one in own}).values() if one.beta or one.gamma]
    for order in orders if several or job.prior else ():  # Otherwise all variants are the baseline.
        walk, names = _walk(job, [forms[at] for at in order], ordered), [forms[at].layer.name for at in order]
        for variant in ordered:
            name = variant.name + (f": {' > '.join(names)}" if several else "")
            moved = "" if order == orders[0] else f", and list the layers in the order {', '.join(map(repr, names))}"
            yield Contender(name, "candidate", replace(walk, variant=variant.name), _setting(variant) + moved)
    if several:
        yield Contender(VERSATILITY.name, "candidate", _walk(job, forms, [VERSATILITY]), _setting(VERSATILITY))
    if MERGED in own and len({form.layer.strength for form in forms}) > 1:
        yield Contender("merged, with the job's strengths", "candidate", _walk(job, forms, [MERGED]), _setting(MERGED))


def _walk(job: Job, forms: list[Form], variants: list[Variant]) -> Walk:
    moved = replace(job, layers=[form.layer for form in forms], variants=variants)
    return Walk(moved, tuple(form.at for form in forms), variants[0].name)


def _setting(variant: Variant) -> str:
    quoted = json.dumps(variant.name, ensure_ascii=False)
    table = f"{{name = {quoted}, beta = {variant.beta}, gamma = {variant.gamma}}}"
    return f"set variants = [{quoted if variant in NAMED.values() else table}]"
