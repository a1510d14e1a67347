"""How long work reports its progress, to a listener if there is one, and how its log is shown."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

Listener = Callable[[str, float | None], None]
_LISTENER: ContextVar[Listener | None] = ContextVar("listener", default=None)


def report_progress(text: str, done: float | None = None) -> None:
    """Say what is going on and, if it is known, what share of the work is done (0 to 1)."""
    listener = _LISTENER.get()
    if listener is not None:
        listener(text, done)


@contextmanager
def listening(listener: Listener | None) -> Iterator[None]:
    """Send the progress of the enclosed work to `listener`. None silences it."""
    token = _LISTENER.set(listener)
    try:
        yield
    finally:
        _LISTENER.reset(token)


def log_to_standard_error(level: int) -> None:
    """Show the package's log from this level up. Only a process of our own calls this."""
    logging.basicConfig(format="%(asctime)s %(name)s: %(message)s", datefmt="%H:%M:%S", force=True)
    logging.getLogger("neighbourhood").setLevel(level)
