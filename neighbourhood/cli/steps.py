"""The steps that most verbs take: read the case, start workers, and save and print the study.

A verb calls its study as `nb.NAME`, which imports it on first use, so that `--help` stays quick.
"""

from contextlib import AbstractContextManager, ExitStack, nullcontext
from pathlib import Path
from typing import TYPE_CHECKING

import neighbourhood as nb
from neighbourhood.cli.options import assignments
from neighbourhood.cli.terminal import say
from neighbourhood.errors import InputError

if TYPE_CHECKING:
    from neighbourhood.parallel import Workers

_PROCESSES_FROM_STEPS = 500  # a smaller case is solved before child processes would have started
_PROCESSES_FROM_METERS = 10
# Child processes import these while the case is being built. Less than everything saves their memory.
FOR_ANY_TASK = ("neighbourhood.runs.runner",)
FOR_TRAINING = ("neighbourhood.policy.training.passes", "neighbourhood.policy.simulation")
_FOR_METERS = ("neighbourhood.model.foresight",)

UNTIL_COMMAND_ENDS = ExitStack()  # what is entered here is closed when the command ends


def read_case(path: Path, sets: list[str] | None, out: Path | None = None) -> "nb.Case":
    """Load the case with its --set options, and check before any solving that `out` can take the results."""
    case = nb.load_case(path, assignments(sets, "--set"))
    if out:
        from neighbourhood.cli.out_folder import claimed_for

        UNTIL_COMMAND_ENDS.enter_context(claimed_for(case, out))
    return case


def start_workers(
    case: "nb.Case", workers: int | None, scheduler: str | None, modules: tuple[str, ...] = FOR_ANY_TASK
) -> "AbstractContextManager[Workers]":
    """The cluster that was asked for. Without one: child processes, or threads for a small case."""
    from neighbourhood.parallel import get_executor
    from neighbourhood.parallel.processes import processes

    if workers is not None and scheduler is not None:
        raise InputError("Give either --workers or --scheduler.")
    if workers is None and scheduler is None and case.timeline.size >= _PROCESSES_FROM_STEPS:
        return processes(*modules)
    return get_executor(workers if scheduler is None else scheduler)


def workers_for_meters(
    case: "nb.Case", workers: int | None, scheduler: str | None
) -> "AbstractContextManager[Workers | None]":
    """Workers that solve the case's meters apart. A case with few meters starts none unless it is told to."""
    if workers is None and scheduler is None and len(case.meters) < _PROCESSES_FROM_METERS:
        return nullcontext()
    return start_workers(case, workers, scheduler, _FOR_METERS)


def load_or_train(case: "nb.Case", saved: Path | None, workers: "Workers | None" = None) -> "nb.Policy":
    """The saved policy, or else one that is trained now."""
    return nb.load_policy(saved, case) if saved else nb.train(case, workers=workers)


def save_and_print(
    study: "nb.Study", out: Path | None, as_json: bool, *, names: bool, is_resumed: bool = False
) -> None:
    """Write the study to `out`, if that is given, and print it.

    What is dearest goes first: the policy before the results. The answer is printed even if the disk is full.
    """
    try:
        if out:
            _save(study, out, names, is_resumed)
    except InputError:
        _print(study, as_json)
        raise
    _print(study, as_json)
    if out:
        say(f"Open {out / 'report.html'} for the report.")


def _save(study: "nb.Study", out: Path, names: bool, is_resumed: bool) -> None:
    if study.policy is None:
        nb.save_results(study, out, names=names)
        return
    from neighbourhood.cli.policy_files import save_policy

    save_policy(study.policy, out, is_resumed=is_resumed)
    try:
        nb.save_results(study, out, names=names)
    except InputError as error:
        raise InputError(
            [*error.problems, f"The policy is saved in {out}, but the report and the tables are not."]
        ) from None


def _print(study: "nb.Study", as_json: bool) -> None:
    from neighbourhood.cli.study_text import show_study
    from neighbourhood.results.storage import to_json

    if as_json:
        print(to_json(study.summary), flush=True)
    else:
        show_study(study)
