"""The one seam for parallel work: threads in this process, or a dask cluster.

A task is a pure function of plain arguments, so results do not depend on who runs it, and a task that is
lost with its worker is simply run again.
"""

import itertools
import logging
import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, CancelledError, ThreadPoolExecutor, wait
from contextlib import ExitStack, contextmanager
from typing import Any, TypeVar

from neighbourhood.errors import InputError

Output = TypeVar("Output")
_CONNECT_SECONDS = 5
_WORKER_SECONDS = 30
MAX_LOCAL_WORKERS = 256


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class Workers:
    """Runs tasks in threads, which is parallel while the solver has released the interpreter."""

    def __init__(self, threads: int | None = None) -> None:
        self.count = threads or min(_cores(), 4)  # more only wait for the interpreter

    def share(self, value: Any) -> Any:
        """Send a large argument once; pass what is returned as `shared`."""
        return value

    def as_done(
        self, function: Callable[..., Output], tasks: Iterable[tuple], *shared: Any
    ) -> Iterator[tuple[int, Output]]:
        """function(*shared, *task) for each task, with the task's position, as they finish."""
        waiting = enumerate(tasks)
        if self.count == 1:
            yield from ((position, function(*shared, *task)) for position, task in waiting)
            return
        pool, running = ThreadPoolExecutor(self.count), {}
        try:
            while True:
                for position, task in itertools.islice(waiting, self.count - len(running)):
                    running[pool.submit(function, *shared, *task)] = position
                if not running:
                    return
                for future in wait(running, return_when=FIRST_COMPLETED).done:
                    yield running.pop(future), future.result()
        finally:
            pool.shutdown(wait=False, cancel_futures=True)

    def map(self, function: Callable[..., Output], tasks: Iterable[tuple], *shared: Any) -> list[Output]:
        done = dict(self.as_done(function, tasks, *shared))
        return [done[position] for position in range(len(done))]


class _Shared:
    """A value on every worker. It is kept here too, in case they all lose it."""

    def __init__(self, client: Any, value: Any) -> None:
        self.client, self.value, self._future = client, value, None

    def future(self) -> Any:
        if self._future is None or self._future.status != "finished":
            [self._future] = self.client.scatter([self.value], hash=False, broadcast=True, direct=False)
        return self._future


class _Cluster(Workers):
    def __init__(self, client: Any) -> None:
        self.client = client
        try:
            client.wait_for_workers(1, timeout=_WORKER_SECONDS)
        except TimeoutError:
            raise InputError("The dask scheduler has no workers. Start some with `dask worker ADDRESS`.") from None
        super().__init__(sum(client.nthreads().values()))

    def share(self, value: Any) -> Any:
        return _Shared(self.client, value)

    def as_done(
        self, function: Callable[..., Output], tasks: Iterable[tuple], *shared: Any
    ) -> Iterator[tuple[int, Output]]:
        from distributed import KilledWorker, as_completed

        waiting, running, queue = enumerate(tasks), {}, as_completed(loop=self.client.loop)

        def submit(position: int, task: tuple, tries: int) -> None:
            futures = [one.future() if isinstance(one, _Shared) else _Sealed(one) for one in shared]
            future = self.client.submit(_unseal, _Sealed((function, task)), *futures, pure=False)
            running[future] = position, task, tries
            queue.add(future)

        try:
            for position, task in itertools.islice(waiting, 2 * self.count):
                submit(position, task, 0)
            for future in queue:
                position, task, tries = running.pop(future)
                try:
                    output = future.result()
                except (CancelledError, KilledWorker):
                    if tries == 2:
                        raise InputError("Workers keep dying, probably for lack of memory. Use fewer, or give them more.") from None
                    submit(position, task, tries + 1)
                    continue
                for following in itertools.islice(waiting, 1):
                    submit(*following, 0)
                yield position, output
        finally:
            self.client.cancel(list(running))


class _Sealed:
    """Keeps dask from looking for tasks and keys inside an argument."""

    def __init__(self, value: Any) -> None:
        self.value = value


def _unseal(task: _Sealed, *shared: Any) -> Any:
    function, arguments = task.value
    return function(*(one.value if isinstance(one, _Sealed) else one for one in shared), *arguments)


@contextmanager
def workers_of(wish: Any) -> Iterator[Workers]:
    """None: threads. A number: a local cluster on loopback. An address or a dask Client: that cluster."""
    if wish is None or isinstance(wish, Workers):
        yield wish or Workers()
        return
    import dask
    from distributed import Client, LocalCluster

    with ExitStack() as stack:
        stack.enter_context(dask.config.set({"distributed.admin.large-graph-warning-threshold": "10GB"}))
        if isinstance(wish, int):
            if not 1 <= wish <= MAX_LOCAL_WORKERS:
                raise InputError(f"workers is {wish}, but must be from 1 to {MAX_LOCAL_WORKERS}.")
            wish = stack.enter_context(
                LocalCluster(
                    n_workers=wish,
                    threads_per_worker=1,
                    memory_limit=0,
                    host="127.0.0.1",
                    dashboard_address=None,
                    scheduler_kwargs={"dashboard_address": "127.0.0.1:0", "dashboard": False},
                    silence_logs=logging.CRITICAL,
                )
            )
        if not isinstance(wish, Client):
            try:
                wish = stack.enter_context(Client(wish, timeout=_CONNECT_SECONDS, set_as_default=False))
            except (OSError, ValueError, TypeError):
                raise InputError(
                    f"No dask scheduler answers at {wish}. Give the address that `dask scheduler` prints, "
                    "such as tcp://127.0.0.1:8786, or use --workers."
                ) from None
        yield _Cluster(wish)
