"""Tasks in threads, which run side by side only while a solver has released the interpreter."""

import itertools
import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from typing import Any, TypeVar

Output = TypeVar("Output")
_MOST_THREADS = 2  # more only wait for the interpreter


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def finishing(
    submit: Callable[[tuple], Future], tasks: Iterable[tuple], most: int
) -> Iterator[tuple[int, Any]]:
    """Each task's position and output as it finishes, with at most so many under way."""
    waiting, running = enumerate(tasks), dict[Future, int]()
    try:
        while True:
            running |= {
                submit(task): position for position, task in itertools.islice(waiting, most - len(running))
            }
            if not running:
                return
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                yield running.pop(future), future.result()
    finally:
        for future in running:
            future.cancel()


class Workers:
    def __init__(self, count: int | None = None) -> None:
        self.count = count or min(cores(), _MOST_THREADS)

    def share(self, value: Any) -> Any:
        """Send a large argument only once: pass what this returns among `shared`."""
        return value

    def as_done(
        self, function: Callable[..., Output], tasks: Iterable[tuple], *shared: Any
    ) -> Iterator[tuple[int, Output]]:
        """function(*shared, *task) for each task, with the task's position, as they finish."""
        if self.count == 1:
            yield from ((position, function(*shared, *task)) for position, task in enumerate(tasks))
            return
        pool = ThreadPoolExecutor(self.count)
        try:
            yield from finishing(lambda task: pool.submit(function, *shared, *task), tasks, self.count)
        finally:
            pool.shutdown(wait=False)

    def map(self, function: Callable[..., Output], tasks: Iterable[tuple], *shared: Any) -> list[Output]:
        done = dict(self.as_done(function, tasks, *shared))
        return [done[position] for position in range(len(done))]
