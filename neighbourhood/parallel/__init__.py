"""The one seam for parallel work: threads, child processes or a dask cluster, behind `Workers`.

A task is a pure function of plain arguments, so results do not depend on who runs it, and a task that is
lost with its worker can be run again.
"""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from neighbourhood.parallel.processes import ThreadsAtFirst
from neighbourhood.parallel.workers import Workers
from neighbourhood.progress import shown_if_long

__all__ = ["Workers", "get_executor"]


@contextmanager
def get_executor(wish: Any) -> Iterator[Workers]:
    """The workers that a function's argument `workers` asks for, for as long as the block lasts.

    All long work asks for workers, so this is also where a script or a notebook gets its progress bar.

    Parameters
    ----------
    wish : None, int, str, distributed.Client or Workers
        None gives threads, and child processes for long work. A number gives a local dask cluster on loopback, and
        an address or a client gives that cluster.

    Yields
    ------
    Workers

    Examples
    --------
    >>> with get_executor(None) as workers:
    ...     workers.map(pow, [(2, 3), (3, 2)])
    [8, 9]
    """
    if wish is None or isinstance(wish, Workers):
        with ExitStack() as stack, shown_if_long():
            yield wish or ThreadsAtFirst(stack)
    else:
        from neighbourhood.parallel.cluster import cluster

        with cluster(wish) as workers, shown_if_long():
            yield workers
