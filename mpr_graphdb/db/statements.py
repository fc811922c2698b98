"""Load Cypher from `cypher/`. This is the only module that puts names into Cypher text."""

import re
from collections.abc import Iterable
from functools import cache
from pathlib import Path

_PACKAGE = Path(__file__).parent.parent
# Inside the package in a wheel; beside it in a checkout.
FOLDER = _PACKAGE / "cypher" if (_PACKAGE / "cypher").is_dir() else _PACKAGE.parent / "cypher"


class Cypher(str):
    """Text that is safe to place in a statement as it is. Any other text is taken for a name, and quoted."""


def quote(name: str) -> Cypher:
    # The server decodes \u0060 to a backtick even between backticks, so a backslash is escaped too.
    return Cypher("`" + name.replace("\\", "\\u005C").replace("`", "``") + "`")


def fill(template: str, **parts: str) -> Cypher:
    """Replace each `{{part}}`, in one pass: a name that looks like a placeholder stays a name."""

    def replacement(found: re.Match[str]) -> str:
        part = parts[found[1]]
        return part if isinstance(part, Cypher) else quote(part)

    return Cypher(re.sub(r"\{\{(\w+)\}\}", replacement, template))


def joined(separator: str, parts: Iterable[str]) -> Cypher:
    return Cypher(separator.join(part if isinstance(part, Cypher) else quote(part) for part in parts))


def trusted(predicate: str | None) -> Cypher:
    """The owner's own predicate. The line break ends a trailing comment."""
    return Cypher(f"({predicate}\n)" if predicate else "true")


def key_of(variable: str, key: str | None) -> Cypher:
    return Cypher(f"{variable}.{quote(key)}" if key else f"elementId({variable})")


def statement(file: str, /, **parts: str) -> Cypher:
    """One of the product's own statements, such as "store/write"."""
    return fill(re.sub(r"(?m)^//.*\n", "", _source(file)), **parts)


def user_query(file: str, label: str, key: str | None, score: str, neutral: str) -> Cypher:
    """A query of `cypher/queries`, with a job's names in place of the demo's, which make it run as pasted."""
    template = _source(f"queries/{file}")
    examples = {"SyntheticUser": "label", "synthetic_combined": "score", "synthetic_neutral": "neutral"}
    for example, part in examples.items():
        template = template.replace(f"`{example}`", "{{" + part + "}}")
    template = re.sub(r"\b(\w)\.`id`", r"{{key_\1}}", template)
    keys = {f"key_{variable}": key_of(variable, key) for variable in "nm"}
    return fill(template, label=label, score=score, neutral=neutral, **keys)


@cache
def _source(file: str) -> str:
    return (FOLDER / f"{file}.cypher").read_text(encoding="utf-8")
