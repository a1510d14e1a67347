"""How large a battery does the buildings' thermal mass replace?

After Askeland, Georges and Korpås, "Low-parameter linear model to activate the flexibility of the building
thermal mass in energy system optimization" (2023).
"""

from collections.abc import Mapping
from operator import call
from typing import Any, Literal

import numpy as np
import scipy.sparse as sparse

from neighbourhood.case.assets import Battery, Size
from neighbourhood.case.build import vary
from neighbourhood.case.schema import Case
from neighbourhood.errors import InputError
from neighbourhood.model.connection import meter_columns
from neighbourhood.model.foresight import foresight_program, optimum
from neighbourhood.model.program import Program, new_columns
from neighbourhood.parallel import workers_of
from neighbourhood.progress import tell
from neighbourhood.results.bill import settlement_of
from neighbourhood.results.labels import number
from neighbourhood.results.overview import headline_table, indicator_tables, remarks
from neighbourhood.results.result import Result
from neighbourhood.results.study import Chart, Study, study_of
from neighbourhood.studies.solving import billed, solve, solve_leniently

Match = Literal["cost", "peak"]
PAPERS_BATTERY = {
    "charge_efficiency": 0.95,
    "discharge_efficiency": 1 / 1.05,
    "loss_per_hour": 0.001,
    "kw_per_kwh": 0.5,
}
_NAME = "equivalent"
_LARGEST_HOURS = (12, 500)  # of the peak load: a usual battery is sought first, and then any
_MATCHED = 1e-4  # of the thermal mass's saving


def has_thermal_mass(case: Case) -> bool:
    return any(one.flexible and one.count and one.thermal for one in case.buildings.values())


def without_thermal_mass(case: Case) -> Case:
    return case.with_items("buildings", flexible=False)


def checked_battery(case: Case, keys: Mapping[str, Any] | None = None) -> Battery:
    if "capacity_kwh" in (keys or {}):
        raise InputError("The battery's capacity_kwh is what is sought. Leave it out.")
    return vary(
        case,
        {"batteries": {_NAME: {**PAPERS_BATTERY, **(keys or {}), "capacity_kwh": 1}}, "uncertainty": None},
    ).batteries[_NAME]


def _name_in(case: Case) -> str:
    return _NAME + "_" * max(
        (len(name) - len(_NAME) + 1 for name in case.batteries if name.startswith(_NAME)), default=0
    )


def _with_battery(case: Case, battery: Battery, capacity: float | Size) -> Case:
    return case.but(batteries={**case.batteries, _name_in(case): battery.but(capacity_kwh=capacity)})


def _measure(case: Case, program: Program, match: Match) -> sparse.csr_array:
    """Rows whose highest is the cost, or the peak."""
    if match == "cost":
        return sparse.csr_array(program.columns["cost"][None])
    period = case.timeline.periods(settlement_of(case))
    entries = 1 / np.bincount(period)[period], (period, meter_columns(program, "import_kw"))
    return sparse.csr_array(entries, shape=(period[-1] + 1, program.width))


def smallest_battery(
    case: Case, battery: Battery, match: Match, neither: Result, thermal: Result
) -> float | None:
    """One optimisation: the least capacity at which the case without thermal mass does as well as with it."""
    target, before = (one.cost if match == "cost" else one.peak_kw for one in (thermal, neither))
    if before - target <= 1e-6 * abs(target) and not neither.breaches:
        return 0.0
    saving = max(before - target, 1e-3 * abs(target), 1e-6)
    for hours in _LARGEST_HOURS:
        largest = hours * max(neither.peak_kw, neither.indicators["peak_export_kw"])
        sized = _with_battery(without_thermal_mass(case), battery, Size(max=largest, yearly_cost=0))
        program = foresight_program(sized)
        rows, capacity = (
            _measure(sized, program, match),
            program.find(f"batteries.{_name_in(case)}.capacity_kwh")[0],
        )
        # Falling short is allowed but dear, so that "no battery can" is an answer and not a failed solve.
        short = new_columns(1, cost=100 * largest / saving, typical=saving / 100, step=case.timeline.size - 1)
        program = program.with_values(slice(None), cost=0).with_values(capacity, cost=1).with_columns(short)
        program = program.with_rows(sparse.hstack([rows, -np.ones((rows.shape[0], 1))]), upper=target)
        solution = optimum(sized, program)
        if solution and solution.x[-1] <= _MATCHED * saving:
            return float(solution.x[capacity])
        if solution and solution.x[capacity] < 0.999 * largest:
            break
    return None


def _under_peak(case: Case, peak_kw: float | None) -> Result:
    if peak_kw is not None:
        program = foresight_program(case)
        program = program.with_rows(_measure(case, program, "peak"), upper=peak_kw * (1 + 1e-5))
        if solution := optimum(case, program):
            return billed(case, program, solution)
    return solve_leniently(case)


def describe_equivalent(capacity_kwh: float | None, match: Match = "cost") -> str:
    if capacity_kwh is None:
        return f"No battery can match the {match} that the buildings' thermal mass reaches."
    if capacity_kwh == 0:
        return f"The buildings' thermal mass does not lower the {match}, so it replaces no battery."
    return (
        f"The buildings' thermal mass lowers the {match} as much as a battery of {number(capacity_kwh)} kWh."
    )


def battery_equivalent(
    case: Case, *, match: Match = "cost", battery: Mapping[str, Any] | None = None, workers: Any = None
) -> Study:
    """The smallest battery that gives the same cost, or the same peak, as the thermal mass does.

    `battery` changes keys of the paper's battery. The case's other assets stay as they are in all four rows.
    """
    if match not in ("cost", "peak"):
        raise InputError(f"match is {match!r}, but must be cost or peak.")
    if not has_thermal_mass(case):
        raise InputError(
            "No building is flexible, so there is no thermal mass to compare. Give one `thermal` or an archetype.",
            case.origin.source,
        )
    checked, rigid = checked_battery(case, battery), without_thermal_mass(case)
    with workers_of(workers) as pool:
        tell("Solving with and without the thermal mass")
        neither, thermal = pool.map(call, [(solve_leniently, rigid), (solve, case)])
        tell("Seeking the smallest battery")
        [capacity] = pool.map(smallest_battery, [(case, checked, match, neither, thermal)])
        results = {"neither": neither, "thermal mass": thermal}
        if capacity:
            peak_kw = thermal.peak_kw if match == "peak" else None
            tasks = [(_with_battery(one, checked, capacity * (1 + 1e-6)), peak_kw) for one in (rigid, case)]
            results |= dict(zip(("battery", "both"), pool.map(_under_peak, tasks), strict=True))
    table = headline_table(results, "flexibility")
    table.insert(0, "battery_kwh", [0.0, 0.0, capacity, capacity][: len(results)])
    return study_of(
        case,
        kind="battery-equivalent",
        title="The thermal mass as a battery",
        findings=[
            describe_equivalent(capacity, match),
            f"It saves {number(neither.cost - thermal.cost)} {case.currency} and "
            f"{number(neither.peak_kw - thermal.peak_kw, neither.peak_kw)} kW of peak.",
            *(line for name, result in results.items() for line in remarks(result, f"{name}: ")),
        ],
        summary={
            "capacity_kwh": capacity,
            "match": match,
            "cases": {name: one.summary for name, one in results.items()},
        },
        tables={"Four ways": table, **indicator_tables(results, "flexibility")},
        charts=[
            Chart("Cost", "bar", "flexibility", ["cost"]),
            Chart("Peak", "bar", "flexibility", ["peak_kw"]),
        ],
        results=results,
    )
