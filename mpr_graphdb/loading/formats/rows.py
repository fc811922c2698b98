"""Delimited text into rows of cells."""

import csv
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice

from ...errors import InputError
from ..values import clean

SEPARATORS = ("\t", ";", ",", "|", " ", "::")
# The csv module takes a separator of one character, and no text holds this one.
_STAND_IN = "\0"
# A mark that is followed by a word may start an id, as in #neo4j, unless nothing else is on the line.
COMMENT = re.compile(r"\s*(#+|%+|//+)(\s|$|[-=*]{2}|[^\s,;|]*\s*$)")
# Between other separators than spaces, "Flat # 5" is a value. After nothing but numbers it is not.
_REMARK = re.compile(r"([-+.,;|\d\s]*\d)\s+#\s")
_REMARK_BETWEEN_SPACES = re.compile(r'((?:[^"]|"[^"]*")*?\S) +#( |$)')

Row = tuple[int, list[str]]


def split(
    name: object, text: str, separator: str, first_line: int = 1, comments: bool = False, trim: bool = True
) -> Iterator[Row]:
    """The rows that hold anything, each with its line number, less any `comments` and empty cells to `trim`."""
    line, delimiter = first_line, _STAND_IN if separator[1:] else separator

    def lines() -> Iterator[str]:
        for number, one in enumerate(islice(io.StringIO(text), first_line - 1, None), first_line):
            if separator == " ":
                one = one.replace("\t", " ").replace("\xa0", " ").strip()
            # The later lines of a row are inside quotes, where nothing is a comment.
            marked = comments and number == line and ("#" in one or "%" in one or "//" in one)
            yield (uncommented(one, separator) if marked else one).replace(separator, delimiter)

    reader = csv.reader(lines(), delimiter=delimiter, skipinitialspace=True, strict=True)
    try:
        for raw in reader:
            cells = [clean(cell.replace(delimiter, separator)) for cell in raw]
            while trim and cells and not cells[-1]:
                cells.pop()
            if any(cells) and not cells[0].startswith("```"):
                yield line, cells
            line = first_line + reader.line_num
    except csv.Error as error:
        raise InputError(f"{name}, line {line}: {error}. Look for a stray quote.") from None


def uncommented(line: str, separator: str) -> str:
    if COMMENT.match(line):
        return ""
    remark = (_REMARK_BETWEEN_SPACES if separator == " " else _REMARK).match(line)
    return remark[1] if remark else line


def fields(line: str, separator: str, comments: bool = False) -> list[str]:
    with suppress(InputError):
        for _, cells in split("", line, separator, comments=comments):
            return cells
    return []
