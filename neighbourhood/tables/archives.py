"""Files that come packed: zip, gzip, bzip2 and xz. pandas would tell them only by the file's name."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable
from typing import Any

from buildings.messages import quoted_list
from neighbourhood.errors import InputError

_STREAMS: dict[bytes, Callable[..., Any]] = {b"\x1f\x8b": gzip.open, b"BZh": bz2.open, b"\xfd7zXZ": lzma.open}
_WORKBOOK_MEMBERS = {"[Content_Types].xml", "content.xml"}  # of xlsx and of ods
_NOT_DATA = re.compile(r"(?i)__MACOSX|(?:^|/)(?:\.|meta|readme|licen[cs]e)|(?:/|\.pdf)$")


def unpack(data: bytes, wanted: str | None, most_bytes: int) -> tuple[bytes, str | None]:
    """Return the file inside an archive, cut off after `most_bytes`, or else the data itself.

    `wanted` picks among the files of a zip archive. It is returned if it was not needed for that.
    """
    try:
        for signature, opener in _STREAMS.items():
            if data.startswith(signature):
                return opener(io.BytesIO(data)).read(most_bytes), wanted
        archive = zipfile.ZipFile(io.BytesIO(data)) if data.startswith(b"PK\x03\x04") else None
        if archive is None or _WORKBOOK_MEMBERS & set(names := archive.namelist()):
            return data, wanted
        named = [name for name in names if wanted in (name, name.rpartition("/")[2])]
        candidates = named or [name for name in names if not _NOT_DATA.search(name)] or names
        if len(candidates) != 1:
            raise InputError(
                f"the archive holds several files. Set `sheet` to one of {quoted_list(candidates)}."
            )
        return archive.open(candidates[0]).read(most_bytes), None if named else wanted
    except (OSError, EOFError, RuntimeError, lzma.LZMAError, zlib.error, zipfile.BadZipFile):
        raise InputError(
            "this is not a readable xlsx workbook or archive: it is cut short, damaged or locked with a "
            "password. Download or save it again."
        ) from None
