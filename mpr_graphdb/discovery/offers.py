"""The layers that a label offers, each checked by ranking the sample with it."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from ..kernel import ranking
from ..kernel.arrays import Matrix, reciprocal
from ..kernel.model.chain import Model
from ..kernel.model.measure import ALPHA, STANDARD, LayerValues, Measure
from ..kernel.operators import products
from ..kernel.operators.paths import PathLinks
from ..kernel.operators.products import Factors
from ..run.notices import indistinct
from .amounts import Amount
from .metapaths import metapaths, plainness
from .properties import Properties
from .schema import MetaPath, Step, turned
from .vocabulary import DISLIKES, MUTUAL, RECEIVES, SENDS, mentions

_MEASURE = Measure((LayerValues(ALPHA),), (STANDARD["neutral"],), 1e-8, "raw", "all", eigenvector=False)
# Of one label's paths, how many are ranked. And the most walks to list for one that fans out at every hop.
_RANKED, _WALKS = 8, 500_000
# Less than a good path's quality, since a path says why its leaders lead.
_WHOLE_GRAPH = {"natural": 0.3, "undirected": 0.25, "reverse": 0.22}


@dataclass(frozen=True)
class Offer:
    """A layer that a job on `label` could have. With no `path`, it is every type, walked through every label."""

    label: str
    path: MetaPath
    quality: float
    direction: str = "natural"
    coverage: float = 0  # The share of nodes with a link.
    weight: Amount | None = None
    weight_at: int = 0  # The place of its node or relationship among those of the path.
    other_amounts: tuple[str, ...] = ()
    repeats: bool = False
    guessed: bool = False  # The direction is in doubt.
    flat: bool = False  # It has no clear leaders.
    lead: float = 1  # The leaders' scores, as a multiple of a typical linked node's.
    factors: Factors = field(default=(), repr=False, compare=False)
    leaders: tuple[int, ...] = ()  # The first three, as places among the label's rows.

    @property
    def mutual(self) -> bool:
        return self.direction == "undirected" or (bool(self.path) and self.path == turned(self.path))

    @property
    def source(self) -> str:
        """The label at which the path starts."""
        return self.path[0].back().far if self.path else self.label

    @property
    def types(self) -> list[str]:
        return list(dict.fromkeys(name for step in self.path for name in step.types))

    def turned(self) -> "Offer":
        return replace(self, path=turned(self.path), factors=products.transposed(self.factors))


class Offers:
    def __init__(self, properties: Properties) -> None:
        self._schema, self._properties = properties.schema, properties
        self.paths, self._walked, self.hop = cache(self._paths), cache(self._walk), cache(self._matrix)

    def _paths(self, label: str) -> list[Offer]:
        """Those that hold links, best first. A direct type is the owner's own word for a layer, so it always is."""
        linking = filter(None, (self._linking(label, path) for path in metapaths(self._schema, label)))
        best = sorted(linking, key=lambda offer: -offer.quality)
        kept = [offer for at, offer in enumerate(best) if at < _RANKED or len(offer.path) == 1]
        return sorted((self._checked(one, *_ranked(one.factors)) for one in kept), key=lambda offer: -offer.quality)

    def whole_graph(self, label: str) -> list[Offer]:
        """In each direction that means something. The more of the label's nodes it reaches, the better."""
        types, offers = self._schema.sample.types, []
        mutual = 2 * sum(count for name, count in types.items() if mentions(name, MUTUAL)) > sum(types.values())
        for direction in ["undirected"] if mutual or self._schema.is_entity(label) else _WHOLE_GRAPH:
            scores, linked = (vector[self._schema.rows(label)] for vector in self._walked(direction))
            reached = np.sqrt(min(2 * np.mean(scores > 1.001 * scores.min()), 1))
            offers.append(self._checked(Offer(label, (), _WHOLE_GRAPH[direction] * reached, direction), scores, linked))
        return offers

    def weighted(self, offer: Offer, places: Iterable[int]) -> Offer:
        """By the first amount that measures flow at one of these places among the path's nodes and relationships."""
        for at in places:
            step, is_node = offer.path[at // 2], at % 2 == 0
            owners = [step.back().far] if is_node else step.types
            amounts = [] if owners[1:] else self._properties.amounts(owners[0], is_node)
            if amounts and amounts[0].measures_flow:
                hops = [*offer.factors]
                hops[at // 2] = self._matrix(step, amounts[0], is_node)
                offer = replace(offer, weight=amounts[0], weight_at=at, factors=hops, quality=1.3 * offer.quality)
                return replace(offer, other_amounts=tuple(one.name for one in amounts[1:]))
        return offer

    def received(self, offer: Offer) -> Offer | None:
        """For a path from another label, each of whose nodes shares out one vote. None if it reaches no node."""
        given = products.applied(offer.factors, np.ones(offer.factors[-1].shape[1]))
        votes = products.applied(products.transposed(offer.factors), reciprocal(given))
        offer = replace(offer, coverage=float(np.mean(votes > 0)))
        return self._checked(offer, 1 + ALPHA * votes, votes > 0) if votes.any() else None

    def _checked(self, offer: Offer, scores: NDArray[Any], linked: NDArray[Any]) -> Offer:
        """The further its leaders stand above the other linked nodes, up to eightfold, the more a ranking says."""
        places = tenant.places if (tenant := self._properties.tenant(offer.label)) else np.arange(len(scores))
        scores, linked = scores[places], linked[places]
        among = np.sort(scores[linked] if linked.any() else scores)
        flat = any(indistinct(among)) or any(indistinct(scores)) or among[-1] < 1.01 * among[0]
        lead = float(among[-3:].mean() / np.median(among))
        quality = offer.quality * (0.02 if flat else 0.4 + 0.2 * min(np.log2(lead), 3))
        leaders = tuple(places[np.argsort(-scores, kind="stable")[:3]].tolist())
        return replace(offer, leaders=leaders, flat=bool(flat), lead=round(lead, 6), quality=round(float(quality), 6))

    def _standing(self, step: Step) -> float:
        """Of the types within a label, the widest is the main one. A mark against a node gives no credit."""
        widest = next(
            one for one in self._schema.steps[step.back().far] if (one.far, one.inward) == (step.far, step.inward)
        )
        share = max(step.relation.relationships, 1) / max(widest.relation.relationships, 1)
        return math.sqrt(share) * (0.15 if step.mentions(DISLIKES) else 1)

    def _walk(self, direction: str) -> tuple[NDArray[Any], NDArray[Any]]:
        arrows = self._schema.sample.arrows(self._properties.negative(self._schema.links))
        ways = {"natural": arrows, "reverse": arrows.T, "undirected": arrows + arrows.T}
        return _ranked([ways[direction].tocsr().sign()])

    def _matrix(self, step: Step, by: Amount | None = None, of_node: bool = False) -> Matrix:
        """Without the negative links. It is weighted `by` an amount of theirs, or of the node that the step leaves."""
        ids, *ends = self._schema.links_of(step.relation)
        weights = 1.0 - np.isin(ids, self._properties.negative(step.types))
        if by:
            owners = self._schema.ids(step.back().far, True)[ends[step.inward]] if of_node else ids
            weights *= by.values[owners].clip(lower=0).to_numpy()
        shape = len(self._schema.rows(step.relation.source)), len(self._schema.rows(step.relation.target))
        matrix: Matrix = sparse.csr_array((weights, tuple(ends)), shape)
        matrix.eliminate_zeros()
        return matrix.T.tocsr() if step.inward else matrix

    def _linking(self, label: str, path: MetaPath) -> Offer | None:
        """The path as a layer, with the quality of its shape. None if it links no two nodes."""
        hops, middle = [self.hop(step) for step in path], len(path) // 2
        for step, after, hop in zip(path, path[1:], hops, strict=False):
            if after == step.back() and np.bincount(hop.indices).max(initial=0) < 2:
                return None  # A turn at something that nobody shares only goes there and back.
        if (short := products.shortened(hops))[2:] and products.row_work(short[:-1]).sum() > _WALKS:
            return None
        links = PathLinks(short)
        gives, receives = (flow(np.ones(hops[0].shape[0])) > 0 for flow in (links.outflow, links.inflow))
        if not gives.any():
            return None
        offer = Offer(
            label,
            path,
            plainness(path) * (1 if middle else self._standing(path[0])),
            coverage=float((gives | receives).mean()),
            factors=hops,
        )
        offer = _oriented(_through_middles(offer), gives.sum() - receives.sum()) if middle else _direct(offer)
        # An amount that passes from one end to the other lies on the middle node or relationship.
        offer = offer if path == turned(path) else self.weighted(offer, [len(path)])
        if offer.direction == "undirected":
            return replace(offer, factors=products.both_ways(offer.factors), quality=offer.quality * offer.coverage)
        # Only those who give a link take part, and only those who receive one are told apart.
        return replace(offer, quality=offer.quality * float(np.sqrt(gives.mean() * receives.mean())))


def several(links: Any) -> float:
    """Of the rows that have a link, the share that have more than one."""
    degrees = (links > 0).sum(axis=1)
    return float(np.mean(degrees[degrees > 0] > 1)) if degrees.any() else 0


def _ranked(factors: Factors) -> tuple[NDArray[Any], NDArray[Any]]:
    """Each node's score, and whether it has a link."""
    links, ones = PathLinks(factors), np.ones(factors[0].shape[0])
    scores = ranking.rank(Model([links], _MEASURE)).values[0]
    return scores, links.inflow(ones) + links.outflow(ones) > 0


def _direct(offer: Offer) -> Offer:
    """Arrows are kept unless the type's name says that it is mutual. They surely matter if some pairs have both."""
    pairs = offer.factors[0].sign()
    guessed, repeats = pairs.multiply(pairs.T).nnz <= 0.05 * pairs.nnz, offer.factors[0].sum() > 1.1 * pairs.nnz
    direction = "undirected" if offer.path[0].mentions(MUTUAL) else "natural"
    tree = min(pairs.sum(axis=0).max(), pairs.sum(axis=1).max()) <= 1  # It says little but who is at its root.
    offer = replace(offer, direction=direction, guessed=guessed, quality=offer.quality * (0.5 if tree else 1))
    return replace(offer, repeats=True) if repeats else replace(offer, factors=[pairs])


def _through_middles(offer: Offer) -> Offer:
    """A middle node says more the fewer share it, and only nodes with several set one group above another."""
    middle = len(offer.path) // 2
    halves = offer.factors[:middle], products.transposed(offer.factors[middle:])
    walks = [products.applied(half, np.ones(half[-1].shape[1])) for half in halves]
    first, last = (products.applied(products.transposed(half), np.ones(len(walks[0]))) for half in halves)
    meetings = first @ last / np.count_nonzero(walks[0]) / np.count_nonzero(walks[1])
    bridges = max(np.mean(each[each > 0] > 1) for each in walks)
    quality = (0.4 + 0.6 * np.exp(-meetings)) * len(first) / (len(first) + 5) * min(0.2 + 4 * bridges, 1)
    # A long path is plain if the nodes next to its ends each belong to one end, as an order does to its buyer.
    owned = len(offer.path) == 2 or all(half[0].nnz <= 1.1 * np.count_nonzero(half[0].sum(axis=0)) for half in halves)
    return replace(offer, quality=offer.quality * quality * (1 if owned else 0.2))


def _oriented(offer: Offer, more_give: float) -> Offer:
    """Score flows along the arrows that decide, else as the names suggest, else from the many to the few."""
    if offer.mutual:
        return offer
    path, half = offer.path, len(offer.path) // 2
    lifted = len(path) == 3 and path[0] == path[2].back()  # A link between things that the two ends each have.
    if lifted and path[1].mentions(MUTUAL):
        return replace(offer, direction="undirected", guessed=True)
    sending = [step.mentions(SENDS) - step.mentions(RECEIVES) for step in path]
    named = sum(sending[:half]) - sum(sending[-half:])
    hint = (-1 if path[half].inward else 1) if lifted or len({step.inward for step in path}) == 1 else named
    offer = replace(offer, guessed=not hint, quality=offer.quality * (1.2 + 0.3 * abs(named)))
    return offer.turned() if (hint or more_give) < 0 else offer
