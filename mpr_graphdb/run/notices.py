"""Results that are correct and yet mean nothing, which must not pass for good ones."""

from collections.abc import Iterator, Sequence

import numpy as np

from ..extract.counts import LayerCounts
from ..job.variants import shown_variant
from ..kernel.arrays import Vector, reciprocal
from ..kernel.model.chain import Model
from ..kernel.operators.links import Links
from ..kernel.ranking import SolvedLayer, raw_scores

_NEARLY_ALL = 0.9
_NEARLY_ZERO = 1e-12
# Among fewer nodes than this, the reader sees every score anyway.
_FEWEST_NODES = 10
# A leader within this multiple of the median does not stand out.
_BARELY = 1.25
_TIE, _MANY_TIED = 1e-7, 3
_TINY_SHARE = 0.01


def flat_layer(place: str, links: Links) -> Iterator[str]:
    """PageRank is equal on all linked nodes if one step from equal scores leaves them equal."""
    degree = links.out_degree
    received = links.inflow(reciprocal(degree))
    linked = received[(received > 0) | (degree > 0)]
    if len(linked) and np.ptp(linked) <= 1e-9 * linked.max():
        who = "every node is" if len(linked) == len(degree) else "all the nodes that it links are"
        yield (
            f"{place} changes nothing: {who} equal in it, as in a ring or in groups that do not overlap. "
            "Choose another layer from `mpr inspect`."
        )


def small_last_layer(layers: Sequence[LayerCounts], ordered_variants: Sequence[str]) -> Iterator[str]:
    """A path makes many links from few relationships, and so is measured by those."""
    sizes = [min(layer.links, layer.relationships) for layer in layers]
    if ordered_variants and 0 < sizes[-1] < _TINY_SHARE * sum(sizes):
        yield (
            f"The last layer ({layers[-1].name}) holds under {_TINY_SHARE:.0%} of the job's links, yet the last layer "
            f"has the most say in {', '.join(ordered_variants)}. Put the layer that matters most last, or use the "
            "variant merged or versatility, to which the order makes no difference."
        )


def indistinct_leaders(model: Model, last: SolvedLayer) -> Iterator[str]:
    """Of the variant that is shown."""
    yield from indistinct(_in_scope(model, last, shown_variant(None, list(last))))


def indistinct(scores: Vector) -> Iterator[str]:
    """Why the first of these raw scores do not stand out, if they do not."""
    if len(scores) < _FEWEST_NODES or not (top := scores.max()):
        return
    remedy = "Try another direction or other layers; `mpr init` offers some that it has checked."
    if top <= _BARELY * (median := np.median(scores)):
        yield (
            f"The ranking is nearly flat: its leader scores only {top / median - 1:.0%} more than a typical node, so "
            f"the order says little. {remedy}"
        )
    elif (tied := int((scores >= top * (1 - _TIE)).sum())) >= _MANY_TIED:
        yield f"The top of the ranking is tied: its first {tied:,} nodes have the same score. {remedy}"


def _in_scope(model: Model, last: SolvedLayer, name: str) -> Vector:
    scores = raw_scores(model, model.measure.variant(name), last[name].scores)
    return scores if model.active is None else scores[model.active[: len(scores)]]


def collapsed_variants(model: Model, last: SolvedLayer) -> Iterator[str]:
    for name, solved in last.items():
        if solved.seeds is not None and not solved.stage.beta:
            continue  # What the seeds do not reach is rightly zero.
        scores = _in_scope(model, last, name)
        zeros = int((scores <= _NEARLY_ZERO * scores.max(initial=0)).sum())
        if zeros and zeros >= _NEARLY_ALL * len(scores):
            yield (
                f"The variant {name!r} has collapsed: {zeros:,} of {len(scores):,} scores are zero or nearly so, since "
                "an earlier layer or the prior gives those nodes nothing. Use additive, or a prior above 0 everywhere."
            )
