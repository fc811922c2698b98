"""Offers as a first job, and that job as a file with the reasons for its keys."""

import zlib
from collections.abc import Mapping, Sequence
from typing import Any

from ..job.layer import Layer
from ..job.pattern import with_variables
from ..job.writing import comment_text, table_text
from .durations import round_duration
from .offers import Offer
from .properties import Properties
from .sampling import Sample
from .times import TimeProperty, with_time
from .vocabulary import cypher_name
from .wording import flow, path_text, share, type_value

_LARGE, _MAX_DROP = 100_000, 0.9
# So many half-lives make up the period that the links cover.
_HALF_LIVES, _YEAR = 32, 365 * 86_400
_REASONS = {
    "key": "Present and unique on every node. It names nodes in output, and guards the write.",
    "show": "Printed beside the key.",
    "through": "Nodes of the other labels pass score on, and get none stored.",
    "variants": "One is enough here. The four of the default differ only where one layer biases the next.",
    "reindex": "On a graph this large it is much quicker to drop the score indexes, write, and build them again. "
    "Meanwhile a query with an index hint fails, and others are slower.",
    "parameters": "The graph has several tenants, and this is the largest. For another, give --param tenant=VALUE.",
    "direction": 'Or "natural", "reverse" or "undirected". The data cannot show which end deserves the credit.',
    "boost": "Each score is divided by one more than the size of the node's negative links.",
    "split_by": "Each value makes a layer. `mpr rank --by-layer` gives a column for each.",
    "parallel": "Many pairs are linked more than once, and each time counts.",
    "time": "For `half_life`, `window` and `mpr timeline`.",
    "half_life": "A link of this age counts half as much as the latest. `mpr fit` tries other values.",
    "alpha": "The chance that score passes on along a link. It is lower than usual, so that the latest links decide.",
    "max_drop": "A refresh that reads this much less than the last one stops, and the stored results stay.",
    "recommend": "Each node stores a list of its k best. With fill, the most linked complete a list that is short.",
}
_SEAL = "# `mpr init --pick` may replace this file until you edit it. "


def starter_table(properties: Properties, labels: Sequence[str], layers: Sequence[Offer]) -> dict[str, Any]:
    """Several labels are walked through the others only if no relationship joins them."""
    schema, keys = properties.schema, {label: properties.key(label) for label in labels}
    key = None if None in keys.values() else keys if len(set(keys.values())) > 1 else keys[labels[0]]
    joined = any(one.source != one.target and {one.source, one.target} <= {*labels} for one in schema.relations)
    table: dict[str, Any] = {
        "label": list(labels) if labels[1:] else labels[0],
        "key": key,
        "show": list(dict.fromkeys(name for label in labels for name in properties.names(label)[0] if name != key)),
        "through": None if layers[-1].path or joined else "*",
        "variants": None if layers[1:] else ["combined"],
        "reindex": sum(schema.labels[label] for label in labels) >= _LARGE,
        "max_drop": _MAX_DROP,
    }
    if tenant := properties.tenant(labels[0]):
        table |= {"where": f"n.{tenant.name} = $tenant", "parameters": {"tenant": tenant.value}}
    table["layers"] = [_layer_table(properties, offer) for offer in layers]
    if not labels[1:] and layers[-1].weight and layers[-1].weight.is_rating:
        name = f"negative {layers[-1].weight.name}"
        table["layers"].append(table["layers"][-1] | {"name": name, "negative": "only", "strength": 0, "boost": -1})
        table["variants"] = ["merged"]
    return {name: value for name, value in table.items() if value}


def _layer_table(properties: Properties, offer: Offer) -> dict[str, Any]:
    path, weight = offer.path, offer.weight.name if offer.weight else None
    if path[1:] or offer.source != offer.label:
        text, variables = with_variables(path_text(offer, properties), [offer.weight_at] if weight else [])
        table: dict[str, Any] = {"path": text}
        weight = weight and f"{variables[0]}.{cypher_name(weight)}"
    else:
        where = properties.condition("r", path[0].types if path else properties.schema.sample.types, bool(weight))
        table = {"type": type_value(path[0]) if path else "*", "where": where}
    table |= {
        "direction": offer.direction if offer.guessed or offer.direction != "natural" else None,
        "weight": weight,
        "default_weight": weight and 1,
        "negative": "skip" if offer.weight and offer.weight.signed else None,
        "parallel": "count" if offer.repeats and not weight else None,
    }
    table = {name: value for name, value in table.items() if value}
    if timed := with_time(properties.db, Layer(**table), len(properties.schema.sample.links)):
        table |= {"path": timed.path, "time": timed.time, "time_unit": timed.time_unit}
    return {name: value for name, value in table.items() if value}


def half_life(properties: Properties, table: Mapping[str, Any]) -> str | None:
    """One that suits the period of the job's last layer that has times, if they differ."""
    for layer in (Layer(**one) for one in reversed(table["layers"]) if "time" in one):
        at, timed = next((at, one) for at, one in enumerate(layer.pattern().elements) if one.times)
        name = next(iter(timed.every_name or properties.schema.links))
        span = properties.span(name, at % 2 == 0, TimeProperty(timed.times[0], layer.time_unit))
        if span and (seconds := (span.usual_last - span.usual_first).total_seconds()):
            return round_duration(max(seconds / _HALF_LIVES, _YEAR if layer.time_unit else 0))
    return None


def starter_file(name: str, table: dict[str, Any], layers: Sequence[Offer], sample: Sample) -> str:
    hints = [] if "key" in table else ["# No property is present and unique on every node, so element ids serve."]
    hints += [] if "where" in table else ['# where = "n.active"      # Rank only some of the nodes.']
    hints += ['# window = "365d"         # Use only recent links.', '# schedule = "0 3 * * *"  # For `mpr schedule`.']
    hints += ["", "# With two layers, the last decides the ranking, and standing in the first biases it."] * (
        "variants" not in table
    )
    shares = (f" It links {share(one.coverage)} of the {sample.nodes_meant}." if one.path else "" for one in layers)
    above = [comment_text(flow(offer) + linked) for offer, linked in zip(layers, shares, strict=True)]
    above += [comment_text("Negative links count against a node.")] * (len(table["layers"]) - len(layers))
    above[0] = "\n".join([*hints, "", above[0]])
    opening = "# Try it with `mpr rank`, which only reads. Store the scores with `mpr refresh`.\n"
    return sealed(f"{opening}{table_text(name, table, _REASONS, above)}\n")


def sealed(text: str) -> str:
    """With a last line that has a checksum of the others. So a file that nobody has edited stays as it is."""
    text = text.partition(_SEAL)[0]
    return f"{text}{_SEAL}{zlib.crc32(text.encode()):08x}\n"
