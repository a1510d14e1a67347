"""The verbs that run a case in many variants."""

from pathlib import Path
from typing import Annotated, Literal

import typer

import neighbourhood as nb
from neighbourhood.cli.options import CaseFile, Json, LocalWorkers, Out, Scheduler, Sets, assignments
from neighbourhood.cli.process import INTERRUPTED
from neighbourhood.cli.steps import read_case, save_and_print, start_workers
from neighbourhood.cli.terminal import progress


def _listed(texts: list[str] | None) -> list[str]:
    """The names in options that may be repeated, or hold several between commas."""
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
    paired: Annotated[
        str | None, typer.Option(metavar="PATH,PATH", help="These varied paths take their values in step.")
    ] = None,
    labels: Annotated[
        str | None, typer.Option(metavar="A,B,C", help="A name for each of those steps.")
    ] = None,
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
    values = assignments(vary, "--vary", lists=True)
    loaded = read_case(case, sets, out)
    with progress(), start_workers(loaded, workers, scheduler) as executor:
        study = nb.sweep(
            loaded,
            values,
            operation=operation,
            folder=out,
            workers=executor,
            paired=_listed([paired] if paired else []),
            labels=_listed([labels] if labels else []),
        )
    save_and_print(study, out, as_json)
    if not study.summary["complete"]:
        raise typer.Exit(INTERRUPTED)


def mix(
    case: CaseFile,
    groups: Annotated[
        str | None,
        typer.Option(metavar="A,B", help="Two or more groups to mix. Default: the case's two."),
    ] = None,
    keep: Annotated[Literal["energy", "count"], typer.Option(help="What stays equal.")] = "energy",
    points: Annotated[int, typer.Option(help="How many shares each group takes.")] = 11,
    extra_cost: Annotated[
        list[str] | None,
        typer.Option(
            metavar="GROUP=COST", help="What one of its buildings costs extra to build. Repeatable."
        ),
    ] = None,
    sets: Sets = None,
    out: Out = None,
    workers: LocalWorkers = None,
    scheduler: Scheduler = None,
    as_json: Json = False,
) -> None:
    """The cheapest mix of two or more groups of buildings.

    Example: neighbourhood mix mine/case.yaml --groups old,passive
    """
    names = None if groups is None else _listed([groups])
    extra_costs = assignments(extra_cost, "--extra-cost")
    loaded = read_case(case, sets, out)
    with progress(), start_workers(loaded, workers, scheduler) as executor:
        study = nb.mix(loaded, names, keep=keep, points=points, workers=executor, extra_costs=extra_costs)
    save_and_print(study, out, as_json)


def spread(
    case: CaseFile,
    sets: Sets = None,
    out: Out = None,
    workers: LocalWorkers = None,
    scheduler: Scheduler = None,
    as_json: Json = False,
) -> None:
    """How the peak and the saving move with the buildings' unknown use and time constants.

    Example: neighbourhood spread mine/case.yaml
    """
    loaded = read_case(case, sets, out)
    with progress(), start_workers(loaded, workers, scheduler) as executor:
        study = nb.spread(loaded, workers=executor)
    save_and_print(study, out, as_json)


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
    loaded = read_case(case, sets, out)
    with progress(), start_workers(loaded, workers, scheduler) as executor:
        study = nb.asset_worth(loaded, operation=operation, energy_only_fee=energy_only_fee, workers=executor)
    save_and_print(study, out, as_json)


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
    loaded = read_case(case, sets, out)
    with progress(), start_workers(loaded, workers, scheduler) as executor:
        study = nb.smallest_connection(loaded, both_ways=both_ways, workers=executor)
    save_and_print(study, out, as_json)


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
    """The joint peak, the customers' cost and the grid company's income under several tariffs.

    Example: neighbourhood tariffs mine/case.yaml --tariff case --tariff elvia-business
    """
    loaded = read_case(case, sets, out)
    with progress(), start_workers(loaded, workers, scheduler) as executor:
        study = nb.compare_tariffs(
            loaded,
            tariff or [],
            metering=metering,
            homes=homes,
            common=_listed(common),
            reference=reference,
            seed=seed,
            workers=executor,
        )
    save_and_print(study, out, as_json)
