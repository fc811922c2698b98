"""The one place where a user's file becomes text, and where a file is written."""

import codecs
import errno
import os
import secrets
import shutil
import tomllib
from contextlib import suppress
from pathlib import Path

from ..errors import InputError

# UTF-32 first: its little-endian mark starts with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
    (codecs.BOM_UTF8, "utf-8"),
)


def read_text(path: Path, encoding: str | None = None, remedy: str = "Save it as UTF-8.") -> str:
    return decode(read_bytes(path), path, encoding, remedy)


def read_bytes(path: Path) -> bytes:
    try:
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from None


def write_job_file(path: Path, text: str) -> None:
    """Make `text` what `read_text` gives, in the encoding and with the line ends that the file has."""
    try:
        tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            f"{path} is left as it is, since it would not be valid TOML: {error}. Edit it by hand."
        ) from None
    data = read_bytes(path) if path.exists() else b""
    encoding = _marked_encoding(data) or _unmarked_encoding(data)
    before = decode(data, path, encoding, "Save it as UTF-8.")
    stored = data.decode(encoding).rstrip("\x1a")
    if text.startswith(before):
        kept, added = stored, text.removeprefix(before)
    else:
        kept, added = "\ufeff" * stored.startswith("\ufeff"), text
    write_bytes(path, (kept + added.replace("\n", "\r\n" if "\r\n" in stored else "\n")).encode(encoding))


def write_bytes(path: Path, data: bytes, private: bool = False) -> None:
    """Write beside the file and then swap, so that a failure leaves it as it was.

    It keeps its mode and, where we may set it, its owner. A symlink goes on pointing to it.
    """
    place = Path(os.path.realpath(path))
    beside = place.with_name(f".mpr-{secrets.token_hex(6)}.partial")
    try:
        if place.exists() and not (place.is_file() and os.access(place, os.W_OK)):
            raise OSError(errno.EACCES, os.strerror(errno.EACCES))  # A swap needs no right to the file itself.
        mode = 0o600 if private or place.exists() else 0o666
        with open(beside, "xb", opener=lambda name, flags: os.open(name, flags, mode)) as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        if place.exists() and not private:
            with suppress(OSError, AttributeError):  # Windows has no chown.
                os.chown(beside, place.stat().st_uid, place.stat().st_gid)
            shutil.copymode(place, beside)
        beside.replace(place)
    except OSError as error:
        raise InputError(
            f"Cannot write {path}: {error.strerror}. Nothing was changed. "
            "Check that its folder exists and has room, and that you may write to both."
        ) from None
    finally:
        with suppress(OSError):
            beside.unlink()


def decode(data: bytes, path: Path, encoding: str | None, remedy: str) -> str:
    """The file's text with `\\n` line ends. A code page is never guessed, since a wrong one is silent."""
    encoding = _marked_encoding(data) or encoding or _unmarked_encoding(data)
    try:
        text = data.decode(encoding)
    except LookupError:
        raise InputError(f"Unknown encoding {encoding!r}. Use a name such as utf-8 or cp1252.") from None
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding, "replace").count("\n") + 1
        raise InputError(f"{path}, line {line}: this is not {encoding} text. {remedy}") from None
    if "\0" in text:
        raise InputError(f"{path} is not a text file: it holds NUL bytes. {remedy}")
    text = text.lstrip("\ufeff").rstrip("\x1a")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def glimpse(data: bytes) -> str:
    """Enough of the start to tell a format by. Unless it is UTF-16 or marked, each byte is one character."""
    encoding = _marked_encoding(data) or _unmarked_encoding(data).replace("utf-8", "latin-1")
    return data[:16384].decode(encoding, "replace").lstrip("\ufeff").replace("\r", "\n")


def _marked_encoding(data: bytes) -> str | None:
    return next((name for mark, name in _MARKS if data.startswith(mark)), None)


def _unmarked_encoding(data: bytes) -> str:
    """UTF-16 without a mark shows in the zero bytes of its digits, separators and line ends."""
    even, odd = data[0:4096:2].count(0), data[1:4096:2].count(0)
    if max(even, odd) * 20 > min(len(data), 4096) and min(even, odd) * 4 < max(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return "utf-8"
