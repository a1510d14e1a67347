"""Tasks in child processes, which the command line uses for all but small cases. They open no port."""

import multiprocessing
import os
import pickle
import signal
import tempfile
import threading
import uuid
import weakref
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path
from typing import Any

from neighbourhood.parallel.threads import Output, Workers, cores, finishing

_MOST_PROCESSES = 4  # each holds its own copy of the model; --workers starts more
_LOADED: dict[Path, Any] = {}  # in a child: the shared values that it has read


class _Shared:
    """A value in a private temporary file, which lives as long as this handle."""

    def __init__(self, folder: Path, value: Any) -> None:
        self.path = folder / uuid.uuid4().hex
        with self.path.open("wb") as file:
            pickle.dump(value, file, pickle.HIGHEST_PROTOCOL)
        weakref.finalize(self, self.path.unlink, missing_ok=True)

    def __reduce__(self) -> tuple:
        return _load, (self.path,)


def _load(path: Path) -> Any:
    if path not in _LOADED:
        for gone in [known for known in _LOADED if not known.exists()]:
            del _LOADED[gone]
        try:
            with path.open("rb") as file:
                _LOADED[path] = pickle.load(file)
        except FileNotFoundError:
            return None  # its task was abandoned
    return _LOADED[path]


def _start(module: str) -> None:
    """Leave Ctrl-C to the parent, end with it, and import while it is still busy with the case."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def follow_parent() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            os._exit(1)

    threading.Thread(target=follow_parent, daemon=True).start()
    import_module(module)


class _Processes(Workers):
    def __init__(self, pool: ProcessPoolExecutor, count: int, folder: Path) -> None:
        super().__init__(count)
        self.pool, self.folder = pool, folder

    def share(self, value: Any) -> Any:
        return _Shared(self.folder, value)

    def as_done(
        self, function: Callable[..., Output], tasks: Iterable[tuple], *shared: Any
    ) -> Iterator[tuple[int, Output]]:
        try:
            yield from finishing(
                lambda task: self.pool.submit(function, *shared, *task), tasks, 2 * self.count
            )
        except BrokenExecutor:
            raise MemoryError from None  # the usual reason for which a child is killed


@contextmanager
def processes(module: str) -> Iterator[Workers]:
    """One for each core, which import `module` at once."""
    if (count := min(cores(), _MOST_PROCESSES)) == 1:
        yield Workers(1)
        return
    others = set(multiprocessing.active_children())
    with tempfile.TemporaryDirectory(prefix="neighbourhood-", ignore_cleanup_errors=True) as folder:
        pool = ProcessPoolExecutor(count, multiprocessing.get_context("spawn"), _start, (module,))
        try:
            for _ in range(count):
                pool.submit(int)
            yield _Processes(pool, count, Path(folder))
        finally:
            for child in set(multiprocessing.active_children()) - others:
                child.kill()
            pool.shutdown()
