"""Names, numbers and times as people write them. A value with two readings is refused, never guessed."""

import logging
import math
import re
import unicodedata
import warnings
from collections.abc import Iterable
from datetime import date, datetime
from typing import Any

import numpy as np
import pandas as pd
from dateutil import parser as dates

from ..job import times
from .model import ENDS, Column, Options

log = logging.getLogger(__name__)

# Whether a link of each kind runs both ways.
DIRECTIONS = {"directed": False, "undirected": True, "mutual": True}
# What a spreadsheet shows for a formula that failed.
ERROR_CELLS = {"#N/A", "#DIV/0!", "#NAME?", "#NULL!", "#NUM!", "#REF!", "#VALUE!", "#SPILL!", "#CALC!", "#ERROR!"}
# In a matrix, it is no link.
ZERO = re.compile(r"[-+]?[0.,]+([eE][-+]?\d+)?")
_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,18}")


def clean(cell: str) -> str:
    if not cell.isascii():
        cell = unicodedata.normalize("NFC", cell).replace("\xa0", " ").replace("\u200b", "").replace("\ufeff", "")
    cell = cell.strip()
    # ="007" is how a spreadsheet is told to keep an id's zeros.
    return cell[2:-1] if cell.startswith('="') and cell.endswith('"') else cell


def is_blank(value: Any) -> bool:
    return not value if isinstance(value, str) else pd.isna(value) is True or value is None


def is_integer(text: str) -> bool:
    """Whether Neo4j can store this as an integer that reads back the same."""
    return bool(_INTEGER.fullmatch(text)) and -(2**63) <= int(text) < 2**63


def number_or_text(cell: str) -> int | float | str:
    if re.fullmatch(r"-?\d+", cell):
        return int(cell) if is_integer(cell) else cell
    return float(cell) if re.fullmatch(r"-?(0|[1-9]\d*)(\.\d+)?([eE][+-]?\d+)?", cell) else cell


def are_directions(cells: Iterable[Any]) -> bool:
    """Whether these cells say Directed or Undirected, as far as they say anything."""
    words = (str(cell).lower() for cell in cells if not is_blank(cell))
    return next(words, None) in DIRECTIONS and all(word in DIRECTIONS for word in words)


def names(column: Column, role: str) -> list[Any]:
    """Ids or layer names: text, or whole numbers."""
    result = []
    for position, value in enumerate(column.values):
        if is_blank(value):
            other = "give --skip-empty to leave out such rows" if role in ENDS else "remove the row"
            raise column.error(position, f"the {role} is empty. Fill it in, or {other}.")
        if isinstance(value, str):
            if len(value) > 2000:
                raise column.error(position, f"the {role} is over 2,000 characters long. Look for a stray quote.")
        elif isinstance(value, float | np.floating) and 2**53 < abs(float(value)) < math.inf:
            problem = f"the {role} {value!r} is a float, which has lost its last digits."
            raise column.error(position, f"{problem} Read the column as integers or as text.")
        elif isinstance(value, int | float | np.number) and -(2**63) <= value < 2**63 and value == int(value):
            value = int(value)
        else:
            raise column.error(position, f"the {role} {value!r} is neither text nor a whole number. Convert it.")
        result.append(value)
    return result


_REFORMATTED = re.compile(r"-?\d+(\.\d+)?[eE][+-]\d+|-?[1-9]\d{0,2}([., ]\d{3})+")


def _whole(text: str) -> str:
    # R writes 100000 as 1e+05, exactly. From twelve digits on, spreadsheets write that form and round.
    if re.fullmatch(r"\d(\.\d+)?[eE]\+(0?\d|10)", text) and float(text).is_integer():
        return str(int(float(text)))
    return re.sub(r"[.,]00?$", "", text)


def restored_ids(columns: list[Column]) -> dict[str, str]:
    """The plain form of whole-number ids that a program saved as `12.0`. Forms that may lose digits are refused."""
    odd = {value for column in columns for value in column.values if not (value.isascii() and value.isdigit())}
    plain = {value: _whole(unicodedata.normalize("NFKC", value)) for value in odd - {""}}
    if not all(re.fullmatch(r"-?[0-9]+", text) or _REFORMATTED.fullmatch(text) for text in plain.values()):
        return {}
    for column in columns if plain else ():
        for position, value in enumerate(column.values):
            if _REFORMATTED.fullmatch(plain.get(value, "")):
                problem = f"the id {value!r} looks like a number that a spreadsheet has reformatted."
                raise column.error(position, f"{problem} Export the column as text, or as plain digits.")
    return plain


def layer_names(column: Column, exact: bool = False) -> list[str]:
    result = [str(name) for name in names(column, "layer")]
    spelt: dict[str, str] = {}
    for name in () if exact else dict.fromkeys(result):
        first = spelt.setdefault(unicodedata.normalize("NFKC", name).casefold().rstrip("."), name)
        if first != name:
            raise column.error(result.index(name), f"the layer is {name!r} here and {first!r} above. Spell it one way.")
    return result


_GROUPED = {
    ".": re.compile(r"[+-]?(([1-9]\d{0,2}(,\d{3})+|\d+)(\.\d*)?|\.\d+)([eE][+-]?\d+)?"),
    ",": re.compile(r"[+-]?(([1-9]\d{0,2}(\.\d{3})+|\d+)(,\d*)?|,\d+)([eE][+-]?\d+)?"),
}
_THOUSANDS = re.compile(r"(?<=\d)[ '’](?=\d{3}(?!\d))")


def weights(column: Column, options: Options, semicolons: bool = False) -> list[float]:
    """NaN where a cell is empty. `semicolons` tells of a file from a locale that may group digits with points."""
    texts = {
        value: _THOUSANDS.sub("", unicodedata.normalize("NFKC", value))
        for value in dict.fromkeys(column.values)
        if isinstance(value, str) and value
    }
    mark = options.decimal or _decimal_mark(column, texts, semicolons)
    grouping = "," if mark == "." else "."
    parsed = {
        value: float(text.replace(grouping, "").replace(",", "."))
        for value, text in texts.items()
        if _GROUPED[mark].fullmatch(text)
    }
    result = []
    for position, value in enumerate(column.values):
        if is_blank(value):
            result.append(math.nan)
            continue
        number = parsed.get(value) if isinstance(value, str) else value
        if not isinstance(number, int | float | np.number) or not 0 <= number < math.inf:
            problem = f"the weight {value!r} is not a number of 0 or more with {mark!r} for decimals."
            raise column.error(position, f"{problem} Correct it, or leave the cell empty.")
        result.append(float(number))
    return result


def _decimal_mark(column: Column, texts: dict[str, str], semicolons: bool) -> str:
    """The first value that reads only one way settles it for the whole column."""
    doubtful = None
    for value, text in texts.items():
        fits = [mark for mark, form in _GROUPED.items() if form.fullmatch(text)]
        if len(fits) == 1:
            return fits[0]
        if fits and ("," in text or ("." in text and semicolons)):
            doubtful = doubtful or value
    if doubtful:
        problem = f"the weight {doubtful!r} could have a decimal or a thousands mark. Give --decimal . or --decimal ,"
        raise column.error(list(column.values).index(doubtful), problem)
    return "."


_SHORT_DATE = re.compile(r"(\d{1,2})([./-]) ?(\d{1,2})\2 ?(\d{4}|\d\d)(?!\d)")
_COMPACT_DATE = re.compile(r"(19|20)\d\d(0[1-9]|1[0-2])[0-3]\d")


def instants(column: Column, options: Options) -> "pd.Series[int]":
    """Unix microseconds, and NA where a cell is empty."""
    present = [position for position, value in enumerate(column.values) if not is_blank(value)]
    distinct = list(dict.fromkeys(column.values[position] for position in present))
    day_first = options.date_order == "dmy" if options.date_order else _day_first(column, distinct)
    standard = [_standard(value, day_first, options) for value in distinct]
    try:
        micros, without_offset = times.instants(standard, options.time_unit, times.zone(options.timezone))
    except times.BadTime as bad:
        value = distinct[bad.position]
        problem = (
            "is not clearly a Unix time. If it is one, give --time-unit s, ms, us or ns; if it is a spreadsheet's "
            "serial number, format the column as dates"
            if bad.ambiguous
            else "is not a whole date in the order of the others. Write it as 2024-06-25 or 2024-06-25T12:00:00+02:00"
        )
        position = next(at for at in present if column.values[at] == value)
        raise column.error(position, f"the time {value!r} {problem}. --columns time=- skips the column.") from None
    if without_offset and not options.timezone:
        log.warning("Times with no offset are read as UTC. Give --timezone to say what they are.")
    known = dict(zip(distinct, micros.tolist(), strict=True))
    return pd.Series([None if is_blank(value) else known[value] for value in column.values], dtype="Int64")


def _day_first(column: Column, distinct: list[Any]) -> bool:
    short = [found for value in distinct if isinstance(value, str) and (found := _SHORT_DATE.match(value))]
    for found in short:
        if int(found[1]) > 12 or int(found[3]) > 12:
            return int(found[1]) > 12
    for found in short:
        if found[2] != "." and int(found[1]) != int(found[3]):
            problem = f"the date {found.string!r} could be day first or month first. Give --date-order dmy or mdy."
            raise column.error(list(column.values).index(found.string), problem)
    return True


def _standard(value: Any, day_first: bool, options: Options) -> str | float:
    """A Unix number or ISO text. What is neither comes back as text that `times` will refuse."""
    if isinstance(value, date | np.datetime64):
        return pd.Timestamp(value).isoformat()
    # Neo4j writes the name of a zone after its offset.
    text = re.sub(r"(?<=[\dZ])\[[\w/+-]+\]$", "", unicodedata.normalize("NFKC", str(value)))
    if _COMPACT_DATE.fullmatch(text) and not options.time_unit:
        return f"{text[:4]}-{text[4:6]}-{text[6:]}"
    if re.fullmatch(r"-?\d+([.,]\d+)?", text):
        return float(text.replace(",", "."))
    if short := _SHORT_DATE.match(text):
        day, month = (short[1], short[3]) if day_first else (short[3], short[1])
        year = short[4] if len(short[4]) == 4 else datetime.strptime(short[4], "%y").year
        text = f"{year}-{month:0>2}-{day:0>2}{text[short.end() :]}"
    try:
        return datetime.fromisoformat(text).isoformat()
    except ValueError:
        return _spelt_out(text)


def _spelt_out(text: str) -> str:
    """dateutil fills gaps, swaps fields, ignores unknown zones and inverts GMT+2: none may pass."""
    year_first = re.match(r"(\d{4})[./-](\d\d?)[./-](\d\d?)", text)
    if not (year_first or re.search(r"(?i)jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec", text)):
        return "unreadable"
    text = re.sub(r"(?:GMT|UTC)(?=[+-]\d)", "", text)

    def only_offsets(name: str | None, offset: int | None) -> int | None:
        if name and offset is None:
            raise ValueError(name)
        return offset

    try:
        with warnings.catch_warnings(action="error"):
            one, other = (
                dates.parse(text, default=gap, tzinfos=only_offsets)
                for gap in (datetime(2000, 1, 1), datetime(2004, 3, 3))
            )
    except (ValueError, OverflowError, Warning):
        return "unreadable"
    swapped = year_first and int(year_first[2]) != one.month
    return one.isoformat() if one == other and not swapped else "unreadable"
