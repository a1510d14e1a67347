"""The one seam for parallel work: threads, child processes or a dask cluster, behind `Workers`.

A task is a pure function of plain arguments, so results do not depend on who runs it, and a task that is
lost with its worker can be run again.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from neighbourhood.parallel.threads import Workers

__all__ = ["Workers", "workers_of"]


@contextmanager
def workers_of(wish: Any) -> Iterator[Workers]:
    """None: threads. A number: a local dask cluster on loopback. An address or a dask Client: that cluster."""
    if wish is None or isinstance(wish, Workers):
        yield wish or Workers()
    else:
        from neighbourhood.parallel.cluster import cluster

        with cluster(wish) as workers:
            yield workers
