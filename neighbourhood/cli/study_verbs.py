"""The verbs that solve one case in a few ways, and `screen`."""

from typing import Annotated, Any, Literal

import typer

import neighbourhood as nb
from neighbourhood.cli.options import (
    Resumed,
    With,
    assignments,
)
from neighbourhood.cli.study_verb import study_verb

ColdSpell = Annotated[
    float | None, typer.Option(metavar="°C", help="The design winter: its coldest three days have this mean.")
]


@study_verb
def appraise(
    case: "nb.Case",
    operation: Annotated[
        str | None,
        typer.Option(
            "--with",
            metavar="STRATEGY",
            help="foresight or policy chooses the sizes, and any other operates foresight's. "
            "Default: the operator.",
        ),
    ] = None,
    out: Resumed = None,
    workers: Any = None,
) -> "nb.Study":
    """What to build, whether it pays, and whether it reaches net zero.

    Example: neighbourhood appraise mine/case.yaml --out appraisal
    """
    return nb.appraise(case, operation=operation, workers=workers, folder=out)


@study_verb
def congestion(
    case: "nb.Case",
    years: Annotated[int, typer.Option(help="How many to sample, if the case has uncertainty.")] = 20,
    cold_spell: ColdSpell = None,
    draws: Annotated[
        int, typer.Option(help="Try so many placements of what a share of the customers get.")
    ] = 0,
    grow: Annotated[
        list[str] | None,
        typer.Option(
            metavar="PATH", help="Find how far this may grow, such as vehicles.cars.count. Repeatable."
        ),
    ] = None,
    yearly_growth: Annotated[
        list[float] | None, typer.Option(help="By how much it grows each year. Give one for each --grow.")
    ] = None,
    reinforcement_cost: Annotated[float | None, typer.Option(help="What a stronger grid would cost.")] = None,
    control_cost: Annotated[float, typer.Option(help="Of controlling one customer for a year.")] = 0,
    operation: With = "operator",
    out: Resumed = None,
    workers: Any = None,
) -> "nb.Study":
    """Whether the grid overloads, and what it costs to keep within it.

    Example: neighbourhood congestion mine/case.yaml --set grid.import_limit_kw=300
    """
    return nb.congestion(
        case,
        years=years,
        cold_spell=cold_spell,
        draws=draws,
        grow=grow,
        yearly_growth=yearly_growth,
        reinforcement_cost=reinforcement_cost,
        control_cost=control_cost,
        workers=workers,
        folder=out,
        operation=operation,
    )


@study_verb
def screen(
    case: "nb.Case",
    cold_spell: ColdSpell = None,
    draws: Annotated[
        int | None, typer.Option(help="Placements of what a share of the customers get. Default: 20.")
    ] = None,
    operation: With = "operator",
    out: Resumed = None,
    workers: Any = None,
) -> "nb.Study":
    """Rank a region's substations, and find where flexibility is enough.

    Example: neighbourhood screen region/case.yaml --cold-spell -25 --out screened
    """
    return nb.screen(
        case, cold_spell=cold_spell, draws=draws, workers=workers, folder=out, operation=operation
    )


@study_verb
def battery_equivalent(
    case: "nb.Case",
    match: Annotated[Literal["cost", "peak"], typer.Option(help="What the battery must equal.")] = "cost",
    battery: Annotated[
        list[str] | None, typer.Option(metavar="KEY=VALUE", help="Change the battery, such as kw_per_kwh=1.")
    ] = None,
    battery_price: Annotated[
        float | None, typer.Option(help="What a kWh of battery costs to buy. Default: 4,000 NOK or 350 EUR.")
    ] = None,
    workers: Any = None,
) -> "nb.Study":
    """The smallest battery that does what the thermal mass does.

    Example: neighbourhood battery-equivalent mine/case.yaml --match peak
    """
    keys = assignments(battery, "--battery")
    return nb.battery_equivalent(
        case, match=match, battery=keys, price_per_kwh=battery_price, workers=workers
    )


@study_verb
def net_import(case: "nb.Case", operation: With = "foresight", workers: Any = None) -> "nb.Study":
    """The lowest net import within reach, and what a target costs.

    Example: neighbourhood net-import mine/case.yaml
    """
    return nb.lowest_net_import(case, workers=workers, operation=operation)
