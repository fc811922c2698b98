"""Nodes by what people call them: the properties that a job shows."""

from ..db.database import Database
from ..db.fragments import any_label, key_of, label_of, property_of
from ..db.statements import joined, statement, trusted
from ..errors import InputError
from ..extract.nodes import describe_through
from ..job.parts import Selection


def by_shown(db: Database, selection: Selection, text: object) -> tuple[str, object] | None:
    """The label and the key of the one node of which the job shows `text`. Several, or near misses, are an error."""
    if not (selection.shown and isinstance(text, str)):
        return None
    identity, lower = selection.identity, text.lower()
    query = statement(
        "clauses/by_shown",
        labels=any_label(identity.labels),
        where=trusted(selection.where),
        label=label_of("n", identity),
        key=key_of("n", identity),
        shown=joined(", ", (property_of("n", name) for name in selection.shown)),
    )
    trigrams = [lower[at : at + 3] for at in range(max(len(lower) - 2, 1))]
    rows = db.read(query, text=text, trigrams=trigrams, **selection.given)
    exact = [row for row in rows if row["exact"]]
    if len(exact) == 1:
        return exact[0]["label"], exact[0]["key"]
    if not rows:
        return None
    listed = ", ".join(f"{f'{label}:' * identity.several}{key} ({caption})" for label, key, caption, _ in exact or rows)
    problem = f"Several {identity.title} nodes are" if exact else f"No {identity.title} node is"
    raise InputError(
        f"{problem} called {text!r}. Give the key of {'one' if exact else 'one of the nearest'}: {listed}."
    )


def name_unranked(db: Database, selection: Selection, node_id: int) -> str:
    """A node that is only walked through has no key. It goes by what the job shows, or else by a name or a title."""
    for _, properties in db.read(statement("extract/describe_node"), id=int(node_id)):
        shown = [str(properties[name]) for name in selection.shown if name in properties]
        telling = sorted((name for name in properties if name.lower().endswith(("name", "title"))), key=len)
        if caption := " ".join(shown or [str(properties[name]) for name in telling[:1]]):
            return f"{caption[:120]} ({':'.join(sorted(db.value(statement('extract/labels'), id=int(node_id)) or []))})"
    return describe_through(db, node_id)
