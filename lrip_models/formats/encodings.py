"""The one place where a file's bytes become text."""

import codecs
import re
from pathlib import Path

from lrip_models.errors import InputError, note
from lrip_models.formats import limits

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_SAMPLE = 2_000_000


def read_bytes(path: Path, most: int | None = None) -> bytes:
    try:
        if path.exists() and not path.is_file() and not path.is_fifo():
            raise InputError(f"{path}: cannot be read: it is a folder or a device")
        limits.require_within(path, "bytes", path.stat().st_size, limits.FILE_BYTES)
        with path.open("rb") as file:
            return file.read(most if most or path.is_file() else limits.TEXT_BYTES)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    except ValueError as error:
        raise InputError(
            str(error) if isinstance(error, InputError) else f"{str(path)!r}: {error}"
        ) from None


def read_text(path: Path, encoding: str | None = None) -> str:
    """Decode a file by what it declares, else by `encoding`, else by a guess."""
    data = read_bytes(path)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError(f"{path}: an old or encrypted Excel file; save it as a plain .xlsx")
    encoding = _declared(data) or encoding or _guessed(data, path)
    try:
        text = data.decode(encoding)
    except LookupError:
        raise InputError(f"unknown encoding {encoding!r}") from None
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise InputError(
            f"{path}: line {line}: not {encoding.upper()} text; save the file as UTF-8"
        ) from None
    del data
    text = text.lstrip("\ufeff").rstrip("\x1a")  # DOS ends a file with Ctrl-Z
    if not text or text.isspace():
        raise InputError(f"{path}: the file is empty")
    return text


def _declared(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Every format is mostly ASCII, whose zero bytes give unmarked UTF-16 away.
    even = data[:400:2].count(0)
    odd = data[1:400:2].count(0)
    if max(even, odd) > len(data[:400]) / 8:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _guessed(data: bytes, path: Path) -> str:
    """Tell the Windows code pages apart by the words that they would give."""
    if data.isascii():
        return "utf-8"
    try:
        data.decode()
    except UnicodeDecodeError as error:
        first = error.start
    else:
        return "utf-8"
    sample = data[max(0, first - _SAMPLE) : first + _SAMPLE]
    words = [word for word in re.findall(rb"[A-Za-z\x80-\xff]+", sample) if not word.isascii()]
    readable = sum(word.decode(errors="ignore").encode() == word for word in words)
    if 2 * readable >= len(words):
        return "utf-8"  # damaged, or joined from two encodings: no guess is safe
    foreign = [
        word.decode("cp1251", "replace") for word in words if min(word) > 127 and len(word) > 1
    ]
    encoding = "cp1252"
    if 2 * len(foreign) > len(words):
        cyrillic = sum(
            bool(re.fullmatch("[\u0400-\u042f]?[\u0430-\u045f]+", word)) for word in foreign
        )
        encoding = "cp1251" if cyrillic > 0.7 * len(foreign) else "cp1256"
    shown = words[0].decode(encoding, "replace")
    note(
        f"{path}: not UTF-8, so read as {encoding}, which gives {shown!r:.30}; --encoding "
        "overrides that"
    )
    return encoding
