"""A command's --out folder: whose results it holds, and whether the case's own may replace them."""

import json
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path, PureWindowsPath

from neighbourhood.case.schema import Case
from neighbourhood.errors import InputError
from neighbourhood.files import locked_folder, refuse_to_replace
from neighbourhood.policy.policy_file import CHECKPOINT_FILE, POLICY_FILE, check_replaceable, is_torn
from neighbourhood.results.storage import FILE_PATTERNS, check_folder

OWNER_FILE = ".neighbourhood-case"  # holds the way from the folder to the case file of its results


@contextmanager
def claimed_for(case: Case, folder: Path) -> Iterator[None]:
    """Lock the folder, and raise InputError before any solving unless it can take the case's results."""
    case_file = Path(case.origin.source)
    with locked_folder(folder):
        refuse_to_replace(map(case.origin.file, case.origin.checksums), folder, FILE_PATTERNS)
        check_folder(folder)
        if other := _other_owner(folder, case_file):
            raise InputError(
                f"{folder} holds the results of {other}, which those of {case_file} would replace. "
                "Choose another folder with --out, or delete that one."
            )
        check_replaceable(folder / POLICY_FILE)
        if not is_torn(folder / CHECKPOINT_FILE):
            check_replaceable(folder / CHECKPOINT_FILE)
        try:
            yield
        finally:
            _note_owner(folder, case_file)


def _other_owner(folder: Path, case_file: Path) -> str | None:
    """The case file of the folder's results, if that is another. One that has only been moved is the same."""
    try:
        source = json.loads((folder / "study.json").read_bytes())["inputs"]["file"]
    except FileNotFoundError:
        return None
    name = PureWindowsPath(source).name
    owner = Path(source) if Path(source).is_absolute() else None
    with suppress(FileNotFoundError):
        noted = os.fsdecode((folder / OWNER_FILE).read_bytes())
        if Path(noted).name == name:  # or else a script has written results there since
            owner = (folder / noted).resolve()
    if owner is not None and owner.is_file():
        return None if owner.samefile(case_file) else str(owner)
    return None if name == case_file.name else source


def _note_owner(folder: Path, case_file: Path) -> None:
    """The way is relative, so that a project's folder can be moved or copied. Windows has none between drives."""
    with suppress(OSError, ValueError):
        if (folder / "study.json").exists():
            way = os.path.relpath(case_file.parent.resolve() / case_file.name, folder.resolve())
            (folder / OWNER_FILE).write_bytes(os.fsencode(Path(way).as_posix()))
