"""Excel and OpenDocument workbooks, through calamine. Each sheet is read as the edge list that it would be saved as."""

import csv
import io
import logging
import re
import zipfile
import zlib
from datetime import date
from functools import reduce

from ...errors import InputError
from ..files import File
from ..model import Edges, Options, check_bytes, merged
from ..values import ERROR_CELLS
from .edge_list import edges_in
from .layout import headed_layout
from .nodexl import is_nodexl, read_nodexl

log = logging.getLogger(__name__)

_MOST_CELLS = 50_000_000
_XLSX_ERROR = re.compile(rb"""(<(?:\w+:)?c\s[^>]*?\bt=)["']e["']""")
_ODS_ERROR = re.compile(rb'office:string-value=""([^>]*:value-type=)"error"([^>]*>\s*<text:p>([^<]*))')


def read_workbook(file: File, options: Options) -> Edges:
    """Where several sheets have links, each is a layer named for its sheet."""
    sheets, margins, hidden = _sheets(file, options)
    nodexl = sheets if is_nodexl(sheets) else {}
    for name in () if nodexl else hidden:
        log.warning("%s: not loading the hidden sheet %r.", file.path, name)
    sheets = {name: text for name, text in sheets.items() if text.strip() and name not in hidden}
    if not sheets:
        raise InputError(f"{file.path} is empty. Check the export.")
    chosen = [name for name, text in sheets.items() if headed_layout(text, options)] or list(sheets)
    if not nodexl and (others := [name for name in sheets if name not in chosen]):
        log.warning("%s: not loading the sheets %s, where no header names source and target.", file.path, others)
    parts = []
    for name in chosen:
        default_type = name if len(chosen) > 1 else file.default_type
        if nodexl and name == "Edges":
            parts.append(read_nodexl(file, nodexl, default_type, options))
        else:
            parts.append(
                edges_in(file, f"{file.path}, sheet {name!r}", sheets[name], default_type, options, margins[name])
            )
    edges = merged(parts)
    binary = not file.data.startswith(b"PK") or b"xl/workbook.bin" in file.data
    if binary and any(part.links.isna().to_numpy().any() for part in parts):
        log.warning("%s: in this format an error cell reads as empty. Save it as .xlsx to have it found.", file.path)
    return edges


def _sheets(file: File, options: Options) -> tuple[dict[str, str], dict[str, int], list[str]]:
    """The sheets as text with a line a row, how many empty columns each starts with, and which are hidden."""
    from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    sheets, margins = {}, {}
    try:
        book = CalamineWorkbook.from_filelike(_prepared(file))
        hidden = [sheet.name for sheet in book.sheets_metadata if sheet.visible != SheetVisibleEnum.Visible]
        for sheet in book.sheets_metadata:
            # NodeXL hides its settings in Misc.
            if sheet.typ == SheetTypeEnum.WorkSheet and (sheet.name not in hidden or sheet.name == "Misc"):
                cells = book.get_sheet_by_name(sheet.name)
                top, margins[sheet.name] = cells.start or (0, 0)
                text = io.StringIO()
                text.write("\n" * top)
                writer = csv.writer(text, delimiter="\t", lineterminator="\n")
                for row in cells.to_python():
                    writer.writerow([_written(cell, options) for cell in row])
                    check_bytes(f"Unpacked, {file.path}", text.tell())
                sheets[sheet.name] = text.getvalue()
    except (CalamineError, zipfile.BadZipFile, zlib.error) as error:
        raise InputError(
            f"{file.path} cannot be read as a workbook: {error}. Save it again as .xlsx or CSV, with no password."
        ) from None
    return sheets, margins, hidden


def _prepared(file: File) -> io.BytesIO:
    """The workbook with its error cells marked as text, since calamine would give them as empty."""
    if not file.data.startswith(b"PK"):
        return io.BytesIO(file.data)
    copy = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(file.data)) as archive, zipfile.ZipFile(copy, "w") as prepared:
        for name in dict.fromkeys(archive.namelist()):
            part = archive.read(name)
            if re.fullmatch(r"xl/worksheets/[^/]*\.xml", name):
                _check_extent(file, part)
                part = _XLSX_ERROR.sub(rb'\1"str"', part)
            elif name == "content.xml":
                part = _ODS_ERROR.sub(_ods_text, part)
            prepared.writestr(name, part)
    copy.seek(0)
    return copy


def _ods_text(found: re.Match[bytes]) -> bytes:
    """LibreOffice has errors of its own, and translates the others."""
    shown = found[3] if found[3].decode("latin-1") in ERROR_CELLS else b"#ERROR!"
    return b'office:string-value="%b"%b"string"%b' % (shown, found[1], found[2])


def _check_extent(file: File, sheet: bytes) -> None:
    """calamine makes room for every cell up to the farthest, so one stray cell could take all memory."""
    height = width = 0
    # A cell that closes at once is formatted but empty, and takes no room.
    for found in re.finditer(rb'<c r="([A-Z]{1,3})(\d{1,7})"[^>]*(?<!/)>', sheet):
        width = max(width, reduce(lambda number, letter: number * 26 + letter - 64, found[1], 0))
        height = max(height, int(found[2]))
    if height * width > _MOST_CELLS:
        raise InputError(
            f"{file.path} has a sheet that spans over {_MOST_CELLS:,} cells. Clear stray cells, or save as CSV."
        )


def _written(cell: object, options: Options) -> str:
    if isinstance(cell, int | float) and abs(cell) >= 1e15:
        # A spreadsheet keeps 15 digits. In this form, an id that has lost some is refused.
        return f"{cell:.14E}"
    if isinstance(cell, float):
        # A fourth decimal keeps 1.234 from being read as thousands.
        text = str(int(cell)) if cell.is_integer() else re.sub(r"(\.\d{3})$", r"\g<1>0", repr(cell))
        return text.replace(".", options.decimal or ".")
    return cell.isoformat() if isinstance(cell, date) else re.sub(r"[\r\n]+", " ", str(cell))
