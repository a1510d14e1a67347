"""Writing results: whole or not at all, and never over a file of the user's."""

import errno
import hashlib
import json
import shutil
import tempfile
import unicodedata
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from neighbourhood.errors import InputError

__all__ = ["check_output", "output_folder", "safe_filename", "safe_text"]

MANIFEST = ".neighbourhood-files.json"
LOCK = ".neighbourhood-lock"
_MANIFEST_FORMAT = 1
_MAX_NAME_BYTES = 120  # half of what file systems allow, which leaves room for prefixes and suffixes
_SUFFIX_DIGITS = 6
_FORMULA_STARTS = tuple("=+-@＝＋－＠")

# For each file that we wrote, its hash; while it is being replaced, both the old and the new one.
_Hashes = dict[str, list[str]]


def check_output(folder: Path, names: Iterable[str] = ()) -> None:
    """Check that results can be written to a folder, and leave nothing behind.

    Parameters
    ----------
    folder : pathlib.Path
        The folder, which need not exist.
    names : iterable of str, optional
        The files that will be written.

    Raises
    ------
    InputError
        If the folder cannot be written to, or a file of the user's has one of the names.

    Examples
    --------
    >>> check_output(Path("results"), ["summary.json"])
    >>> Path("results").exists()
    False
    """
    with _workspace(folder):
        _refuse_foreign(folder, names, _read_manifest(folder))


def refuse_to_replace(inputs: Iterable[Path], folder: Path, patterns: Iterable[str]) -> None:
    """Raise InputError if one of the files that are read is an earlier result that new ones would replace."""
    hashes = _read_manifest(folder)
    matching = {path.relative_to(folder).as_posix() for pattern in patterns for path in folder.glob(pattern)}
    read = {path.resolve() for path in inputs}
    problems = [
        f"{folder / name} is an input, and the new results would replace it. Choose another folder with --out, "
        "or read a copy of the file."
        for name in sorted(matching)
        if (folder / name).resolve() in read and _is_ours(folder, name, hashes)
    ]
    if problems:
        raise InputError(problems)


@contextmanager
def output_folder(folder: Path, replaces: Iterable[str] = ()) -> Iterator[Path]:
    """Write several files to a folder, either all of them or none.

    Parameters
    ----------
    folder : pathlib.Path
        Where the files go if the block ends without an error.
    replaces : iterable of str, optional
        Glob patterns. Our own earlier, unedited files that match one are removed at the same time.

    Yields
    ------
    pathlib.Path
        An empty staging folder to write to.

    Examples
    --------
    >>> with output_folder(Path("results")) as staging:
    ...     _ = (staging / "notes.txt").write_text("whole")
    >>> Path("results/notes.txt").read_text()
    'whole'
    """
    with _workspace(folder) as work:
        (work / "new").mkdir()
        yield work / "new"
        _publish(work, folder, replaces)


def safe_text(text: str) -> str:
    """Keep a spreadsheet from taking text for a formula.

    Parameters
    ----------
    text : str
        A name that will be a cell of a CSV file.

    Returns
    -------
    str
        The text, after an apostrophe if it begins like a formula.

    Examples
    --------
    >>> print(safe_text("=1+1"))
    '=1+1
    """
    risky = text.startswith(("\t", "\r", "\n")) or text.lstrip().startswith(_FORMULA_STARTS)
    return f"'{text}" if risky else text


def safe_filename(text: str) -> str:
    """Turn any text into one harmless part of a path.

    Parameters
    ----------
    text : str
        A name of the user's.

    Returns
    -------
    str
        A name that every system accepts. If it had to change, it ends in a hash that keeps names apart.

    Examples
    --------
    >>> safe_filename("Bjørnveien 3"), safe_filename("../up")[:4]
    ('Bjørnveien 3', '_up-')
    """
    from pathvalidate import replace_symbol, sanitize_filename

    text = unicodedata.normalize("NFC", text)
    name = replace_symbol(text, "_", exclude_symbols=list("-_. "))  # a shell gives many of them a meaning
    name = sanitize_filename(name, "_", max_len=_MAX_NAME_BYTES, fs_encoding="utf-8").strip("-. ")
    if name and name == text:
        return name
    digest = hashlib.sha256(text.encode(errors="replace")).hexdigest()
    return f"{name or 'unnamed'}-{digest[:_SUFFIX_DIGITS]}"


@contextmanager
def locked_folder(folder: Path) -> Iterator[None]:
    """Keep other runs out of a folder. The system releases the lock if the process dies."""
    import filelock

    lock = filelock.FileLock(folder / LOCK, timeout=0)
    with _created(folder):
        with _reporting_write_errors(folder):
            try:
                lock.acquire()
            except filelock.Timeout:
                raise InputError(
                    f"Another run is writing to {folder}. Wait until it ends, or choose another folder."
                ) from None
        try:
            yield
        finally:
            with suppress(OSError):  # on Windows, releasing the lock removes it
                (folder / LOCK).unlink()
            lock.release()


@contextmanager
def _reporting_write_errors(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        is_full = error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
        remedy = "Free some space" if is_full else "Close its files in other programs"
        raise InputError(
            f"Cannot write to the folder {folder} ({error.strerror or error}). {remedy}, or choose another folder."
        ) from error


@contextmanager
def _created(folder: Path) -> Iterator[None]:
    """Create a folder and its parents. Those that are still empty afterwards are removed again."""
    created: list[Path] = []
    try:
        with _reporting_write_errors(folder):
            created = [path for path in (folder, *folder.parents) if not path.exists()]
            folder.mkdir(parents=True, exist_ok=True)
        yield
    finally:
        _remove_empty(created)


@contextmanager
def _workspace(folder: Path) -> Iterator[Path]:
    """Yield a temporary folder inside `folder`, so that moving a file out of it is a mere renaming."""
    with _created(folder), _reporting_write_errors(folder):
        work = Path(tempfile.mkdtemp(prefix=".unfinished-", dir=folder))
        try:
            yield work
        finally:
            shutil.rmtree(work, ignore_errors=True)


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
        version = manifest["format"]
        hashes = {name: list(digests) for name, digests in manifest["files"].items()}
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
    """Move the staged files into the folder, and those that they replace out of it."""
    staging = work / "new"
    staged = sorted(path for path in staging.rglob("*") if path.is_file())
    new = {path.relative_to(staging).as_posix(): [_hash(path)] for path in staged}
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
    """Move each source to its target, and move them all back if one fails."""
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
