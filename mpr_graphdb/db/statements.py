"""Load Cypher from `cypher/`. This is the only module that puts names into Cypher text."""

import re
from collections.abc import Iterable
from functools import cache
from pathlib import Path

from ..job.parameters import renamed

_PACKAGE = Path(__file__).parent.parent
# Inside the package in a wheel; beside it in a checkout.
FOLDER = _PACKAGE / "cypher" if (_PACKAGE / "cypher").is_dir() else _PACKAGE.parent / "cypher"


class Cypher(str):
    """Text that is safe to place in a statement as it is. Any other text is taken for a name, and quoted."""


def quote(name: str) -> Cypher:
    # The server decodes \u0060 to a backtick even between backticks, so a backslash is escaped too.
    return Cypher("`" + name.replace("\\", "\\u005C").replace("`", "``") + "`")


def literal(text: str) -> Cypher:
    """For the few statements that users paste, where a parameter would be one more thing to set."""
    return Cypher("'" + text.replace("\\", "\\u005C\\u005C").replace("'", "\\'") + "'")


def fill(template: str, **parts: str) -> Cypher:
    """Replace each `{{part}}`, in one pass: a name that looks like a placeholder stays a name."""

    def replacement(found: re.Match[str]) -> str:
        part = parts[found[1]]
        return part if isinstance(part, Cypher) else quote(part)

    return Cypher(re.sub(r"\{\{(\w+)\}\}", replacement, template))


def joined(separator: str, parts: Iterable[str]) -> Cypher:
    return Cypher(separator.join(part if isinstance(part, Cypher) else quote(part) for part in parts))


def trusted(predicate: str | None) -> Cypher:
    """The owner's own predicate. A line break ends any comment, even one spelt with escapes."""
    end = "\n" * ("//" in (predicate or "") or "\\u" in (predicate or ""))
    return Cypher(f"({renamed(predicate)}{end})" if predicate else "true")


def statement(file: str, /, **parts: str) -> Cypher:
    """One of the product's own statements, such as "store/write"."""
    return fill(re.sub(r"(?m)^//.*\n", "", source(file)), **parts)


@cache
def source(file: str) -> str:
    return (FOLDER / f"{file}.cypher").read_text(encoding="utf-8")
