"""The verbs that solve one case in a few ways: battery-equivalent and net-import."""

from typing import TYPE_CHECKING, Annotated, Literal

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


def battery_equivalent(
    case: CaseFile,
    match: Annotated[Literal["cost", "peak"], typer.Option(help="What the battery must equal.")] = "cost",
    battery: Annotated[
        list[str] | None, typer.Option(metavar="KEY=VALUE", help="Change the battery, such as kw_per_kwh=1.")
    ] = None,
    sets: Sets = None,
    out: Out = None,
    workers: LocalWorkers = None,
    scheduler: Scheduler = None,
    as_json: Json = False,
) -> None:
    """The smallest battery that does what the thermal mass does.

    Example: neighbourhood battery-equivalent mine/case.yaml --match peak
    """

    def question(loaded: "Case") -> "Study":
        with pool(loaded, workers, scheduler, "studies.battery") as chosen:
            from neighbourhood.studies.battery import battery_equivalent

            return battery_equivalent(
                loaded, match=match, battery=assignments(battery, "--battery"), workers=chosen
            )

    answer(question, case, sets, out, as_json)


def net_import(case: CaseFile, sets: Sets = None, out: Out = None, as_json: Json = False) -> None:
    """The lowest net import within reach, and what a target costs.

    Example: neighbourhood net-import mine/case.yaml
    """
    from neighbourhood.studies.net_import import lowest_net_import

    answer(lowest_net_import, case, sets, out, as_json)
