"""A study's finished runs, one line each, written as they finish."""

import json
from contextlib import suppress
from pathlib import Path

from neighbourhood.core.records import from_plain, to_plain
from neighbourhood.errors import InputError
from neighbourhood.results.storage import to_json
from neighbourhood.runs.run import Run, RunRecord


def _parsed(line: bytes) -> dict:
    """The content of a line. One that a power cut has torn counts as empty."""
    try:
        entry = json.loads(line)
    except ValueError:
        return {}
    return entry if isinstance(entry, dict) else {}


class Journal:
    """The runs in a folder's file STUDY-runs.jsonl, by the key of their inputs. Without a folder it holds none."""

    def __init__(self, folder: str | Path | None, study: str) -> None:
        self._path = None if folder is None else Path(folder) / f"{study}-runs.jsonl"
        self._header = {"kind": f"neighbourhood {study}", "format": 1}
        try:
            lines = self._path.read_bytes().splitlines() if self._path and self._path.exists() else []
        except OSError as error:
            raise InputError(f"Cannot read {self._path} ({error.strerror}). Choose another folder.") from None
        if lines and _parsed(lines[0]) != self._header:
            raise InputError(
                f"{self._path} is not a record of runs that this version wrote, and will not be overwritten. "
                "Move it, or choose another folder."
            )
        self.is_lasting = folder is not None
        self._has_header = bool(lines)
        self._entries = {str(entry.get("key")): entry for entry in map(_parsed, lines[1:])}

    def find(self, key: str) -> Run | None:
        """The run that an earlier study recorded under this key."""
        with suppress(
            LookupError, TypeError, ValueError, AttributeError
        ):  # one that is not whole is run again
            return Run(**vars(from_plain(RunRecord, self._entries[key]["run"])), key=key, is_resumed=True)
        return None

    def add(self, run: Run) -> None:
        """Record a run. One on which the solver gave up is not written, so that it is tried again."""
        if self._path is None or run.status == "failed":
            return
        header = "" if self._has_header else to_json(self._header, None)
        try:
            self._path.parent.mkdir(parents=True, exist_ok=True)
            with self._path.open("a", encoding="utf-8") as file:
                file.write(f"{header}\n{to_json({'key': run.key, 'run': to_plain(run.record())}, None)}")
        except OSError as error:
            raise InputError(
                f"Cannot write {self._path} ({error.strerror}). Choose another folder."
            ) from None
        self._has_header = True
