"""The lowest net import that the neighbourhood can reach, and what a target costs."""

from dataclasses import dataclass, replace

from neighbourhood.case.load import as_case
from neighbourhood.case.schema import Case
from neighbourhood.model.foresight import foresight_program, solve_or_explain
from neighbourhood.network.targets import Target
from neighbourhood.progress import report_progress
from neighbourhood.results.findings import BY_FORESIGHT, Findings
from neighbourhood.results.labels import (
    rounded,
    rounded_together,
)
from neighbourhood.results.overview import (
    describe_highest_export,
    headline_table,
)
from neighbourhood.results.presentation import ON_OWN_SERIES, Card, Chart
from neighbourhood.results.result import Result
from neighbourhood.results.study import Study, study_of
from neighbourhood.results.summary import ScheduleSummary
from neighbourhood.studies.solving import solve

# The last kWh would cost without bound, so the lowest target asks for 99.9 % of the possible reduction.
_SHARE_LEFT = 1e-3
_SOLVER_MARGIN = 1e-6  # of the import; it leaves room where no reduction is possible

_NO_TARGET = "no target"
_OWN_TARGET = "the case's target"
_LOWEST_TARGET = "lowest target"


@dataclass(frozen=True, kw_only=True)
class NetImportSummary:
    """What `lowest_net_import` reports."""

    lowest_kwh: float
    cases: dict[str, ScheduleSummary]


def lowest_net_import(case: Case) -> Study:
    """Find the lowest net import that can be reached with perfect foresight, and what a target costs.

    Parameters
    ----------
    case : Case
        The neighbourhood. Net import is import less export, counted from its target's `start`.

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
    report_progress("Seeking the lowest net import")
    free_case = _with_target(case, None)
    lowest_kwh = _minimise_net_import(free_case)
    free = solve(free_case)
    reduction_kwh = max(free.record.net_import_kwh - lowest_kwh, 0)
    tightest_kwh = lowest_kwh + _SHARE_LEFT * reduction_kwh + _SOLVER_MARGIN * (1 + free.import_kwh)

    results = {_NO_TARGET: free}
    target = case.targets.net_import_kwh
    if target and target.limit >= lowest_kwh:
        results[_OWN_TARGET] = solve(_with_target(case, max(target.limit, tightest_kwh)))
    results[_LOWEST_TARGET] = solve(_with_target(case, tightest_kwh))

    records = {name: result.record for name, result in results.items()}
    table = headline_table(results, "target").drop(columns="penalty")
    table.insert(0, "net_import_kwh", [record.net_import_kwh for record in records.values()])
    return study_of(
        case,
        kind="net-import",
        title="The lowest net import",
        findings=_describe(case, lowest_kwh, results),
        summary=NetImportSummary(lowest_kwh=lowest_kwh, cases=records),
        tables={"Targets": table},
        presentation=replace(ON_OWN_SERIES, cards=_cards(lowest_kwh, results, case.currency)),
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


def _minimise_net_import(case: Case) -> float:
    """Solve with the net import at the horizon's end as the only cost."""
    program = foresight_program(case)
    final_net_import = program.find("net_import_kwh")[-1]
    program = program.without_costs().with_values(final_net_import, cost=1)
    return solve_or_explain(case, program).objective


def _cards(lowest_kwh: float, results: dict[str, Result], currency: str) -> dict[str, tuple[Card, ...]]:
    free = results[_NO_TARGET]
    lowest, usual = rounded_together(lowest_kwh, free.record.net_import_kwh)
    extra_cost = rounded(results[_LOWEST_TARGET].cost - free.cost, free.cost)
    return {
        "": (
            Card("The lowest net import", lowest, "kWh", (f"{usual} without a target",)),
            Card(
                "Extra cost of reaching it", extra_cost, currency, ("for 99.9 % of the possible reduction",)
            ),
        )
    }


def _describe(case: Case, lowest_kwh: float, results: dict[str, Result]) -> Findings:
    free = results[_NO_TARGET]
    lowest, usual = rounded_together(lowest_kwh, free.record.net_import_kwh)
    target = case.targets.net_import_kwh
    lines = [
        f"The lowest net import that can be reached is {lowest} kWh. Without a target it is {usual} kWh."
    ]
    if target and _OWN_TARGET in results:
        extra_cost = rounded(results[_OWN_TARGET].cost - free.cost, free.cost)
        lines.append(f"Meeting the target of {target.limit:,g} kWh costs {extra_cost} {case.currency} more.")
    elif target:
        lines.append(
            f"The target of {target.limit:,g} kWh cannot be met. "
            f"It must be loosened by {rounded(lowest_kwh - target.limit)} kWh."
        )
    basis = ["Net import is all the electricity that is bought, less all that is sold.", BY_FORESIGHT]
    export = describe_highest_export(result.record for result in results.values())
    return Findings(answer=lines, basis=basis) + export
