"""How long work reports its progress, to a listener if there is one, and how its log is shown."""

import logging
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

Listener = Callable[[str, float | None], None]
_LISTENER: ContextVar[Listener | None] = ContextVar("listener")  # unset until someone listens or silences it
_QUIET_SECONDS = 3  # a shorter call shows nothing
_SECONDS_BETWEEN_LINES = 10  # in a log


def report_progress(text: str, done: float | None = None) -> None:
    """Say what is going on and, if it is known, what share of the work is done (0 to 1)."""
    listener = _LISTENER.get(None)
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


@contextmanager
def shown_if_long() -> Iterator[None]:
    """Unless someone listens already, show a bar on standard error, which a notebook shows too."""
    if _LISTENER.get(False) is not False:
        yield
        return
    from tqdm import tqdm

    is_watched = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
    with tqdm(
        total=1,
        bar_format="{elapsed} |{bar:20}| {desc}",
        delay=_QUIET_SECONDS,
        mininterval=0.2 if is_watched else _SECONDS_BETWEEN_LINES,
        miniters=-1,  # the bar goes back when the next part of the work begins
        leave=False,
    ) as bar:

        def update(text: str, done: float | None) -> None:
            bar.set_description_str("".join(filter(str.isprintable, text)), refresh=False)
            bar.n = min(done or 0, 1)
            bar.update(0)

        with listening(update):
            yield


def log_to_standard_error(level: int) -> None:
    """Show the package's log from this level up. Only a process of our own calls this."""
    logging.basicConfig(format="%(asctime)s %(name)s: %(message)s", datefmt="%H:%M:%S", force=True)
    # Otherwise dask would log every connection that ends, some with a traceback.
    logging.root.handlers[0].addFilter(logging.Filter("neighbourhood"))
    logging.getLogger("neighbourhood").setLevel(level)
