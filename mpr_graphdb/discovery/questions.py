"""The few questions that a graph answers best, unlike each other, each proved by running its job."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain, islice

from ..errors import InputError
from ..kernel.operators import products
from .answers import AFFORDABLE, Answers, Question
from .choice import Discovery
from .offers import Offer
from .recommending import list_questions, two_sides
from .schema import turned
from .vocabulary import DISLIKES
from .wording import asking

# The most rankings that are offered, beside that of the present, and the most that are run to find them.
_OFFERED, _RUNS = 4, 8
# What is left of a question's worth for each better one on its label, and the least that is worth offering.
_AGAIN, _LEAST = 0.4, 0.06
# The whole graph gives no reason for its leaders, so beside a better question they must stand out by this much.
_LEAD = 2
# A label with fewer nodes than this, in a graph where another has ten times as many, may merely classify those.
_HANDFUL = 25
# What flows to a label with fewer nodes than this is not asked, unless that label is asked for.
_FEWEST = 10
# To be the first question, it must reach this share of the label's nodes.
_REACHED = 0.1


def questions(discovery: Discovery, labels: Sequence[str], affordable: int = AFFORDABLE) -> Iterator[Question]:
    """The best ranking, and then who leads now. Lists come before the other rankings where people choose things.

    The jobs that are run read about `affordable` relationships in all.
    """
    offers = [offer for label in labels or discovery.labels for offer in _offers(discovery, label)]
    if not offers:
        raise InputError(f"No relationship joins {' or '.join(labels) or 'labelled'} nodes. Add some: see `mpr load`.")
    worth = {offer: offer.quality**0.5 * discovery.interest(offer.label) for offer in offers}
    pool, answers = [offer for offer in offers if not offer.flat], Answers(discovery, affordable)
    pool = pool if labels else _with_names(discovery, pool)
    rankings: Iterator[Question] = islice(_rankings(answers, labels, worth, list(pool)), _OFFERED)
    last = (first := next(rankings)).layers[-1]
    flows = _flows(answers, labels)
    # Where a label is ranked only by how it is joined, what flows to it says more.
    by_shape = not (last.weight or len(last.path) == 1 or labels[1:])
    better = next(_flows(answers, [last.label]), None) if by_shape else None
    if better and better.layers[-1].coverage >= _REACHED:
        first, rankings, flows = better, chain([first], rankings), _flows(answers, labels, but=last.label)
    yield first
    likeliest = [*reversed(first.layers), *sorted(pool, key=lambda offer: -worth[offer])[:_RUNS]]
    for varied in (answers.present, answers.across):
        yield from islice(filter(None, map(varied, likeliest)), 1)
    sides = two_sides(discovery, labels)
    lists = list_questions(answers, sides) if sides else ()
    yield from chain(lists, flows, rankings) if sides and sides.chosen else chain(flows, rankings, lists)


def _flows(answers: Answers, labels: Sequence[str], but: str | None = None) -> Iterator[Question]:
    """One with clear leaders. The longest path comes first, since its label is the hardest to rank in another way."""
    discovery = answers.discovery
    named = (one for one in discovery.labels if discovery.properties.names(one)[0])
    tried = labels or [one for one in named if discovery.schema.labels[one] >= _FEWEST]
    offers = [offer for label in tried if label != but and (offer := discovery.flow(label)) and not offer.flat]
    asked = (answers.ranking([one.label], [one]) for one in sorted(offers, key=lambda one: -len(one.path)))
    yield from islice((question for question in asked if not question.flat), 1)


def _rankings(
    answers: Answers, labels: Sequence[str], worth: dict[Offer, float], pool: list[Offer]
) -> Iterator[Question]:
    """Best first. If none in the `pool` has clear leaders, the best of those that hold links."""
    discovery, schema, asked = answers.discovery, answers.discovery.schema, list[Question]()
    best = max(worth, key=worth.__getitem__)

    def priority(offer: Offer) -> tuple[bool, bool, float]:
        again = sum(schema.within(offer.label, one.layers[-1].label) for one in asked)
        may_open = bool(asked) or not _classifies(discovery, offer)
        return may_open, not offer.path and offer.label in schema.entities, worth[offer] * _AGAIN**again

    if labels[1:]:
        both_ways = next(offer for offer in discovery.layers.whole_graph(best.label) if offer.mutual)
        asked.append(answers.ranking(labels, [replace(both_ways, flat=False)]))
        yield asked[0]
    for _ in range(_RUNS):
        last = max(pool, key=priority, default=None)
        if last is None or (asked and priority(last)[-1] < _LEAST * worth.get(asked[0].layers[-1], 0)):
            break
        question = answers.ranking([last.label], [*([] if asked else _earlier(discovery, last)), last])
        pool.remove(last)
        if not question.flat and not any(_same_leaders(question, one) for one in asked):
            asked.append(question)
            pool = [one for one in pool if one.label != last.label or _unlike(one, question)]
            pool = [one for one in pool if one.path or one.lead >= _LEAD]
            yield question
    if not asked:
        yield answers.ranking([best.label], [best])


def _offers(discovery: Discovery, label: str) -> list[Offer]:
    """Where one type is the whole graph, to walk all of it would be that layer again."""
    offers, schema = discovery.offers(label), discovery.schema
    again = offers and len(schema.sample.types) == 1 and not schema.is_entity(label)
    whole = discovery.layers.whole_graph(label) if schema.steps[label] and not again else []

    def quality(offer: Offer) -> float:
        if schema.is_entity(label):
            return 0.1 * offer.quality  # Of a knowledge graph's facts, any one path holds few.
        # A direct type with the same leaders as the whole graph also says why they lead, so it takes that place.
        alike = [one for one in whole if len(offer.path) == 1 and not offer.flat and _same_leaders(offer, one)]
        return max([offer.quality, *(one.quality for one in alike)])

    return [*(replace(offer, quality=quality(offer)) for offer in offers), *whole]


def _same_leaders(one: Offer | Question, other: Offer | Question) -> bool:
    return len({*one.leaders} & {*other.leaders}) > 1


def _classifies(discovery: Discovery, offer: Offer) -> bool:
    """Whether it ranks a handful of categories. A few nodes that deal with one another, as teams do, are none."""
    sizes = discovery.schema.labels
    few = sizes[offer.label] < min(_HANDFUL, max(sizes.values()) / 10)
    return few and offer.path == turned(offer.path)


def _with_names(discovery: Discovery, offers: list[Offer]) -> list[Offer]:
    """A nameless label stays only if a type joins it, and the named ones are so small that they merely classify it."""
    sizes = discovery.schema.labels
    named = {
        one.label for one in offers if discovery.properties.names(one.label)[0] and not _classifies(discovery, one)
    }
    large = 10 * max((sizes[label] for label in named), default=float("inf"))
    return [one for one in offers if one.label in named or (sizes[one.label] > large and len(one.path) == 1)] or offers


def _unlike(offer: Offer, question: Question) -> bool:
    same = asking([offer.label], offer) == question.title or _same_leaders(offer, question.layers[-1])
    return not same and all(offer.path != one.path for one in question.layers)


def _earlier(discovery: Discovery, last: Offer) -> list[Offer]:
    """A plain layer which credits the same leaders in another way. An amount or the whole graph needs none."""
    for offer in [] if last.weight or not last.path else discovery.offers(last.label):
        new = {step.relation for step in offer.path} - {step.relation for step in last.path}
        credits = not any(step.mentions(DISLIKES) for step in offer.path)
        if new and credits and offer.quality >= 0.2 * last.quality and len(offer.path) <= max(len(last.path), 2):
            for one in (offer, offer.turned()) if offer.guessed and offer.path[1:] else (offer,):
                if products.row_bounds(products.transposed(one.factors))[list(last.leaders)].all():
                    return [one]
    return []
