"""Offers as a first job, and that job as a file with the reasons for its keys."""

import re
import textwrap
import zlib
from collections.abc import Iterator, Sequence
from typing import Any

from .offers import Offer
from .properties import Properties
from .sampling import Sample
from .vocabulary import EXPIRIES
from .wording import cypher_name, elements, flow, path_text, share, toml, toml_key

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
    joined = any(one.source != one.target and {one.source, one.target} <= {*labels} for one in schema.joints)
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
    path, timed = offer.path, _times(properties, offer)
    if path[1:]:
        places = sorted({*timed, len(path)} if offer.weight else timed)
        variables = {at: "nr"[at % 2] + str(number) * (len(places) > 1) for number, at in enumerate(places, 1)}
        table: dict[str, Any] = {"path": path_text(offer, variables)}
        weight = offer.weight and f"{variables[len(path)]}.{cypher_name(offer.weight)}"
        times = [f"{variables[at]}.{cypher_name(name)}" for at, (name, _) in timed.items()]
    else:
        types = properties.schema.links
        widest = [path[0].type] if path else sorted(types, key=lambda name: -len(types[name]))[:_WIDEST_TYPES]
        held = (one.name for name in widest for one in properties.of(name, False))
        expiry = next((name for name in held if re.fullmatch(EXPIRIES, name)), None)
        table = {"type": path[0].type if path else "*", "where": expiry and f"r.{expiry} IS NULL"}
        weight, times = offer.weight, [name for name, _ in timed.values()]
    table |= {
        "direction": offer.direction if offer.guessed or offer.direction != "natural" else None,
        "weight": weight,
        "default_weight": weight and 1,
        "parallel": "count" if offer.repeats and not weight else None,
        "time": times[0] if len(times) == 1 else times,
        "time_unit": next((unit for _, unit in timed.values()), None),
    }
    return {name: value for name, value in table.items() if value}


def _times(properties: Properties, offer: Offer) -> dict[int, tuple[str, str | None]]:
    """By place in the path. A relationship's time is taken before a middle node's, wherever its kind recurs."""
    names = elements(offer)
    for start in (1, 2):
        places = range(start, len(names) - 1, 2)
        for at in places:
            if time := properties.time(names[at], start == 2):
                return {place: time for place in places if names[place] == names[at]}
    return {}


def starter_file(name: str, table: dict[str, Any], layers: Sequence[Offer], sample: Sample) -> str:
    job = f"jobs.{toml_key(name)}"
    lines = ["# Try it with `mpr rank`, which only reads. Store the scores with `mpr refresh`.", f"[{job}]"]
    lines += _explained({key: value for key, value in table.items() if key != "layers"})
    lines += [] if "key" in table else ["# No property is present and unique on every node, so element ids serve."]
    lines += [] if "where" in table else ['# where = "n.active"      # Rank only some of the nodes.']
    lines += ['# window = "365d"         # Use only recent links.', '# schedule = "0 3 * * *"  # For `mpr schedule`.']
    lines += ["", "# The last layer decides the ranking. Standing in the earlier one biases it."] if layers[1:] else []
    for offer, layer in zip(layers, table["layers"], strict=True):
        linked = f" It links {share(offer.coverage)} of the {sample.nodes_meant}." if offer.path else ""
        said = " ".join(filter(str.isprintable, flow(offer).split()))  # A line end in a name would end the comment.
        lines += ["", f"# {said}{linked}", f"[[{job}.layers]]", *_explained(layer)]
    return sealed("\n".join(lines) + "\n\n")


def sealed(text: str) -> str:
    """With a last line that has a checksum of the others. So a file that nobody has edited stays as it is."""
    text = text.partition(_SEAL)[0]
    return f"{text}{_SEAL}{zlib.crc32(text.encode()):08x}\n"


def _explained(keys: dict[str, Any]) -> Iterator[str]:
    for key, value in keys.items():
        yield from textwrap.wrap(_REASONS.get(key, ""), 110, initial_indent="# ", subsequent_indent="# ")
        yield f"{key} = {toml(value)}"
