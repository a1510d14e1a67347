"""Writing results: whole or not at all, and never over a file of the user's."""

import hashlib
import json
import re
import shutil
import tempfile
import unicodedata
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from neighbourhood.errors import InputError

__all__ = ["check_output", "output_folder", "safe_filename", "safe_text"]

MANIFEST = ".neighbourhood-files.json"
_MANIFEST_FORMAT = 1
_WINDOWS_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\.|$)", re.IGNORECASE)
_MAX_NAME_BYTES = 120

# For each file that we wrote, its hash; while it is being replaced, both the old and the new one.
_Hashes = dict[str, list[str]]


def check_output(folder: Path, names: Iterable[str] = ()) -> None:
    """Raise InputError unless files of these names can be written to `folder`. Leaves nothing behind."""
    with _workspace(folder):
        _refuse_foreign(folder, names, _read_manifest(folder))


@contextmanager
def output_folder(folder: Path, replaces: Iterable[str] = ()) -> Iterator[Path]:
    """Yield a staging folder whose files all move into `folder` if the block ends well.

    Our own earlier, unedited files that match a glob pattern in `replaces` go at the same time.
    """
    with _workspace(folder) as work:
        (work / "new").mkdir()
        yield work / "new"
        _publish(work, folder, replaces)


def safe_text(text: str) -> str:
    """Text that a spreadsheet will not take for a formula."""
    risky = text.startswith(("\t", "\r", "\n")) or text.lstrip().startswith(tuple("=+-@＝＋－＠"))
    return f"'{text}" if risky else text


def safe_filename(text: str) -> str:
    """One harmless part of a path. A name that had to change gets a suffix, which keeps names apart."""
    text = unicodedata.normalize("NFC", text)
    name = "".join(c if unicodedata.category(c)[0] in "LMN" or c in "-_. " else "_" for c in text)
    name = name.encode()[:_MAX_NAME_BYTES].decode(errors="ignore").strip("-. ")
    if _WINDOWS_DEVICE.match(name):
        name = f"_{name}"
    if name and name == text:
        return name
    return f"{name or 'unnamed'}-{hashlib.sha256(text.encode(errors='replace')).hexdigest()[:6]}"


@contextmanager
def _workspace(folder: Path) -> Iterator[Path]:
    """A temporary folder inside `folder`, so that moving a file out of it is a mere renaming."""
    created: list[Path] = []
    try:
        created = [path for path in (folder, *folder.parents) if not path.exists()]
        folder.mkdir(parents=True, exist_ok=True)
        work = Path(tempfile.mkdtemp(prefix=".unfinished-", dir=folder))
        try:
            yield work
        finally:
            shutil.rmtree(work, ignore_errors=True)
    except OSError as error:
        raise InputError(
            f"Cannot write to the folder {folder} ({error.strerror or error}). "
            "Close its files in other programs, or choose another folder."
        ) from error
    finally:
        _remove_empty(created)


def _remove_empty(folders: Iterable[Path]) -> None:
    for folder in folders:
        with suppress(OSError):
            folder.rmdir()


def _hash(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _read_manifest(folder: Path) -> _Hashes:
    """A damaged manifest vouches for nothing, so every file then counts as the user's."""
    try:
        manifest = json.loads((folder / MANIFEST).read_bytes())
        version, hashes = manifest["format"], {name: list(h) for name, h in manifest["files"].items()}
    except (FileNotFoundError, ValueError, LookupError, TypeError, AttributeError, RecursionError):
        return {}
    if version != _MANIFEST_FORMAT:
        raise InputError(f"{folder} was written by a newer version. Upgrade, or choose another folder.")
    return hashes


def _write_manifest(folder: Path, work: Path, hashes: _Hashes) -> None:
    draft = work / MANIFEST
    draft.write_text(json.dumps({"format": _MANIFEST_FORMAT, "files": hashes}, indent=1), encoding="utf-8")
    draft.replace(folder / MANIFEST)


def _is_ours(folder: Path, name: str, hashes: _Hashes) -> bool:
    path = folder / name
    return name in hashes and path.is_file() and not path.is_symlink() and _hash(path) in hashes[name]


def _refuse_foreign(folder: Path, names: Iterable[str], hashes: _Hashes) -> None:
    problems = []
    for name in names:
        path = folder / name
        if (path.exists() or path.is_symlink()) and not _is_ours(folder, name, hashes):
            why = "has been edited since it was written" if name in hashes else "is not one of our results"
            problems.append(f"{path} {why}, and will not be overwritten. Move it, or choose another folder.")
        problems += [
            f"{parent} is in the way of a folder of results. Move it, or choose another folder."
            for parent in (folder / part for part in Path(name).parents[:-1])
            if parent.is_symlink() or parent.is_file()
        ]
    if problems:
        raise InputError(problems)


def _publish(work: Path, folder: Path, replaces: Iterable[str]) -> None:
    staging = work / "new"
    new = {p.relative_to(staging).as_posix(): [_hash(p)] for p in sorted(staging.rglob("*")) if p.is_file()}
    old = _read_manifest(folder)
    _refuse_foreign(folder, new, old)
    matching = {path.relative_to(folder).as_posix() for pattern in replaces for path in folder.glob(pattern)}
    leaving = sorted(name for name in matching | new.keys() if _is_ours(folder, name, old))

    # Should the power fail halfway, the next run still knows both generations of files as ours.
    _write_manifest(folder, work, old | {name: old.get(name, []) + new[name] for name in new})
    try:
        _move_all(
            [(folder / name, work / "old" / name) for name in leaving]
            + [(staging / name, folder / name) for name in new]
        )
    except BaseException:
        _write_manifest(folder, work, old)
        raise
    _write_manifest(folder, work, {name: old[name] for name in old if name not in leaving} | new)
    _remove_empty(folder / parent for name in leaving for parent in Path(name).parents[:-1])


def _move_all(moves: list[tuple[Path, Path]]) -> None:
    started = []
    try:
        for source, target in moves:
            target.parent.mkdir(parents=True, exist_ok=True)
            started.append((source, target))
            source.replace(target)
    except BaseException:
        for source, target in reversed(started):
            if not source.exists():
                target.replace(source)
        raise
