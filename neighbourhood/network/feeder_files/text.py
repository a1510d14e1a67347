"""The text of a feeder's file."""

from pathlib import Path

from buildings.text import decode
from neighbourhood.tables import read_bytes

_LIMIT_MB = 200


def text_of(path: Path) -> str:
    """Raises InputError if the file is too large, or is no text."""
    return decode(read_bytes(path, _LIMIT_MB))
