"""What the verbs share: their common options, and the way from a case file to a printed study."""

from collections.abc import Callable, Iterable
from contextlib import AbstractContextManager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from neighbourhood.cli.terminal import progress, say, show, show_table
from neighbourhood.errors import InputError

if TYPE_CHECKING:
    from neighbourhood.case.schema import Case
    from neighbourhood.parallel import Workers
    from neighbourhood.policy.policy import Policy
    from neighbourhood.results.study import Study

_PROCESSES_FROM = 500  # steps

CaseFile = Annotated[Path, typer.Argument(metavar="CASE", help="The case file.", show_default=False)]
Sets = Annotated[
    list[str] | None,
    typer.Option(
        "--set", metavar="PATH=VALUE", help="Change a key, such as buildings.old.count=6. Repeatable."
    ),
]
Out = Annotated[Path | None, typer.Option(metavar="DIR", help="Write the results and the report here.")]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]
LocalWorkers = Annotated[
    int | None, typer.Option("--workers", metavar="N", help="Start a local dask cluster.")
]
Scheduler = Annotated[str | None, typer.Option(metavar="ADDRESS", help="Use this dask scheduler.")]
PolicyFile = Annotated[
    Path | None, typer.Option("--policy", metavar="PATH", help="A saved policy, or the folder that holds it.")
]


def assignments(texts: Iterable[str] | None, option: str, *, lists: bool = False) -> dict[str, Any]:
    """Each NAME=VALUE with its value read as YAML; with `lists`, as values between commas."""
    from neighbourhood.case.yaml_text import parse_yaml

    found: dict[str, Any] = {}
    problems = []
    for text in texts or []:
        name, equals, value = (part.strip() for part in text.partition("="))
        try:
            if not (name and equals and value):
                raise InputError(f"write it as NAME={'A,B,C' if lists else 'VALUE'}, without spaces.")
            if name in found:
                raise InputError(f"{name} is given twice. Keep one.")
            found[name] = parse_yaml(f"[{value}]" if lists else value)
        except InputError as error:
            problems += [f"{option} {text}: {problem}" for problem in error.problems]
    if problems:
        raise InputError(problems)
    return found


def pool(
    case: "Case", workers: int | None, scheduler: str | None, module: str
) -> "AbstractContextManager[Workers]":
    """The cluster that was asked for; else, for all but small cases, child processes that import `module`."""
    from neighbourhood.parallel import workers_of
    from neighbourhood.parallel.processes import processes

    if workers is not None and scheduler is not None:
        raise InputError("Give either --workers or --scheduler.")
    if workers is None and scheduler is None and case.timeline.size >= _PROCESSES_FROM:
        return processes(f"neighbourhood.{module}")
    return workers_of(workers if scheduler is None else scheduler)


def policy_for(case: "Case", saved: Path | None, workers: "Workers") -> "Policy":
    """The saved policy, or else one that is trained now."""
    from neighbourhood.policy.policy import load_policy
    from neighbourhood.policy.training import train

    return load_policy(saved, case) if saved else train(case, workers=workers)


def read_case(path: Path, sets: list[str] | None) -> "Case":
    from neighbourhood.case.load import load_case

    return load_case(path, assignments(sets, "--set"))


def answer(
    question: "Callable[[Case], Study]", path: Path, sets: list[str] | None, out: Path | None, as_json: bool
) -> None:
    """Read the case, check the folder, ask the question, save the answer and print it."""
    from neighbourhood.policy.policy import CHECKPOINT_FILE, POLICY_FILE, check_replaceable
    from neighbourhood.results.labels import readable
    from neighbourhood.results.storage import check_folder, save_results, to_json

    case = read_case(path, sets)
    if out:
        check_folder(out)
        for name in (POLICY_FILE, CHECKPOINT_FILE):
            check_replaceable(out / name)
    with progress():
        study = question(case)
    if out:
        save_results(study, out)
        if study.policy:
            study.policy.save(out / POLICY_FILE)
            (out / CHECKPOINT_FILE).unlink(missing_ok=True)
    if as_json:
        print(to_json(study.summary))
    else:
        show(f"{study.inputs['name']}: {study.title}\n")
        show_table(readable(study.table, study.inputs["currency"]))
        show("\n".join(["", *study.findings]))
    if out:
        say(f"Open {out / 'report.html'} for the report.")
