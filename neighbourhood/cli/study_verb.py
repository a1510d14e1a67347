"""What every verb that studies a case does around its study, so that a verb need only call that."""

import functools
import inspect
from collections.abc import Callable
from contextlib import nullcontext
from typing import Any

import typer

import neighbourhood as nb
from neighbourhood.cli.options import CaseFile, Json, LocalWorkers, Names, Out, Scheduler, Sets
from neighbourhood.cli.process import INTERRUPTED
from neighbourhood.cli.steps import read_case, save_and_print, start_workers
from neighbourhood.cli.terminal import progress


def _option(name: str, annotation: Any, default: Any = None) -> inspect.Parameter:
    return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, annotation=annotation, default=default)


def study_verb(study: Callable[..., "nb.Study"]) -> Callable[..., None]:
    """A verb that reads the case, calls `study`, and saves and prints what that returns.

    `study` takes the case, and then its own options. If it has the parameter `workers`, it gets those that --workers
    or --scheduler ask for. It may declare `out` itself, to learn the folder or to describe the option otherwise.
    """
    own = dict(inspect.signature(study).parameters)
    takes_workers = own.pop("workers", None) is not None
    takes_out = "out" in own
    parameters = [
        own.pop("case").replace(annotation=CaseFile),
        *(one.replace(kind=one.KEYWORD_ONLY) for name, one in own.items() if name != "out"),
        _option("sets", Sets),
        _option("out", own["out"].annotation, own["out"].default) if takes_out else _option("out", Out),
        _option("names", Names, False),
        *([_option("workers", LocalWorkers), _option("scheduler", Scheduler)] if takes_workers else []),
        _option("as_json", Json, False),
    ]

    @functools.wraps(study)
    def verb(*, case: Any, sets: Any, out: Any, names: bool, as_json: bool, **options: Any) -> None:
        loaded = read_case(case, sets, out)
        if takes_out:
            options["out"] = out
        workers = (
            start_workers(loaded, options["workers"], options.pop("scheduler")) if takes_workers else None
        )
        with progress(), workers or nullcontext() as executor:
            if takes_workers:
                options["workers"] = executor
            answer = study(loaded, **options)
        save_and_print(answer, out, as_json, names=names)
        if not answer.summary.get("complete", True):
            raise typer.Exit(INTERRUPTED)

    verb.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    verb.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return verb
