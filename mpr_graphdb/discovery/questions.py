"""The few questions that a graph answers best, unlike each other, each proved by running its job."""

import logging
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from ..errors import InputError
from ..job.config import job_from
from ..kernel.operators import products
from ..personalized.listing import leaders
from ..run.rank import GraphRanking, rank
from .choice import Discovery
from .offers import Offer
from .starter import job_table
from .wording import asking

# The most jobs that are run, and the most relationships that one may read. A node costs as much as three.
_RUNS, _READ, _NODE = 8, 20_000_000, 3
# What is left of a question's worth for each better one on its label, and the least that is worth offering.
_AGAIN, _LEAST = 0.4, 0.06
# The whole graph gives no reason for its leaders, so beside a better question they must stand out by this much.
_LEAD = 2


class Question(NamedTuple):
    """The last of its `layers` decides. It `cost` nothing if its `leaders` are only those of the sample."""

    title: str
    table: dict[str, Any]
    layers: Sequence[Offer]
    leaders: list[str]
    flat: bool
    cost: int


def questions(discovery: Discovery, labels: Sequence[str]) -> Iterator[Question]:
    """Best first. If none has clear leaders, the best of those that hold links."""
    schema, asked, left = discovery.schema, list[Question](), _READ
    offers = [offer for label in labels or discovery.labels for offer in _offers(discovery, label)]
    if not offers:
        raise InputError(f"No relationship joins {' or '.join(labels) or 'labelled'} nodes. Add some: see `mpr load`.")
    worth = {offer: offer.quality**0.5 * discovery.interest(offer.label) for offer in offers}
    best = max(offers, key=worth.__getitem__)
    pool = [offer for offer in offers if not offer.flat]
    pool = pool if labels else _with_names(discovery, pool)

    def priority(offer: Offer) -> tuple[bool, float]:
        again = sum(schema.within(offer.label, one.layers[-1].label) for one in asked)
        return not offer.path and offer.label in schema.entities, worth[offer] * _AGAIN**again

    if labels[1:]:
        both_ways = next(offer for offer in discovery.layers.whole_graph(best.label) if offer.mutual)
        asked.append(_answered(discovery, labels, [replace(both_ways, flat=False)], left))
        yield asked[0]
    for _ in range(_RUNS):
        last = max(pool, key=priority, default=None)
        if last is None or (asked and priority(last)[1] < _LEAST * worth.get(asked[0].layers[-1], 0)):
            break
        question = _answered(discovery, [last.label], [*([] if asked else _earlier(discovery, last)), last], left)
        pool.remove(last)
        left -= 3 * question.cost  # So one large job may run, or a few smaller ones.
        if not question.flat and not any(_same_leaders(question, one) for one in asked):
            asked.append(question)
            pool = [one for one in pool if one.label != last.label or _unlike(one, question)]
            pool = [one for one in pool if one.path or one.lead >= _LEAD]
            yield question
    if not asked:
        yield _answered(discovery, [best.label], [best], left)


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


def _with_names(discovery: Discovery, offers: list[Offer]) -> list[Offer]:
    """A nameless label stays only if a type joins it, and the named ones are so small that they merely classify it."""
    sizes = discovery.schema.labels
    named = {offer.label for offer in offers if discovery.properties.names(offer.label)[0]}
    large = 10 * max((sizes[label] for label in named), default=float("inf"))
    return [one for one in offers if one.label in named or (sizes[one.label] > large and len(one.path) == 1)] or offers


def _unlike(offer: Offer, question: Question) -> bool:
    same = asking([offer.label], offer) == question.title or _same_leaders(offer, question.layers[-1])
    return not same and all(offer.path != one.path for one in question.layers)


def _earlier(discovery: Discovery, last: Offer) -> list[Offer]:
    """A plain layer which credits the same leaders in another way. An amount or the whole graph needs none."""
    for offer in [] if last.weight or not last.path else discovery.offers(last.label):
        new = {step.relation for step in offer.path} - {step.relation for step in last.path}
        if new and offer.quality >= 0.2 * last.quality and len(offer.path) <= max(len(last.path), 2):
            for one in (offer, offer.turned()) if offer.guessed and offer.path[1:] else (offer,):
                if products.row_bounds(products.transposed(one.factors))[list(last.leaders)].all():
                    return [one]
    return []


def _answered(discovery: Discovery, labels: Sequence[str], layers: list[Offer], affordable: int) -> Question:
    """With the leaders that `mpr rank` gives, or if that costs too much those of the sample."""
    schema, properties, types, last = discovery.schema, discovery.properties, discovery.schema.sample.types, layers[-1]
    table, names = job_table(properties, labels, layers), [name for one in labels for name in properties.names(one)[0]]
    cost = _NODE * sum(schema.labels[label] for label in (schema.kinds if "through" in table else labels))
    cost += sum(types[name] for offer in layers for name in {step.type for step in offer.path} or types)
    result = _quietly_ranked(discovery, table) if cost <= affordable else None
    if result is None:
        key, ids = properties.key(last.label), schema.ids(last.label, True)[list(last.leaders)]
        values = {name: properties.values(name, ids, True) for name in filter(None, [*names, key])}
        found = [{name: column.get(node) for name, column in values.items()} for node in ids]
        keys, flat, cost = [each.get(key or "", "no key") for each in found], last.flat or cost <= affordable, 0
    else:
        first = leaders(result.scores["combined"], 3).index
        keys, flat = list(first.get_level_values(-1)), last.flat or bool(result.notices)
        found = [{str(first.name): key, **result.shown.loc[key]} for key in first]
    named = (" ".join(str(each[name]) for name in dict.fromkeys(names) if each.get(name)) for each in found)
    listed = [name or str(key) for name, key in zip(named, keys, strict=True)]
    return Question(asking(labels, last), table, layers, listed, flat, cost)


def _quietly_ranked(discovery: Discovery, table: dict[str, Any]) -> GraphRanking | None:
    """None if the job is refused, as for a bad weight outside the sample. Notices are for the caller to judge."""
    logging.disable(logging.WARNING)
    try:
        return rank(
            discovery.db.driver,
            job_from("init", table | {"variants": ["combined"]}, "init"),
            database=discovery.db.name,
        )
    except InputError:
        return None
    finally:
        logging.disable(logging.NOTSET)
