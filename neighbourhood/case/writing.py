"""A case as its user would write it, for use from another folder."""

import os
import shutil
import tempfile
from collections.abc import Callable, Collection
from functools import cache
from pathlib import Path
from typing import Any

from neighbourhood.errors import InputError


@cache
def _scratch() -> tempfile.TemporaryDirectory:
    return tempfile.TemporaryDirectory(prefix="neighbourhood-")


def passing_folder() -> Path:
    """A new folder for a case's files, which lasts as long as the process. Saving the case copies them."""
    return Path(tempfile.mkdtemp(dir=_scratch().name)).resolve()


def with_files_renamed(node: Any, files: Collection[str], rename: Callable[[str], str], key: str = "") -> Any:
    """A copy of a document with new names for the `files`, and for whatever else stands under a key `file`."""
    if isinstance(node, dict):
        return {name: with_files_renamed(child, files, rename, str(name)) for name, child in node.items()}
    if isinstance(node, list):
        return [with_files_renamed(child, files, rename, key) for child in node]
    names_a_file = isinstance(node, str) and (
        key.rpartition(".")[2] == "file" or (node in files and "." in node and key != "name")
    )
    return rename(node) if names_a_file else node


def name_beside(file: Path, case_file: Path) -> str:
    """What a case file calls this file. One that would not outlast the process is copied to its side."""
    if _scratch.cache_info().currsize and file.is_relative_to(Path(_scratch().name).resolve()):
        copy = case_file.with_name(f"{case_file.stem}-{file.name}")
        if copy.exists() and copy.read_bytes() != file.read_bytes():
            raise InputError(
                f"{copy} is in the way of the case's own {file.name}. Move it, or choose another name."
            )
        file = Path(shutil.copyfile(file, copy))
    is_on_same_drive = file.drive == case_file.drive
    return Path(os.path.relpath(file, case_file.parent) if is_on_same_drive else file).as_posix()
