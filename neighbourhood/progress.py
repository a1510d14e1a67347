"""How long work tells of its progress: silently, unless someone listens."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

Listener = Callable[[str, float | None], None]
_LISTENER: ContextVar[Listener | None] = ContextVar("listener", default=None)


def tell(text: str, done: float | None = None) -> None:
    """Say what is going on, and if known, what share of it is done."""
    if listener := _LISTENER.get():
        listener(text, done)


@contextmanager
def listening(listener: Listener | None) -> Iterator[None]:
    token = _LISTENER.set(listener)
    try:
        yield
    finally:
        _LISTENER.reset(token)
