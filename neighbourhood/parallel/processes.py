"""Tasks in child processes, which do all long work by default. They open no port."""

import logging
import multiprocessing
import os
import pickle
import shutil
import signal
import tempfile
import threading
import uuid
import weakref
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
from contextlib import ExitStack, contextmanager
from importlib import import_module
from multiprocessing.process import BaseProcess
from pathlib import Path
from typing import Any

from neighbourhood.errors import InputError, SolverError
from neighbourhood.interrupts import interruptibly
from neighbourhood.parallel.workers import Output, Workers, cores, main_script_left_alone
from neighbourhood.progress import log_to_standard_error

_MOST_PROCESSES = 4  # each holds its own copy of the model; --workers starts more
_JOIN_SECONDS = 1
_KILL_SIGNAL = 9  # SIGKILL, which Windows does not name
_LOADED: dict[Path, Any] = {}  # in a child: the shared values that it has read


class _Shared:
    """A value in a private temporary file, which lives as long as this handle. Unpickled, it is the value."""

    def __init__(self, folder: Path, value: Any) -> None:
        self.path = folder / uuid.uuid4().hex
        try:
            with self.path.open("wb") as file:
                pickle.dump(value, file, pickle.HIGHEST_PROTOCOL)
        except OSError as error:
            raise InputError(
                f"Cannot write to the temporary folder {folder.parent} ({error.strerror}). "
                "Free some space there, or set TMPDIR to another folder."
            ) from None
        weakref.finalize(self, self.path.unlink, missing_ok=True)

    def __reduce__(self) -> tuple:
        return _load, (self.path,)


def _load(path: Path) -> Any:
    if path not in _LOADED:
        for released in [known for known in _LOADED if not known.exists()]:
            del _LOADED[released]
        try:
            with path.open("rb") as file:
                _LOADED[path] = pickle.load(file)
        except FileNotFoundError:
            return None  # its task was abandoned
    return _LOADED[path]


def _start_child(modules: tuple[str, ...], folder: Path, log_level: int) -> None:
    """Leave Ctrl-C to the parent, end with it, and import while it is still busy with the case."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def end_with_parent() -> None:
        parent = multiprocessing.parent_process()
        if parent is not None:
            parent.join()
            shutil.rmtree(folder, ignore_errors=True)
            os._exit(1)

    threading.Thread(target=end_with_parent, daemon=True).start()
    if log_level:
        log_to_standard_error(log_level)
    for module in modules:
        import_module(module)


class _Processes(Workers):
    def __init__(
        self, pool: ProcessPoolExecutor, children: set[BaseProcess], count: int, folder: Path
    ) -> None:
        super().__init__(count, pool)
        self.pool = pool
        self.children = children
        self.folder = folder

    def share(self, value: Any) -> Any:
        return _Shared(self.folder, value)

    def as_done(
        self, function: Callable[..., Output], tasks: Iterable[tuple], *shared: Any
    ) -> Iterator[tuple[int, Output]]:
        with self._explaining_death():
            yield from super().as_done(function, tasks, *shared)

    def start(self, function: Callable[..., Output], *arguments: Any) -> Callable[[], Output]:
        with self._explaining_death():
            future = self.pool.submit(function, *arguments)

        def output() -> Output:
            with self._explaining_death():
                return interruptibly(future.result)

        return output

    @contextmanager
    def _explaining_death(self) -> Iterator[None]:
        try:
            yield
        except BrokenExecutor:
            raise SolverError(self._cause_of_death()) from None

    def _cause_of_death(self) -> str:
        """When one child dies, the pool ends the others by SIGTERM. So any other exit code tells the cause."""
        for child in self.children:
            child.join(_JOIN_SECONDS)
        codes = [child.exitcode for child in self.children if child.exitcode not in (None, -signal.SIGTERM)]
        code = codes[0] if codes else -signal.SIGTERM
        assert code is not None
        if code == -_KILL_SIGNAL:
            return (
                "A worker process was killed by SIGKILL. If nobody did that on purpose, the system may have "
                "done it for want of memory: lengthen time.step, shorten the horizon, or merge similar groups."
            )
        cause = f"was ended by {signal.Signals(-code).name}" if code < 0 else f"ended with status {code}"
        return f"A worker process {cause}. Run the command again, with --verbose if it happens twice."


@contextmanager
def processes(*modules: str) -> Iterator[Workers]:
    """One process for each core, which import these modules at once."""
    count = min(cores(), _MOST_PROCESSES)
    if count == 1:
        yield Workers(1)
        return
    earlier_children = set(multiprocessing.active_children())
    log_level = logging.getLogger("neighbourhood").level
    with tempfile.TemporaryDirectory(prefix="neighbourhood-", ignore_cleanup_errors=True) as name:
        folder = Path(name)
        context = multiprocessing.get_context("spawn")
        pool = ProcessPoolExecutor(count, context, _start_child, (modules, folder, log_level))
        children = None
        try:
            with main_script_left_alone():
                interruptibly(lambda: [pool.submit(int) for _ in range(count)])  # each starts a child
            children = set(multiprocessing.active_children()) - earlier_children
            yield _Processes(pool, children, count, folder)
        finally:
            for child in children or set(multiprocessing.active_children()) - earlier_children:
                child.kill()
            interruptibly(pool.shutdown)


class ThreadsAtFirst(Workers):
    """Threads, which start child processes when long work comes. Those last until `stack` is closed."""

    def __init__(self, stack: ExitStack) -> None:
        super().__init__()
        self._stack = stack
        self._processes: Workers | None = None

    def for_long_work(self, *modules: str) -> Workers:
        # A caller who runs studies side by side has shared out the cores already.
        is_main = threading.current_thread() is threading.main_thread()
        if not is_main or multiprocessing.parent_process() is not None:
            return self
        if self._processes is None:
            self._processes = self._stack.enter_context(processes(*modules))
        return self._processes
