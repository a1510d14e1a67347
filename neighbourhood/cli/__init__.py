"""The command line: parse, call, print. Heavy libraries are imported only once a verb runs."""

import atexit
import gc
from contextvars import copy_context
from typing import Any

from neighbourhood.cli.process import as_own_process
from neighbourhood.errors import IN_COMMAND_LINE

__all__ = ["main"]

_OBJECTS_BETWEEN_COLLECTIONS = 100_000


def main(arguments: list[str] | None = None) -> None:
    """Run the command line, and exit with its status.

    Parameters
    ----------
    arguments : list of str, optional
        The verb and its options. By default they are the process's own, and Ctrl-C then ends the process.

    Examples
    --------
    >>> main(["new", "mine"])  # doctest: +SKIP
    """
    if arguments is None:
        # The libraries make many objects as they load, which the collector would go through again and again.
        gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
        atexit.register(gc.freeze)
    with as_own_process(arguments is None):
        from neighbourhood.cli.verbs import run_command

        context = copy_context()
        context.run(IN_COMMAND_LINE.set, True)
        context.run(run_command, arguments)


def __getattr__(name: str) -> Any:
    if name == "app":  # typer takes a while to import, and Ctrl-C must be handled by then
        from neighbourhood.cli.verbs import app

        return app
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
