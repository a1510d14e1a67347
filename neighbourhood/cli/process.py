"""How the command's process ends on Ctrl-C: soon, with no traceback, and whatever its threads are doing."""

import _thread
import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import NoReturn

from neighbourhood.interrupts import claim_process

INTERRUPTED = 130  # the shell's status for Ctrl-C
_GRACE_SECONDS = 3.5  # for saving and cleaning up
_AGAIN_SECONDS = 0.01  # by when the finaliser has returned
# multiprocessing's tracker would warn of what it cleans up after a process that ends at once.
_QUIET_TRACKER = "ignore::UserWarning:multiprocessing.resource_tracker"


def _exit_now(status: int) -> NoReturn:
    """End without waiting for threads, in which a solver may run on for minutes."""
    for stream in (sys.stdout, sys.stderr):
        with suppress(OSError, ValueError, RuntimeError):
            stream.flush()
    os._exit(status)


def _interrupt_again(unraisable: "sys.UnraisableHookArgs") -> None:
    """Python drops an interrupt that arrives inside a finaliser, and dask runs many. So send it once more."""
    if isinstance(unraisable.exc_value, KeyboardInterrupt):
        again = threading.Timer(_AGAIN_SECONDS, _thread.interrupt_main)
        again.daemon = True
        again.start()


@contextmanager
def as_own_process(is_own: bool) -> Iterator[None]:
    """Surround the whole command. If it runs inside another program, Ctrl-C is left to that."""
    if not is_own or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        yield
        return
    interrupted = threading.Event()

    def on_ctrl_c(*_: object) -> None:
        if not interrupted.is_set():
            interrupted.set()
            sys.unraisablehook = _interrupt_again
            deadline = threading.Timer(_GRACE_SECONDS, _exit_now, [INTERRUPTED])
            deadline.daemon = True
            deadline.start()
        raise KeyboardInterrupt

    signal.signal(signal.SIGINT, on_ctrl_c)
    claim_process()
    os.environ["PYTHONWARNINGS"] = ",".join(filter(None, [os.environ.get("PYTHONWARNINGS"), _QUIET_TRACKER]))
    try:
        yield
    except BaseException as error:
        if not interrupted.is_set():
            raise
        # A library may turn the interrupt into any error, such as an ImportError.
        status = error.code if isinstance(error, SystemExit) else None
        _exit_now(status if isinstance(status, int) else INTERRUPTED)
    finally:
        # All is written, and the interpreter may end on the spot.
        signal.signal(signal.SIGINT, signal.SIG_DFL)
