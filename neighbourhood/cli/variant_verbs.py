"""The verbs that run a case in many variants."""

from typing import Annotated, Any, Literal

import typer

import neighbourhood as nb
from neighbourhood.cli.options import (
    Resumed,
    With,
    assignments,
)
from neighbourhood.cli.study_verb import study_verb

Keep = Annotated[Literal["energy", "count"], typer.Option(help="What stays equal in a mix.")]
Points = Annotated[int, typer.Option(help="How many shares each group of a mix takes.")]
ExtraCosts = Annotated[
    list[str] | None,
    typer.Option(metavar="GROUP=COST", help="What one of its buildings costs extra to build. Repeatable."),
]


def _listed(texts: list[str] | None) -> list[str]:
    """The names in options that may be repeated, or hold several between commas."""
    return [name.strip() for text in texts or [] for name in text.split(",")]


@study_verb
def sweep(
    case: "nb.Case",
    vary: Annotated[
        list[str] | None,
        typer.Option(metavar="PATH=A,B,C", help="A key and its values. Repeat it for every combination."),
    ] = None,
    ranges: Annotated[
        list[str] | None,
        typer.Option("--range", metavar="PATH=LOW,HIGH", help="A key and the range to sample. Repeatable."),
    ] = None,
    samples: Annotated[int, typer.Option(help="For ranges: runs for each input, a power of two.")] = 32,
    collect: Annotated[
        list[str] | None,
        typer.Option(metavar="VERB", help="Add another study's headline, or its VERB.FIELD. Repeatable."),
    ] = None,
    mix: Annotated[
        str | None, typer.Option(metavar="A,B", help="Vary the shares of these groups too.")
    ] = None,
    keep: Keep = "energy",
    points: Points = 11,
    extra_cost: ExtraCosts = None,
    paired: Annotated[
        str | None, typer.Option(metavar="PATH,PATH", help="These varied paths take their values in step.")
    ] = None,
    labels: Annotated[
        str | None, typer.Option(metavar="A,B,C", help="A name for each of those steps.")
    ] = None,
    operation: With = "foresight",
    out: Resumed = None,
    workers: Any = None,
) -> "nb.Study":
    """What flexibility saves with other inputs, and which input matters most. Up to 10,000 runs.

    Example: neighbourhood sweep mine/case.yaml --vary batteries.shared.capacity_kwh=0,200,400
    """
    values = assignments(vary, "--vary", lists=True)
    for path, ends in assignments(ranges, "--range", lists=True).items():
        if len(ends) != 2 or path in values:
            raise nb.InputError(f"--range {path}: write it as PATH=LOW,HIGH, and do not also --vary it.")
        values[path] = nb.Range(*ends)
    if mix:
        groups = _listed([mix])
        shares = nb.Mix(groups, keep, points, assignments(extra_cost, "--extra-cost"))
        values = {"share" if len(groups) == 2 else "mix": shares} | values
    return nb.sweep(
        case,
        values,
        operation=operation,
        collect=_listed(collect),
        samples=samples,
        folder=out,
        workers=workers,
        paired=_listed([paired] if paired else []),
        labels=_listed([labels] if labels else []),
    )


@study_verb
def mix(
    case: "nb.Case",
    groups: Annotated[
        str | None,
        typer.Option(metavar="A,B", help="Two or more groups to mix. Default: the case's two."),
    ] = None,
    keep: Keep = "energy",
    points: Points = 11,
    extra_cost: ExtraCosts = None,
    operation: With = "foresight",
    out: Resumed = None,
    workers: Any = None,
) -> "nb.Study":
    """The cheapest mix of two or more groups of buildings.

    Example: neighbourhood mix mine/case.yaml --groups old,passive
    """
    names = None if groups is None else _listed([groups])
    extra_costs = assignments(extra_cost, "--extra-cost")
    return nb.mix(
        case,
        names,
        keep=keep,
        points=points,
        workers=workers,
        folder=out,
        operation=operation,
        extra_costs=extra_costs,
    )


@study_verb
def spread(
    case: "nb.Case", operation: With = "foresight", out: Resumed = None, workers: Any = None
) -> "nb.Study":
    """How the peak and the saving move with the buildings' unknown use and time constants.

    Example: neighbourhood spread mine/case.yaml
    """
    return nb.spread(case, workers=workers, folder=out, operation=operation)


@study_verb
def assets(
    case: "nb.Case",
    energy_only_fee: Annotated[
        float | None,
        typer.Option(metavar="FEE", help="grid.import_fee of the tariff without a demand charge."),
    ] = None,
    operation: With = "foresight",
    out: Resumed = None,
    workers: Any = None,
) -> "nb.Study":
    """What each asset's flexibility is worth, alone and on top of the others.

    Example: neighbourhood assets mine/case.yaml
    """
    return nb.asset_worth(
        case, operation=operation, energy_only_fee=energy_only_fee, workers=workers, folder=out
    )


@study_verb
def connection(
    case: "nb.Case",
    both_ways: Annotated[bool, typer.Option("--both-ways", help="The same limit applies to export.")] = False,
    operation: With = "operator",
    out: Resumed = None,
    workers: Any = None,
) -> "nb.Study":
    """The smallest grid connection, with and without flexibility.

    Example: neighbourhood connection mine/case.yaml
    """
    return nb.smallest_connection(case, both_ways=both_ways, workers=workers, operation=operation, folder=out)


@study_verb
def tariffs(
    case: "nb.Case",
    tariff: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME",
            help="case, elvia-business, elvia-household or a file; add +norgespris or +stromstotte. "
            "Repeatable.",
        ),
    ] = None,
    metering: Annotated[
        Literal["joint", "separate", "both"] | None,
        typer.Option(help="One meter for all, or one for each building. Default: joint, but on a feeder."),
    ] = None,
    homes: Annotated[int, typer.Option(help="Buildings drawn from each group, for separate meters.")] = 100,
    common: Annotated[
        list[str] | None, typer.Option(metavar="ASSET", help="Keep it behind a common meter. Repeatable.")
    ] = None,
    reference: Annotated[bool, typer.Option("--reference", help="Nobody responds to the tariff.")] = False,
    same_income: Annotated[
        bool, typer.Option("--same-income", help="Scale each tariff to the first one's income.")
    ] = False,
    responding: Annotated[float, typer.Option(metavar="SHARE", help="Of the customers, such as 0.6.")] = 1,
    seed: Annotated[int, typer.Option(help="For drawing the buildings.")] = 0,
    operation: With = "operator",
    out: Resumed = None,
    workers: Any = None,
) -> "nb.Study":
    """The joint peak, the customers' cost and the grid company's income under several tariffs.

    Example: neighbourhood tariffs mine/case.yaml --tariff case --tariff elvia-business
    """
    return nb.compare_tariffs(
        case,
        tariff or [],
        metering=metering,
        homes=homes,
        common=_listed(common),
        reference=reference,
        same_income=same_income,
        responding=responding,
        seed=seed,
        workers=workers,
        folder=out,
        operation=operation,
    )
