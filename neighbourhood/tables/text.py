"""A file's bytes as text, whichever way it was saved."""

import codecs
import re
import unicodedata
from pathlib import Path

from neighbourhood.errors import InputError

__all__ = ["decode", "fold", "read_bytes", "shown"]

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_WESTERN = {0xDC00 + byte: bytes([byte]).decode("cp1252", errors="replace") for byte in range(128, 256)}


def read_bytes(path: Path, limit_mb: int) -> bytes:
    """The content of a regular file of at most `limit_mb` megabytes."""
    try:
        if not path.is_file():
            fault = "is not a file" if path.exists() else "does not exist"
            raise InputError(f"{path} {fault}. Check the name and the folder.")
        if path.stat().st_size > limit_mb * 1_000_000:
            raise InputError(f"the file is larger than the limit of {limit_mb} MB. Split or shorten it.")
        return path.read_bytes()
    except OSError as error:
        raise InputError(
            f"the file cannot be opened ({error.strerror}). Close it in other programs and check its rights."
        ) from None


def decode(data: bytes, encoding: str | None = None) -> str:
    """Text with plain line ends. Bytes that are no UTF-8 count as Western Windows text."""
    encoding = encoding or _marked_encoding(data)
    try:
        text = data.decode(encoding or "utf-8")
    except LookupError:
        raise InputError(f"the encoding {encoding!r} is not known. Write it like cp1250.") from None
    except ValueError:
        if encoding:
            raise InputError(f"the file cannot be read as {encoding}. Save it again as UTF-8.") from None
        text = data.decode(errors="surrogateescape").translate(_WESTERN)
    text = text.replace("\ufeff", "").rstrip("\x1a\0")
    if "\0" in text:
        raise InputError("this is not a text file. Save it again as plain text in UTF-8.")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:2000]
    for encoding, high_bytes in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if high_bytes.count(0) > len(high_bytes) / 2:
            return encoding
    return None


def fold(name: str) -> str:
    """A name without the differences that do not count: case, spacing and Unicode form."""
    return re.sub(r"\s+", " ", unicodedata.normalize("NFKC", name).replace("\u200b", "")).strip().casefold()


def shown(names: list[str], most: int = 12) -> str:
    """A list for a message, cut short."""
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(repr(name[:60]) for name in names[:most]) + more
