"""The lowest net import that the neighbourhood can reach, and what a target costs."""

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from neighbourhood.case.build import edited
from neighbourhood.case.load import as_case
from neighbourhood.case.schema import Case
from neighbourhood.model.goals import Goal
from neighbourhood.network.targets import Target
from neighbourhood.policy.operation.strategies import FORESIGHT, Strategy, aiming_at, strategy_named
from neighbourhood.results.findings import Findings
from neighbourhood.results.labels import (
    rounded,
    rounded_together,
)
from neighbourhood.results.overview import (
    headline_table,
)
from neighbourhood.results.presentation import ON_OWN_SERIES, Card, Chart
from neighbourhood.results.study import Study, study_of
from neighbourhood.results.summary import ScheduleSummary
from neighbourhood.runs.job import Job
from neighbourhood.runs.run import saving_of
from neighbourhood.runs.runner import running
from neighbourhood.runs.runs import Runs
from neighbourhood.studies.real_operator import as_a_ceiling, describe_operation, operable

# The last kWh would cost without bound, so the lowest target asks for 99.9 % of the possible reduction.
_SHARE_LEFT = 1e-3
_SOLVER_MARGIN = 1e-6  # of the import; it leaves room where no reduction is possible

_NO_TARGET = "no target"
_OWN_TARGET = "the case's target"
_LOWEST_TARGET = "lowest target"
_SUBJECTS = {
    _NO_TARGET: "Without a target",
    _OWN_TARGET: "With the case's target",
    _LOWEST_TARGET: "With the lowest target",
}


@dataclass(frozen=True, kw_only=True)
class NetImportSummary:
    """What `lowest_net_import` reports."""

    lowest_kwh: float
    foresight_kwh: float
    cases: dict[str, ScheduleSummary]


def lowest_net_import(case: Case, *, workers: Any = None, operation: str = "foresight") -> Study:
    """Find the lowest net import that can be reached, and what a target costs.

    Parameters
    ----------
    case : Case
        The neighbourhood. Net import is import less export, counted from its target's `start`.
    workers : int, str or dask Client, optional
        The size of a local dask cluster, or a scheduler's address or client. By default this machine's cores.
    operation : str, default "foresight"
        The strategy that operates the case. Any other than foresight aims at foresight's lowest net import.

    Returns
    -------
    Study
        `summary["lowest_kwh"]` is the lowest net import. `results` holds the cheapest schedule with no target,
        with the case's own if it can be met, and with 99.9 % of the possible reduction.

    Examples
    --------
    >>> study = nb.lowest_net_import(case)
    >>> study.summary["lowest_kwh"] <= study.results["no target"].summary["net_import_kwh"]
    True
    """
    case = as_case(case)
    strategy = strategy_named(operation).for_case(case)
    with running(workers) as runner:
        free_case = _with_target(case, None)
        jobs = {
            _NO_TARGET: Job(free_case, FORESIGHT, keeps=True),
            "lowest": Job(free_case, aiming_at(Goal("net_import_kwh"))),
        }
        runs = runner.run(jobs, "Seeking the lowest net import").required()
        lowest_kwh = runs.pop("lowest").achieved.value
        [free] = runs[_NO_TARGET].years
        reduction_kwh = max(free.net_import_kwh - lowest_kwh, 0)
        tightest_kwh = lowest_kwh + _SHARE_LEFT * reduction_kwh + _SOLVER_MARGIN * (1 + free.import_kwh)

        limits_kwh = {_LOWEST_TARGET: tightest_kwh}
        target = case.targets.net_import_kwh
        if target and target.limit >= lowest_kwh:
            limits_kwh = {_OWN_TARGET: max(target.limit, tightest_kwh), **limits_kwh}
        aims = limits_kwh if strategy == FORESIGHT else {_NO_TARGET: None, **limits_kwh}
        variants = {name: edited(case, partial(_with_target, limit_kwh=kwh)) for name, kwh in aims.items()}
        jobs = {
            name: Job(operable(runner, variant, strategy), strategy, keeps=True)
            for name, variant in variants.items()
        }
        runs |= runner.run(jobs, "Meeting the targets").required()

    foresight_kwh = lowest_kwh
    if strategy != FORESIGHT:
        lowest_kwh = min(run.years[0].net_import_kwh for run in runs.values())

    results = runs.results
    records = {name: result.record for name, result in results.items()}
    table = headline_table(results, "target").drop(columns="penalty")
    table.insert(0, "net_import_kwh", [record.net_import_kwh for record in records.values()])
    return study_of(
        case,
        kind="net-import",
        title="The lowest net import",
        findings=as_a_ceiling(_describe(case, strategy, lowest_kwh, foresight_kwh, runs), strategy),
        summary=NetImportSummary(lowest_kwh=lowest_kwh, foresight_kwh=foresight_kwh, cases=records),
        tables={"Targets": table},
        presentation=replace(ON_OWN_SERIES, cards=_cards(lowest_kwh, runs, case.currency)),
        charts=[
            Chart("Net import", "bar", "target", ["net_import_kwh"]),
            Chart("Cost", "bar", "target", ["cost"]),
        ],
        results=results,
    )


def _with_target(case: Case, limit_kwh: float | None) -> Case:
    """The case with a hard target, counted from the same start. With None, net import is only counted."""
    start = case.targets.net_import_kwh.start if case.targets.net_import_kwh else 0
    if limit_kwh is None:
        target = Target(limit=0, penalty=0, start=start)
    else:
        target = Target(limit=limit_kwh, start=start)
    return case.replace(targets=case.targets.replace(net_import_kwh=target))


def _extra_cost(runs: Runs[str], name: str) -> str:
    return rounded(saving_of(runs[name], runs[_NO_TARGET]).cost, runs[_NO_TARGET].totals.cost)


def _cards(lowest_kwh: float, runs: Runs[str], currency: str) -> dict[str, tuple[Card, ...]]:
    [free] = runs[_NO_TARGET].years
    lowest, usual = rounded_together(lowest_kwh, free.net_import_kwh)
    extra_cost = _extra_cost(runs, _LOWEST_TARGET)
    return {
        "": (
            Card("The lowest net import", lowest, "kWh", (f"{usual} without a target",)),
            Card(
                "Extra cost of reaching it", extra_cost, currency, ("for 99.9 % of the possible reduction",)
            ),
        )
    }


def _describe(
    case: Case, strategy: Strategy, lowest_kwh: float, foresight_kwh: float, runs: Runs[str]
) -> Findings:
    [free] = runs[_NO_TARGET].years
    lowest, usual = rounded_together(lowest_kwh, free.net_import_kwh)
    target = case.targets.net_import_kwh
    lines = [
        f"The lowest net import that can be reached is {lowest} kWh. Without a target it is {usual} kWh."
    ]
    if strategy != FORESIGHT:
        lines.append(f"With perfect foresight it could be {rounded(foresight_kwh, lowest_kwh)} kWh.")
    if target and _OWN_TARGET in runs and target.limit >= lowest_kwh:
        extra_cost = _extra_cost(runs, _OWN_TARGET)
        lines.append(f"Meeting the target of {target.limit:,g} kWh costs {extra_cost} {case.currency} more.")
    elif target:
        lines.append(
            f"The target of {target.limit:,g} kWh cannot be met. "
            f"It must be loosened by {rounded(lowest_kwh - target.limit)} kWh."
        )
    basis = [
        "Net import is all the electricity that is bought, less all that is sold.",
        *describe_operation(case, strategy),
    ]
    return Findings(answer=lines, basis=basis) + runs.cautions(_SUBJECTS.__getitem__)
