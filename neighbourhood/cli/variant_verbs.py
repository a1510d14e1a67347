"""The verbs that run a case in many variants."""

from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from neighbourhood.cli.options import (
    CaseFile,
    Json,
    LocalWorkers,
    Out,
    Scheduler,
    Sets,
    answer,
    assignments,
    pool,
)

if TYPE_CHECKING:
    from neighbourhood.case.schema import Case
    from neighbourhood.results.study import Study

_INTERRUPTED = 130  # the shell's status for Ctrl-C


def _on_workers(
    module: str, function: str, workers: int | None, scheduler: str | None, *values: Any, **options: Any
) -> "Callable[[Case], Study]":
    """The question of a study's function, asked on workers that import its module while this process does."""

    def question(case: "Case") -> "Study":
        with pool(case, workers, scheduler, f"studies.{module}") as chosen:
            study = getattr(import_module(f"neighbourhood.studies.{module}"), function)
            return study(case, *values, workers=chosen, **options)

    return question


def _listed(texts: list[str] | None) -> list[str]:
    return [name.strip() for text in texts or [] for name in text.split(",")]


def sweep(
    case: CaseFile,
    vary: Annotated[
        list[str] | None,
        typer.Option(metavar="PATH=A,B,C", help="A key and its values. Repeat it for every combination."),
    ] = None,
    operation: Annotated[
        Literal["foresight", "reference", "policy"], typer.Option("--with", help="How each run is operated.")
    ] = "foresight",
    sets: Sets = None,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write the results here, and resume from here.")
    ] = None,
    workers: LocalWorkers = None,
    scheduler: Scheduler = None,
    as_json: Json = False,
) -> None:
    """Run the case for every combination of some values, up to 10,000 runs.

    Example: neighbourhood sweep mine/case.yaml --vary batteries.shared.capacity_kwh=0,200,400
    """
    values, complete = assignments(vary, "--vary", lists=True), True

    def question(loaded: "Case") -> "Study":
        nonlocal complete
        study = _on_workers("sweep", "sweep", workers, scheduler, values, operation=operation, folder=out)(
            loaded
        )
        complete = study.summary["complete"]
        return study

    answer(question, case, sets, out, as_json)
    if not complete:
        raise typer.Exit(_INTERRUPTED)


def mix(
    case: CaseFile,
    groups: Annotated[
        str | None,
        typer.Option(metavar="A,B", help="B's share rises from 0 to 1. Default: the case's two groups."),
    ] = None,
    keep: Annotated[Literal["energy", "count"], typer.Option(help="What stays equal.")] = "energy",
    points: Annotated[int, typer.Option(help="How many mixes.")] = 11,
    sets: Sets = None,
    out: Out = None,
    workers: LocalWorkers = None,
    scheduler: Scheduler = None,
    as_json: Json = False,
) -> None:
    """The cheapest mix of two groups of buildings.

    Example: neighbourhood mix mine/case.yaml --groups old,passive
    """
    names = None if groups is None else _listed([groups])
    question = _on_workers("mix", "mix", workers, scheduler, names, keep=keep, points=points)
    answer(question, case, sets, out, as_json)


def assets(
    case: CaseFile,
    operation: Annotated[
        Literal["foresight", "policy"], typer.Option("--with", help="How each run is operated.")
    ] = "foresight",
    energy_only_fee: Annotated[
        float | None,
        typer.Option(metavar="FEE", help="grid.import_fee of the tariff without a demand charge."),
    ] = None,
    sets: Sets = None,
    out: Out = None,
    workers: LocalWorkers = None,
    scheduler: Scheduler = None,
    as_json: Json = False,
) -> None:
    """What each asset's flexibility is worth, alone and on top of the others.

    Example: neighbourhood assets mine/case.yaml
    """
    question = _on_workers(
        "asset_worth", "asset_worth", workers, scheduler, operation=operation, energy_only_fee=energy_only_fee
    )
    answer(question, case, sets, out, as_json)


def connection(
    case: CaseFile,
    both_ways: Annotated[bool, typer.Option("--both-ways", help="The same limit applies to export.")] = False,
    sets: Sets = None,
    out: Out = None,
    workers: LocalWorkers = None,
    scheduler: Scheduler = None,
    as_json: Json = False,
) -> None:
    """The smallest grid connection, with and without flexibility.

    Example: neighbourhood connection mine/case.yaml
    """
    question = _on_workers("connection", "smallest_connection", workers, scheduler, both_ways=both_ways)
    answer(question, case, sets, out, as_json)


def tariffs(
    case: CaseFile,
    tariff: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME",
            help="case, elvia-business, elvia-household or a file; add +norgespris or +stromstotte. "
            "Repeatable.",
        ),
    ] = None,
    metering: Annotated[
        Literal["joint", "separate", "both"],
        typer.Option(help="One meter for all, or one for each building."),
    ] = "joint",
    homes: Annotated[int, typer.Option(help="Buildings drawn from each group, for separate meters.")] = 5,
    common: Annotated[
        list[str] | None, typer.Option(metavar="ASSET", help="Keep it behind a common meter. Repeatable.")
    ] = None,
    reference: Annotated[bool, typer.Option("--reference", help="Nobody responds to the tariff.")] = False,
    seed: Annotated[int, typer.Option(help="For drawing the buildings.")] = 0,
    sets: Sets = None,
    out: Out = None,
    workers: LocalWorkers = None,
    scheduler: Scheduler = None,
    as_json: Json = False,
) -> None:
    """The node's peak, the customers' cost and the grid company's income under several tariffs.

    Example: neighbourhood tariffs mine/case.yaml --tariff case --tariff elvia-business
    """
    question = _on_workers(
        "tariffs",
        "compare_tariffs",
        workers,
        scheduler,
        tariff or [],
        metering=metering,
        homes=homes,
        common=_listed(common),
        reference=reference,
        seed=seed,
    )
    answer(question, case, sets, out, as_json)
