"""Tasks in threads, which run side by side only while a solver has released the interpreter."""

import itertools
import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from typing import Any, TypeVar

from neighbourhood.interrupts import POLL_SECONDS

Output = TypeVar("Output")
_MOST_THREADS = 2  # more only wait for the interpreter


def cores() -> int:
    """How many cores this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def as_finished(
    submit: Callable[[tuple], Future], tasks: Iterable[tuple], most: int
) -> Iterator[tuple[int, Any]]:
    """Each task's position and output as it finishes, with at most so many under way.

    Tasks that are abandoned are not cancelled: Python 3.11's process pool fails on a cancelled task when its
    children are then killed.
    """
    waiting = enumerate(tasks)
    position_of: dict[Future, int] = {}
    while True:
        for position, task in itertools.islice(waiting, most - len(position_of)):
            position_of[submit(task)] = position
        if not position_of:
            return
        for future in wait(position_of, POLL_SECONDS, FIRST_COMPLETED).done:
            yield position_of.pop(future), future.result()


class Workers:
    """Runs tasks side by side, here in threads. Subclasses use child processes or a dask cluster.

    Parameters
    ----------
    count : int, optional
        How many tasks run at once. With 1, they run in the calling thread.

    Examples
    --------
    >>> Workers(1).map(pow, [(3,), (4,)], 2)
    [8, 16]
    """

    def __init__(self, count: int | None = None) -> None:
        self.count = count or min(cores(), _MOST_THREADS)

    def share(self, value: Any) -> Any:
        """Send a large argument only once: pass what this returns among `shared`."""
        return value

    def as_done(
        self, function: Callable[..., Output], tasks: Iterable[tuple], *shared: Any
    ) -> Iterator[tuple[int, Output]]:
        """Yield each task's position and function(*shared, *task), in the order in which they finish."""
        if self.count == 1:
            yield from ((position, function(*shared, *task)) for position, task in enumerate(tasks))
            return
        pool = ThreadPoolExecutor(self.count)
        try:
            yield from as_finished(lambda task: pool.submit(function, *shared, *task), tasks, self.count)
        finally:
            pool.shutdown(wait=False)

    def start(self, function: Callable[..., Output], *arguments: Any) -> Callable[[], Output]:
        """Begin one task, so that the caller can go on meanwhile. Call what this returns to get its output.

        Only child processes begin at once. Other workers run the task when its output is wanted.
        """
        return lambda: self.map(function, [arguments])[0]

    def map(self, function: Callable[..., Output], tasks: Iterable[tuple], *shared: Any) -> list[Output]:
        """function(*shared, *task) for each task, in the tasks' order."""
        outputs = dict(self.as_done(function, tasks, *shared))
        return [outputs[position] for position in range(len(outputs))]
