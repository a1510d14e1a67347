"""The option --verbose, which every verb takes."""

import functools
import inspect
import logging
from collections.abc import Callable
from typing import Annotated, Any

import typer

from neighbourhood.cli.terminal import printable
from neighbourhood.progress import log_to_standard_error

Verbose = Annotated[bool, typer.Option("--verbose", help="Log each step of the work on standard error.")]


def _without_control_characters(record: logging.LogRecord) -> bool:
    record.msg = printable(record.getMessage())
    record.args = ()
    return True


def start_log(context: typer.Context) -> None:
    """Show the package's log until the command ends."""
    log_to_standard_error(logging.DEBUG)
    logging.root.handlers[0].addFilter(_without_control_characters)
    context.call_on_close(lambda: logging.getLogger("neighbourhood").setLevel(logging.NOTSET))
    context.call_on_close(logging.root.handlers.clear)


def with_verbose_option(verb: Callable[..., None]) -> Callable[..., None]:
    """The verb with --verbose after its own options. typer finds the options in a function's signature."""

    @functools.wraps(verb)
    def command(*, context: typer.Context, verbose: bool, **options: Any) -> None:
        if verbose:
            start_log(context)
        verb(**options)

    signature = inspect.signature(verb)
    added = [
        inspect.Parameter("context", inspect.Parameter.KEYWORD_ONLY, annotation=typer.Context),
        inspect.Parameter("verbose", inspect.Parameter.KEYWORD_ONLY, annotation=Verbose, default=False),
    ]
    command.__signature__ = signature.replace(parameters=[*signature.parameters.values(), *added])  # type: ignore[attr-defined]
    command.__annotations__ = verb.__annotations__ | {
        parameter.name: parameter.annotation for parameter in added
    }
    return command
