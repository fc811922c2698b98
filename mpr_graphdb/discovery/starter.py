"""Offers as a first job, and that job as a file with the reasons for its keys."""

import re
import zlib
from collections.abc import Sequence
from typing import Any

from ..job.layer import Layer
from ..job.pattern import with_variables
from ..job.writing import comment_text, table_text
from .offers import Offer
from .properties import Properties
from .sampling import Sample
from .times import with_time
from .vocabulary import EXPIRIES, cypher_name
from .wording import flow, path_text, share

_LARGE, _WIDEST_TYPES = 100_000, 5
_REASONS = {
    "key": "Present and unique on every node. It names nodes in output, and guards the write.",
    "show": "Printed beside the key.",
    "through": "Nodes of the other labels pass score on, and get none stored.",
    "variants": "On one layer the four variants are equal, so one is enough.",
    "reindex": "On a graph this large it is much quicker to drop the score indexes, write, and build them again. "
    "Meanwhile a query with an index hint fails, and others are slower.",
    "parameters": "The graph has several tenants, and this is the largest. For another, give --param tenant=VALUE.",
    "direction": 'Or "natural", "reverse" or "undirected". The data cannot show which end deserves the credit.',
    "parallel": "Many pairs are linked more than once, and each time counts.",
    "time": "For `window` and `mpr timeline`.",
}
_SEAL = "# `mpr init --pick` may replace this file until you edit it. "


def job_table(properties: Properties, labels: Sequence[str], layers: Sequence[Offer]) -> dict[str, Any]:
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
    }
    if tenant := properties.tenant(labels[0]):
        table |= {"where": f"n.{tenant.name} = $tenant", "parameters": {"tenant": tenant.value}}
    table["layers"] = [_layer_table(properties, offer) for offer in layers]
    return {name: value for name, value in table.items() if value}


def _layer_table(properties: Properties, offer: Offer) -> dict[str, Any]:
    path, weight = offer.path, offer.weight
    if path[1:]:
        text, variables = with_variables(path_text(offer), [len(path)] if weight else [])
        table: dict[str, Any] = {"path": text}
        weight = weight and f"{variables[0]}.{cypher_name(weight)}"
    else:
        types = properties.schema.links
        widest = [path[0].type] if path else sorted(types, key=lambda name: -len(types[name]))[:_WIDEST_TYPES]
        held = (one.name for name in widest for one in properties.of(name, False))
        expiry = next((name for name in held if re.fullmatch(EXPIRIES, name)), None)
        table = {"type": path[0].type if path else "*", "where": expiry and f"r.{expiry} IS NULL"}
    table |= {
        "direction": offer.direction if offer.guessed or offer.direction != "natural" else None,
        "weight": weight,
        "default_weight": weight and 1,
        "parallel": "count" if offer.repeats and not weight else None,
    }
    table = {name: value for name, value in table.items() if value}
    if timed := with_time(properties.db, Layer(**table), len(properties.schema.sample.links)):
        table |= {"path": timed.path, "time": timed.time, "time_unit": timed.time_unit}
    return {name: value for name, value in table.items() if value}


def starter_file(name: str, table: dict[str, Any], layers: Sequence[Offer], sample: Sample) -> str:
    hints = [] if "key" in table else ["# No property is present and unique on every node, so element ids serve."]
    hints += [] if "where" in table else ['# where = "n.active"      # Rank only some of the nodes.']
    hints += ['# window = "365d"         # Use only recent links.', '# schedule = "0 3 * * *"  # For `mpr schedule`.']
    hints += ["", "# The last layer decides the ranking. Standing in the earlier one biases it."] if layers[1:] else []
    shares = (f" It links {share(one.coverage)} of the {sample.nodes_meant}." if one.path else "" for one in layers)
    above = [comment_text(flow(offer) + linked) for offer, linked in zip(layers, shares, strict=True)]
    above[0] = "\n".join([*hints, "", above[0]])
    opening = "# Try it with `mpr rank`, which only reads. Store the scores with `mpr refresh`.\n"
    return sealed(f"{opening}{table_text(name, table, _REASONS, above)}\n")


def sealed(text: str) -> str:
    """With a last line that has a checksum of the others. So a file that nobody has edited stays as it is."""
    text = text.partition(_SEAL)[0]
    return f"{text}{_SEAL}{zlib.crc32(text.encode()):08x}\n"
