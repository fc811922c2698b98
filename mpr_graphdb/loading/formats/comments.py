"""Which lines of an edge list are links, where a comment and an id can start alike."""

import logging
import re
from collections import defaultdict
from collections.abc import Iterator
from functools import cache

from ..values import ERROR_CELLS
from .layout import Layout
from .rows import COMMENT, Row, fields, split

log = logging.getLogger(__name__)

_MARKS = ("#", "%")


def link_rows(name: str, text: str, layout: Layout) -> Iterator[Row]:
    """`#ann bo` is a link among named nodes, but a comment where all other ids are numbers. Doubts are logged."""
    ends = (layout.roles["source"], layout.roles["target"])

    def rows() -> Iterator[Row]:
        return split(name, text, layout.separator, layout.first_line, comments=True)

    @cache
    def numbered() -> bool:
        plain = (row for _, row in rows() if not row[0].startswith(_MARKS) and len(row) > max(ends))
        return {row[ends[0]].isdigit() and row[ends[1]].isdigit() for row in plain} == {True}

    doubtful = defaultdict(list, {"a comment": _comments_shaped_as_rows(text, layout)})
    for line, row in rows():
        if row[0].startswith(_MARKS) and row[0] not in ERROR_CELLS:
            if len(row) == 1 and " " in row[0]:
                continue
            if 0 in ends and numbered():
                # Words, or a row that was commented out. A hashtag beside a number or an address is an id.
                prose = len(row) > 1 and (row[1].isalpha() or row[0][1:].isdigit())
                if prose or not max(layout.least, 2) <= len(row) <= layout.width:
                    doubtful["a comment"].append(line)
                    continue
                doubtful["a link"].append(line)
        yield line, row
    for reading, lines in doubtful.items():
        if lines:
            log.warning(
                "%s, line %d could be a link or a comment, and is read as %s (%d such in all). If that is wrong, %s.",
                *(name, min(lines), reading, len(lines)),
                "put a space after the mark" if reading == "a link" else "load the rows as a DataFrame",
            )


def _comments_shaped_as_rows(text: str, layout: Layout) -> list[int]:
    if layout.separator == " " or not re.search(r"\n *(#|%|//)", text):
        return []
    lines = enumerate(text.split("\n")[layout.first_line - 1 :], layout.first_line)
    widths = range(max(layout.roles["source"], layout.roles["target"]) + 1, layout.width + 1)
    return [at for at, line in lines if COMMENT.match(line) and len(fields(line, layout.separator)) in widths]
