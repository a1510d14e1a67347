"""The lowest net import that the neighbourhood can reach, and what a target costs."""

import numpy as np

from neighbourhood.case.schema import Case
from neighbourhood.case.settings import Target
from neighbourhood.model.foresight import foresight_program, solved
from neighbourhood.progress import tell
from neighbourhood.results.labels import number
from neighbourhood.results.overview import headline_table
from neighbourhood.results.result import Result
from neighbourhood.results.study import Chart, Study, study_of
from neighbourhood.studies.solving import solve


def _with_target(case: Case, limit: float | None) -> Case:
    """With a hard target, counted from the same start; None is one that never binds."""
    start = case.targets.net_import_kwh.start if case.targets.net_import_kwh else 0
    target = Target(limit=0, penalty=0, start=start) if limit is None else Target(limit=limit, start=start)
    return case.but(targets=case.targets.but(net_import_kwh=target))


def lowest_net_import(case: Case) -> Study:
    """With perfect foresight: no target, the case's own if it can be met, and the lowest that can."""
    tell("Seeking the lowest net import")
    free = _with_target(case, None)
    program = foresight_program(free)
    last = program.find("net_import_kwh")[-1]
    lowest = solved(free, program.with_values(slice(None), cost=0).with_values(last, cost=1)).objective
    results: dict[str, Result] = {"no target": solve(free)}
    target, unbound = case.targets.net_import_kwh, results["no target"]
    # The last kWh would cost without bound, so the lowest target is approached, not met.
    near = (
        lowest + 1e-3 * max(unbound.summary["net_import_kwh"] - lowest, 0) + 1e-6 * (1 + unbound.import_kwh)
    )
    findings = [
        f"The lowest net import that can be reached is {number(lowest)} kWh. "
        f"Without a target it is {number(unbound.summary['net_import_kwh'])} kWh."
    ]
    if target and target.limit >= lowest:
        results["the case's target"] = met = solve(_with_target(case, max(target.limit, near)))
        findings.append(
            f"Meeting the target of {target.limit:,g} kWh costs "
            f"{number(met.cost - unbound.cost, unbound.cost)} {case.currency} more."
        )
    elif target:
        findings.append(
            f"The target of {target.limit:,g} kWh cannot be met. "
            f"It must be loosened by {number(lowest - target.limit)} kWh."
        )
    results["lowest target"] = solve(_with_target(case, near))
    table = headline_table(results, "target").drop(columns="penalty")
    table.insert(0, "net_import_kwh", np.array([one.summary["net_import_kwh"] for one in results.values()]))
    return study_of(
        case,
        kind="net-import",
        title="The lowest net import",
        findings=findings,
        summary={"lowest_kwh": lowest, "cases": {name: one.summary for name, one in results.items()}},
        tables={"Targets": table},
        charts=[
            Chart("Cost", "bar", "target", ["cost"]),
            Chart("Net import", "bar", "target", ["net_import_kwh"]),
        ],
        results=results,
    )
