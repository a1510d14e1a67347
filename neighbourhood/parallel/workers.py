"""The one loop that runs tasks on a `concurrent.futures.Executor`, and its plainest use, in threads."""

import itertools
import os
import sys
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import contextmanager
from importlib.machinery import ModuleSpec
from queue import Empty, SimpleQueue
from typing import Any, NamedTuple, TypeVar

from neighbourhood.interrupts import POLL_SECONDS

Output = TypeVar("Output")
_MOST_THREADS = 2  # more only wait for the interpreter


def cores() -> int:
    """How many cores this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@contextmanager
def main_script_left_alone() -> Iterator[None]:
    """Keep the processes that start meanwhile from running the user's script again, so that it needs no guard.

    multiprocessing imports the main module in each child, unless that module is named `__main__` as in a package.
    """
    main = sys.modules["__main__"]
    own_spec = getattr(main, "__spec__", None)
    main.__spec__ = ModuleSpec("__main__", None)
    try:
        yield
    finally:
        main.__spec__ = own_spec


class _Attempt(NamedTuple):
    position: int
    task: tuple
    number: int = 1


class Workers:
    """Runs tasks side by side, here in threads, which gain only while a solver has released the interpreter.

    Subclasses give it the executor of child processes or of a dask cluster.

    Parameters
    ----------
    count : int, optional
        How many tasks run at once. With 1, they run in the calling thread.

    Examples
    --------
    >>> Workers(1).map(pow, [(3,), (4,)], 2)
    [8, 16]
    """

    def __init__(self, count: int | None = None, executor: Executor | None = None) -> None:
        self.count = count or min(cores(), _MOST_THREADS)
        self._executor = executor

    def for_long_work(self, *modules: str) -> "Workers":
        """The workers for tasks that are worth a second's start, and hold none of the user's code.

        `modules` are those that the tasks need.
        """
        return self

    def share(self, value: Any) -> Any:
        """Send a large argument only once: pass what this returns in its place."""
        return value

    def as_done(
        self, function: Callable[..., Output], tasks: Iterable[tuple], *shared: Any
    ) -> Iterator[tuple[int, Output]]:
        """Yield each task's position and function(*shared, *task), in the order in which they finish."""
        if self._executor is not None:
            # One task runs and one waits, so that no worker stands idle.
            yield from self._as_done_on(self._executor, 2 * self.count, function, tasks, shared)
        elif self.count == 1:
            yield from ((position, function(*shared, *task)) for position, task in enumerate(tasks))
        else:
            threads = ThreadPoolExecutor(self.count)
            try:
                yield from self._as_done_on(threads, self.count, function, tasks, shared)
            finally:
                threads.shutdown(wait=False)

    def start(self, function: Callable[..., Output], *arguments: Any) -> Callable[[], Output]:
        """Begin one task, so that the caller can go on meanwhile. Call what this returns to get its output.

        Only child processes begin at once. Other workers run the task when its output is wanted.
        """
        return lambda: self.map(function, [arguments])[0]

    def map(self, function: Callable[..., Output], tasks: Iterable[tuple], *shared: Any) -> list[Output]:
        """function(*shared, *task) for each task, in the tasks' order."""
        outputs = dict(self.as_done(function, tasks, *shared))
        return [outputs[position] for position in range(len(outputs))]

    def _as_done_on(
        self,
        executor: Executor,
        most: int,
        function: Callable[..., Output],
        tasks: Iterable[tuple],
        shared: tuple,
    ) -> Iterator[tuple[int, Output]]:
        """As `as_done`, with at most so many tasks under way."""
        waiting = itertools.starmap(_Attempt, enumerate(tasks))
        running: dict[Future, _Attempt] = {}
        finished: SimpleQueue[Future] = SimpleQueue()

        def submit(attempts: Iterable[_Attempt]) -> None:
            for attempt in attempts:
                future = self._submit(executor, function, shared, attempt.task)
                running[future] = attempt
                future.add_done_callback(finished.put)

        try:
            submit(itertools.islice(waiting, most))
            while running:
                future = self._next(finished)
                attempt = running.pop(future)
                if self._must_run_again(future, attempt.number):
                    submit([attempt._replace(number=attempt.number + 1)])
                    continue
                yield attempt.position, future.result()
                submit(itertools.islice(waiting, 1))
        finally:
            self._abandon(list(running))

    def _next(self, finished: "SimpleQueue[Future]") -> Future:
        """Wait for a task in short spells, so that Ctrl-C is noticed."""
        while True:
            try:
                return finished.get(timeout=POLL_SECONDS)
            except Empty:
                self._while_waiting()

    # What a subclass may change

    def _submit(self, executor: Executor, function: Callable, shared: tuple, task: tuple) -> Future:
        return executor.submit(function, *shared, *task)

    def _while_waiting(self) -> None:
        """Raise an error if no task can ever finish."""

    def _must_run_again(self, future: Future, tries: int) -> bool:
        """Whether the task was lost with its worker."""
        return False

    def _abandon(self, futures: list[Future]) -> None:
        """Nobody waits for these any more.

        They are not cancelled: Python 3.11's process pool fails on a cancelled task when its children are killed.
        """
