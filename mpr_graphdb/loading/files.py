"""A file's bytes, unpacked within the size limit."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path, PurePath
from typing import Any

from ..errors import InputError
from ..job.files import decode, glimpse, read_bytes
from . import model

# Told by their first bytes, since downloads are often unpacked and keep their name, or the reverse.
_STREAMS: dict[bytes, Callable[[io.BytesIO], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9](1AY&SY|\x17rE8P)": bz2.open,
    rb"\xfd7zXZ\x00": lzma.open,
}
_ZIP = (b"PK\x03\x04", b"PK\x05\x06")
_OTHER_ARCHIVE = re.compile(rb"(?s).{257}ustar(\x00|  \x00)|7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd")
_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "META-INF/manifest.xml"}
_DAMAGED = (OSError, EOFError, ValueError, RuntimeError, zlib.error, lzma.LZMAError, zipfile.BadZipFile)
# An archive can hold itself.
_MOST_WRAPPINGS = 3
KONECT = re.compile(r"\s*%\s*(?P<kind>sym|asym|bip)(?:[ \t]+(?P<weights>\w+))?[ \t]*(\n|$)")


@dataclass(frozen=True)
class File:
    """`path` is what the user gave, and `name` is that of the file inside any packing.

    `whole_name` tells that only its ending sets it apart from another file of the load.
    """

    path: Path
    name: PurePath
    data: bytes
    whole_name: bool = False

    @property
    def default_type(self) -> str:
        """The type of links that nothing else names. KONECT calls its files out.NAME."""
        if self.whole_name:
            return self.name.name
        konect = re.fullmatch(r"out\.(?!txt$|[ct]sv$)(.+)", self.name.name)
        return konect[1] if konect and KONECT.match(glimpse(self.data)) else self.name.stem

    def text(self, encoding: str | None) -> str:
        remedy = "Name its encoding, as in --encoding cp1252, or save it as UTF-8."
        return decode(self.data, self.path, encoding, remedy)

    def rows_text(self, encoding: str | None) -> str:
        """The text of a format that has a row a line."""
        text = self.text(encoding)
        model.check_rows(self.path, text.count("\n") - 1)
        return text


def open_files(paths: Sequence[Path]) -> list[File]:
    """Files of different names get different types."""
    model.check_bytes("The input", sum(path.stat().st_size for path in paths if path.is_file()))
    files, names = [], defaultdict(set)
    for path in paths:
        files.append(file := open_file(path))
        names[file.default_type].add(file.name)
        model.check_bytes("Unpacked, the input", sum(len(each.data) for each in files))
    return [replace(file, whole_name=len(names[file.default_type]) > 1) for file in files]


def open_file(path: Path) -> File:
    file = File(path, PurePath(path.name), read_bytes(path))
    for _ in range(_MOST_WRAPPINGS):
        try:
            inner = _unpacked(file)
        except InputError:
            raise
        except _DAMAGED as error:
            raise InputError(
                f"{path} is not a text file, and cannot be unpacked: {error}. Fetch it again, or unpack it yourself."
            ) from None
        if inner is None:
            return file
        model.check_bytes(f"Unpacked, {path}", len(inner.data))
        file = inner
    raise InputError(f"{path} is packed many times over. Unpack it, and load the file inside.")


def _unpacked(file: File) -> File | None:
    for signature, opener in _STREAMS.items():
        if re.match(signature, file.data):
            with opener(io.BytesIO(file.data)) as stream:
                name = re.sub(r"(?i)(?<=.)\.(gz|gzip|bz2|xz)$", "", file.name.name)
                return replace(file, name=PurePath(name), data=stream.read(model.MOST_BYTES + 1))
    if _OTHER_ARCHIVE.match(file.data):
        raise InputError(f"{file.path} is a tar, 7z, rar or zstd archive. Unpack it, and load the files inside.")
    return _unzipped(file) if file.data.startswith(_ZIP) else None


def _unzipped(file: File) -> File | None:
    """None for a workbook, which is a zip that its own reader opens."""
    with zipfile.ZipFile(io.BytesIO(file.data)) as archive:
        model.check_bytes(f"Unpacked, {file.path}", sum(member.file_size for member in archive.infolist()))
        if _WORKBOOK_PARTS.intersection(archive.namelist()):
            return None
        # macOS adds hidden files of its own.
        names = [name for name in archive.namelist() if not re.search(r"/$|(^|/)(__MACOSX/|\._|\.DS_Store)", name)]
        if len(names) != 1:
            raise InputError(
                f"{file.path} holds {len(names)} files, not one: {names[:5]}. Unpack it, and name the files to load."
            )
        with archive.open(names[0]) as stream:
            return replace(file, name=PurePath(PurePath(names[0]).name), data=stream.read(model.MOST_BYTES + 1))
