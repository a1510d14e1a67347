"""The files that a case names, each with a checksum of its content."""

import hashlib
import os
from collections.abc import Iterator
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import Any

from neighbourhood.case.yaml_text import load_yaml
from neighbourhood.errors import InputError


def named_files(document: dict[str, Any], folder: Path) -> dict[str, str]:
    """The checksum of each text in the document that is a file's name, also of those in the tariffs' own files."""
    checksums = _checksums(document, folder)
    for name in [name for name in checksums if name.lower().endswith((".yaml", ".yml"))]:
        with suppress(InputError):  # whoever reads the file reports its faults
            checksums |= _checksums(load_yaml(folder / name.replace("\\", "/")), folder)
    return checksums


def _checksums(document: Any, folder: Path) -> dict[str, str]:
    checksums = {}
    for text in dict.fromkeys(_texts(document)):
        path = folder / text.replace("\\", "/")
        with suppress(OSError):
            if path.is_file():
                checksums[text] = _checksum(path, _version(path.stat()))
    return checksums


def _texts(node: Any) -> Iterator[str]:
    if isinstance(node, str):
        yield node
    elif isinstance(node, dict):
        for name, child in node.items():
            if name != "times":  # those of a series from Python, which are many
                yield from _texts(child)
    elif isinstance(node, list):
        for child in node:
            if not isinstance(child, int | float):
                yield from _texts(child)


def _version(status: os.stat_result) -> tuple[int, ...]:
    return status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns


@lru_cache(maxsize=4096)
def _checksum(path: Path, _version: tuple[int, ...]) -> str:
    """Every scenario and every variant reads its case again, hence the cache."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
