"""Tasks on a dask cluster. Workers need the package, but no shared disk."""

import itertools
import logging
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager
from copy import copy
from typing import Any

import dask
from distributed import Client, KilledWorker, LocalCluster, as_completed

from neighbourhood.errors import InputError, SolverError
from neighbourhood.parallel.threads import Output, Workers

MAX_LOCAL_WORKERS = 256
_CONNECT_SECONDS = 5
_WORKER_SECONDS = 30
_TRIES = 3


class _Sealed:
    """Keeps dask from looking for tasks and keys inside an argument."""

    def __init__(self, value: Any) -> None:
        self.value = value


class _Shared(_Sealed):
    """A value on the workers. It goes as a task's result, which the scheduler can make again if it is lost."""

    _future: Any = None

    def future(self, client: Client) -> Any:
        if self._future is None or self._future.status in ("error", "cancelled"):
            self._future = client.submit(copy, _Sealed(self.value), pure=False)
        return self._future


def _run(task: _Sealed, *shared: _Sealed) -> Any:
    function, arguments = task.value
    return function(*(one.value for one in shared), *arguments)


class _Cluster(Workers):
    def __init__(self, client: Client) -> None:
        try:
            client.wait_for_workers(1, timeout=_WORKER_SECONDS)
        except TimeoutError:
            raise InputError(
                "The dask scheduler has no workers. Start some with `dask worker ADDRESS`."
            ) from None
        super().__init__(sum(client.nthreads().values()))
        self.client = client

    def share(self, value: Any) -> Any:
        return _Shared(value)

    def as_done(
        self, function: Callable[..., Output], tasks: Iterable[tuple], *shared: Any
    ) -> Iterator[tuple[int, Output]]:
        client, waiting, running = self.client, enumerate(tasks), {}
        queue = as_completed(loop=client.loop)

        def submit(position: int, task: tuple, tries: int = 1) -> None:
            sent = [one.future(client) if isinstance(one, _Shared) else _Sealed(one) for one in shared]
            future = client.submit(_run, _Sealed((function, task)), *sent, pure=False)
            running[future] = position, task, tries
            queue.add(future)

        try:
            for first in itertools.islice(waiting, 2 * self.count):
                submit(*first)
            for future in queue:
                position, task, tries = running.pop(future)
                try:
                    output = future.result()
                except (CancelledError, KilledWorker):
                    if tries == _TRIES or client.status != "running":
                        raise SolverError(
                            "The dask cluster keeps losing its workers or its scheduler. Check its logs and its memory."
                        ) from None
                    submit(position, task, tries + 1)
                    continue
                for following in itertools.islice(waiting, 1):
                    submit(*following)
                yield position, output
        finally:
            if running and client.status == "running":
                client.cancel(list(running))


@contextmanager
def cluster(wish: Any) -> Iterator[Workers]:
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
