"""The statements of `cypher/queries`, with a job's names in place of the demo's, which make them run as pasted."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import timedelta
from typing import Any

from ..db.fragments import any_label, has_key, key_of, label_of, property_of
from ..db.statements import Cypher, fill, joined, literal, quote, source, statement, trusted
from ..job.identity import Identity, headings
from ..job.layer import Layer
from ..job.model import Job
from ..job.recommend import list_properties
from ..job.seeds import as_text
from .adjacency import around

_TAKEN = ("n", "m", "label", "key", "score", "scores", "rank", "share", "neutral_share", "gain", "place")
_OF_MOVERS = ("rank_now", "rank_then", "movement", "change", "last_now")
_DIRECT = "MATCH (n)--(m) RETURN m"
# The text that stands for each part in a file.
_EXAMPLES = {
    "label": "`SyntheticUser`",
    "score": "`synthetic_combined`",
    "neutral": "`synthetic_neutral`",
    "has_key": "n.`id` = $key",
    "naming_n": "n.`id` AS key",
    "naming_m": "m.`id` AS key",
    "ties": "DESC, key",
    "around": f"CALL (n) {{ {_DIRECT} }}",
    "to": "`Customer`",
    "items": "`Product`",
    "keys": "`next_keys`",
    "scores": "`next_scores`",
    "in_basket": "n.`id` = key\nWITH DISTINCT n",
    "is_item": "n.`id` = items[place]",
    "places": "UNWIND range(0, size(items) - 1) AS place",
    "offered": "WITH * WHERE NOT n IN excluded",
    "columns": "scores[place] AS score",
    "limit": "LIMIT 10",
    "narrowed": " IS NOT NULL",
    "mark": " AS score",
    "job": "'synthetic'",
    "variant": "'combined'",
    "earlier": "run.scores_digest <> runs[0].scores_digest",
    "moved": "RETURN key",
}
_OF_LISTS = ("to", "items", "keys", "scores", "is_item", "places", "offered", "naming_n", "columns", "limit")
_PARTS = {
    "basket": ("in_basket", *_OF_LISTS),
    "distribution": ("label", "score"),
    "freshness": (),
    "movers": ("job", "variant", "earlier", "moved"),
    "neighbours": ("label", "score", "has_key", "naming_m", "ties", "around"),
    "node": ("label", "score", "has_key", "naming_n"),
    "recommended": ("has_key", *_OF_LISTS),
    "risers": ("label", "score", "neutral", "naming_n", "ties"),
    "top": ("label", "score", "naming_n", "ties", "narrowed", "mark"),
}


@dataclass(frozen=True)
class TopOptions:
    """Which nodes a top is taken of, the property for each of whose values it is taken, and whether it marks seeds."""

    where: str | None = None
    by: str | None = None
    exclude_seeds: bool = False
    mark_seeds: bool = False


Seeds = str | Mapping[Any, float] | None


def user_query(
    file: str,
    identity: Identity,
    scores: tuple[str, str],
    shown: Sequence[str] = (),
    layers: Sequence[Layer] = (),
    only: str | None = None,
) -> Cypher:
    """`scores` are the property to list and the neutral one. `only` is the label of the node `$key`."""
    return fill(
        template(file),
        **score_parts(identity, scores[0], shown),
        neutral=scores[1],
        has_key=has_key("n", identity, only),
        around=around([layer for layer in layers if not layer.type or layer.via], _DIRECT),
        naming_m=naming("m", identity, shown),
    )


def top_query(identity: Identity, score: str, shown: Sequence[str], options: TopOptions, seeds: Seeds) -> Cypher:
    parts = score_parts(identity, score, shown, options, seeds)
    return fill(source("clauses/top_by") if options.by else template("top"), **parts)


def score_parts(
    identity: Identity, score: str, shown: Sequence[str], options: TopOptions | None = None, seeds: Seeds = None
) -> dict[str, str]:
    options = options or TopOptions()
    tests = [trusted(options.where)] * bool(options.where)
    tests += [Cypher(f"NOT {_is_seed(identity, seeds)}")] * options.exclude_seeds
    marked = bool(options.mark_seeds and seeds)
    return {
        "label": any_label(identity.labels),
        "score": score,
        "key": key_of("n", identity),
        "naming_n": naming("n", identity, shown, ["value"] * bool(options.by) + ["seed"] * marked),
        "ties": Cypher("DESC, key, label" if identity.several else "DESC, key"),
        "narrowed": Cypher(" AND ".join([_EXAMPLES["narrowed"], *tests])),
        "mark": Cypher(_EXAMPLES["mark"] + f", {_is_seed(identity, seeds)} AS seed" * marked),
        "by": options.by or "",
    }


def _is_seed(identity: Identity, seeds: Seeds) -> str:
    """A job's record spells each of its seeds as text, with or without the label."""
    if isinstance(seeds, str):
        return f"coalesce({property_of('n', seeds)} = true OR {property_of('n', seeds)} > 0, false)"
    listed = joined(", ", (literal(as_text(key)) for key, weight in (seeds or {}).items() if weight))
    key = f"toString({key_of('n', identity)})"
    return f"any(name IN [{key}, {label_of('n', identity)} + ':' + {key}] WHERE name IN [{listed}])"


def movers_query(job: str, variant: str, identity: Identity, shown: Sequence[str], age: timedelta | None) -> Cypher:
    """With an `age`, the earlier run is the newest that is so old. A key is unique only among nodes with a score."""
    columns = ["label"] * identity.several + ["key", *_shown("n", shown, _OF_MOVERS)]
    found = (
        f"OPTIONAL MATCH (n:{any_label(identity.labels)}) WHERE {has_key('n', identity, None, 'key')}"
        + f" AND {label_of('n', identity)} = label" * identity.several
        + f" AND {property_of('n', f'{job}_{variant}')} IS NOT NULL\n"
    )
    old = f"run.started <= datetime() - duration({{seconds: {age.total_seconds():f}}})" if age else None
    return fill(
        template("movers"),
        job=literal(job),
        variant=literal(variant),
        earlier=Cypher(old or _EXAMPLES["earlier"]),
        moved=Cypher(f"{found * bool(shown)}RETURN {', '.join(columns)}"),
    )


def list_query(file: str, job: Job, shown: Sequence[str], k: int | None = None) -> Cypher:
    """A key is unique only among the nodes that pass the job's `where`, so both ends are held to that too."""
    listing, identity = job.listing, job.identity
    assert listing
    selected = f" AND {trusted(job.where)}" if job.where else ""
    places, offered, columns = [_EXAMPLES["places"]], _EXAMPLES["offered"], _EXAMPLES["columns"]
    if listing.fill:
        places.insert(0, statement("clauses/fill", job=literal(job.name)))
        offered += " AND NOT items[place] IN items[..place]"
        columns += ", CASE WHEN place < own THEN 'personal' ELSE 'popular' END AS kind"
    # These layers cannot be asked about one node. The stored lists have left them out, but the fill has not.
    if exclude := [layer for layer in listing.exclude if listing.fill or not (layer.query or layer.max_group)]:
        places.insert(0, statement("clauses/exclude", around=around(exclude)))
    if conditions := [trusted(where) for where in (job.where, listing.where) if where]:
        offered += "\n" + statement("clauses/passes", where=joined(" AND ", conditions)).rstrip()
    in_basket = f"{has_key('n', identity, listing.to, 'key')}\nWITH DISTINCT n"
    return fill(
        template(file),
        to=listing.to,
        items=listing.label,
        has_key=Cypher(has_key("n", identity, listing.to) + selected),
        in_basket=Cypher(in_basket + (f"\nMATCH (n) WHERE {trusted(job.where)}" if job.where else "")),
        is_item=has_key("n", identity, listing.label, "items[place]"),
        places=Cypher("".join(places)),
        offered=Cypher(offered),
        naming_n=naming("n", identity, shown, ("kind", "own") if listing.fill else ()),
        columns=Cypher(columns),
        limit=Cypher(f"LIMIT {k or listing.k}"),
        **list_properties(job.name),
    )


def template(file: str) -> str:
    """The file with a placeholder for each of its parts. Each must be there, and no name of the demo may be left."""
    text = source(f"queries/{file}")
    for part in _PARTS[file]:
        if _EXAMPLES[part] not in text:
            raise LookupError(f"queries/{file}.cypher lacks {_EXAMPLES[part]!r}, which stands for its {part}")
        text = text.replace(_EXAMPLES[part], "{{" + part + "}}")
    if left := re.search("`.*?`", text):
        raise LookupError(f"queries/{file}.cypher has the name {left[0]}, which stands for no part")
    return text


def naming(variable: str, identity: Identity, shown: Sequence[str], taken: Sequence[str] = ()) -> Cypher:
    columns = [f"{label_of(variable, identity)} AS label"] if identity.several else []
    columns.append(f"{key_of(variable, identity)} AS key")
    return Cypher(", ".join(columns + _shown(variable, shown, taken)))


def _shown(variable: str, shown: Sequence[str], taken: Sequence[str]) -> list[str]:
    named = zip(shown, headings(shown, (*_TAKEN, *taken)), strict=True)
    return [f"{property_of(variable, name)} AS {quote(alias)}" for name, alias in named]
