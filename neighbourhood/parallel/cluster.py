"""Tasks on a dask cluster. Workers need the package, but no shared disk."""

import logging
import os
import time
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Executor, Future
from contextlib import ExitStack, contextmanager, suppress
from copy import copy
from multiprocessing import resource_tracker
from typing import Any

import dask
import distributed
import psutil
from distributed import Client, KilledWorker, LocalCluster, Status

from neighbourhood.errors import InputError, SolverError
from neighbourhood.interrupts import interruptibly, process_is_ours
from neighbourhood.parallel.workers import Workers, main_script_left_alone

MAX_LOCAL_WORKERS = 256
_CONNECT_SECONDS = 5
_WORKER_SECONDS = 30  # for which a cluster may have no worker, at the start or later
_TRIES = 3
_LOST = "The dask cluster keeps losing its workers or its scheduler. Check its logs and its memory."


class _Sealed:
    """Keeps dask from looking for tasks and keys inside an argument."""

    def __init__(self, value: Any) -> None:
        self.value = value


class _Shared(_Sealed):
    """A value on the workers. It goes as a task's result, which the scheduler can make again if it is lost."""

    _future: distributed.Future | None = None

    def future(self, client: Client) -> distributed.Future:
        if self._future is None or self._future.status in ("error", "cancelled"):
            self._future = client.submit(copy, _Sealed(self.value), pure=False)
        return self._future


def _run(function: _Sealed, *arguments: _Sealed) -> Any:
    return function.value(*(sealed.value for sealed in arguments))


class _Cluster(Workers):
    def __init__(self, client: Client) -> None:
        try:
            interruptibly(lambda: client.wait_for_workers(1, timeout=_WORKER_SECONDS))
        except TimeoutError:
            raise InputError(
                "The dask scheduler has no workers. Start some with `dask worker ADDRESS`."
            ) from None
        super().__init__(sum(client.nthreads().values()), client.get_executor(pure=False))
        self.client = client
        self.last_seen = time.monotonic()  # when it was last known to have a worker
        self.has_abandoned_tasks = False

    def share(self, value: Any) -> Any:
        return _Shared(value)

    def _submit(self, executor: Executor, function: Callable, shared: tuple, task: tuple) -> Future:
        if self.client.status != "running":
            raise SolverError(_LOST)
        self.last_seen = time.monotonic()
        sent: list[Any] = [
            value.future(self.client) if isinstance(value, _Shared) else _Sealed(value)
            for value in (*shared, *task)
        ]
        return executor.submit(_run, _Sealed(function), *sent)

    def _must_run_again(self, future: Future, tries: int) -> bool:
        is_lost = future.cancelled() or isinstance(future.exception(), CancelledError | KilledWorker)
        if is_lost and tries == _TRIES:
            raise SolverError(_LOST)
        return is_lost

    def _abandon(self, futures: list[Future]) -> None:
        self.has_abandoned_tasks |= bool(futures)
        if self.client.status == "running":
            for future in futures:
                future.cancel()

    def _while_waiting(self) -> None:
        if self._has_workers():
            self.last_seen = time.monotonic()
        if time.monotonic() - self.last_seen > _WORKER_SECONDS:
            raise SolverError(
                f"The dask cluster has had no worker for {_WORKER_SECONDS:g} s. Check its logs, start workers "
                "with `dask worker ADDRESS`, and run the command again."
            )

    def _has_workers(self) -> bool:
        try:
            return self.client.status == "running" and bool(interruptibly(self.client.nthreads))
        except (OSError, CancelledError):
            return False


def _local_cluster(worker_count: int) -> LocalCluster:
    if not 1 <= worker_count <= MAX_LOCAL_WORKERS:
        raise InputError(f"workers is {worker_count}, but must be from 1 to {MAX_LOCAL_WORKERS}.")
    if os.name == "posix":
        resource_tracker.ensure_running()  # starting it later would let Ctrl-C through to the workers again
    return interruptibly(
        lambda: LocalCluster(
            n_workers=worker_count,
            threads_per_worker=1,
            memory_limit=0,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard_address": "127.0.0.1:0", "dashboard": False},
            silence_logs=logging.CRITICAL,
        )
    )


def _client_of(scheduler: str | LocalCluster) -> Client:
    try:
        return interruptibly(lambda: Client(scheduler, timeout=_CONNECT_SECONDS, set_as_default=False))
    except (OSError, ValueError, TypeError):
        raise InputError(
            f"No dask scheduler answers at {scheduler}. Give the address that `dask scheduler` prints, "
            "such as tcp://127.0.0.1:8786, or use --workers."
        ) from None


@contextmanager
def cluster(wish: int | str | Client) -> Iterator[Workers]:
    """So many local workers, or the cluster at an address or behind a client. It closes what it opened."""
    with ExitStack() as stack:
        stack.enter_context(dask.config.set({"distributed.admin.large-graph-warning-threshold": "10GB"}))
        if isinstance(wish, Client):
            yield _Cluster(wish)
        elif not isinstance(wish, int):
            yield _Cluster(stack.enter_context(_client_of(wish)))
        else:
            stack.enter_context(main_script_left_alone())  # to the end, since a lost worker is replaced
            local = stack.enter_context(_local_cluster(wish))
            workers = _Cluster(stack.enter_context(_client_of(local)))
            try:
                yield workers
            finally:
                if workers.has_abandoned_tasks:  # closing would wait for a solver that may run for minutes
                    local.sync(_kill_workers, local)
                    if process_is_ours():  # it is about to end, and has no seconds to spare for closing
                        stack.pop_all()


async def _kill_workers(local: LocalCluster) -> None:
    for nanny in local.workers.values():
        nanny.status = Status.closing_gracefully  # or the nanny would start another worker
        with suppress(psutil.NoSuchProcess):
            if nanny.pid is not None:
                psutil.Process(nanny.pid).kill()
