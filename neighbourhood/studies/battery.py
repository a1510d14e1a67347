"""How large a battery does the buildings' thermal mass replace?

After Askeland, Georges and Korpås, "Low-parameter linear model to activate the flexibility of the building
thermal mass in energy system optimization" (2023).
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from operator import call
from typing import Any, Literal

import numpy as np
import scipy.sparse as sparse

from neighbourhood.assets.batteries import Battery
from neighbourhood.case.build import vary
from neighbourhood.case.load import as_case
from neighbourhood.case.schema import Case
from neighbourhood.core.sizing import Size
from neighbourhood.errors import InputError
from neighbourhood.lp.program import Program
from neighbourhood.model.foresight import (
    Operation,
    find_optimum,
    find_schedule,
    foresight_program,
    schedule_or_explain,
)
from neighbourhood.model.tie_break import network_weights, sun_columns
from neighbourhood.network.balances import HEAT_BALANCE, IMPORT, is_meter_flow
from neighbourhood.parallel import Workers, get_executor
from neighbourhood.progress import report_progress
from neighbourhood.results.findings import BY_FORESIGHT, Findings
from neighbourhood.results.labels import (
    rounded,
)
from neighbourhood.results.overview import (
    cautions_about_each,
    describe_highest_export,
    headline_table,
    indicator_tables,
)
from neighbourhood.results.presentation import ON_OWN_SERIES, BatteryCard, Card, Chart
from neighbourhood.results.result import Result, result_of
from neighbourhood.results.study import Study, study_of
from neighbourhood.results.summary import NEGLIGIBLE_COST_SHARE, ScheduleSummary
from neighbourhood.studies.solving import solve, solve_with_soft_limits

Match = Literal["cost", "peak"]
PAPERS_BATTERY = {
    "charge_efficiency": 0.95,
    "discharge_efficiency": 1 / 1.05,
    "loss_per_hour": 0.001,
    "kw_per_kwh": 0.5,
}
_NAME = "equivalent"
_SUBJECTS = {
    "neither": "With neither thermal mass nor battery",
    "thermal mass": "With the thermal mass",
    "battery": "With the battery",
    "both": "With both thermal mass and battery",
}

# The capacity is bounded by so many hours of the peak load: a usual battery is sought first, and then any.
_LARGEST_HOURS = (12, 500)
_AT_THE_BOUND = 0.999  # of that bound
# The shortfall is measured against the thermal mass's saving, or against these floors if that is tiny.
_LEAST_SAVING_SHARE = 1e-3
_LEAST_SAVING = 1e-6
_SHORTFALL_AS_DEAR_AS_ANY_BATTERY = 0.01  # of the saving
_NEGLIGIBLE_SHORTFALL = 1e-4  # of the saving
# The battery that was found is solved for again. These margins leave room for the solver's tolerances.
_CAPACITY_MARGIN = 1e-6
_PEAK_MARGIN = 1e-5
_FLOW_MARGIN_KW = 1e-5


@dataclass(frozen=True, kw_only=True)
class BatterySummary:
    """What `battery_equivalent` reports."""

    capacity_kwh: float | None  # None if no battery can match the thermal mass
    match: str
    cases: dict[str, ScheduleSummary]


def battery_equivalent(
    case: Case, *, match: Match = "cost", battery: Mapping[str, Any] | None = None, workers: Any = None
) -> Study:
    """Find the smallest battery that does as much as the buildings' thermal mass, with perfect foresight.

    Parameters
    ----------
    case : Case
        A neighbourhood with at least one flexible building. Its other assets stay as they are.
    match : {"cost", "peak"}, default "cost"
        What the battery must bring as low as the thermal mass does.
    battery : mapping, optional
        Keys of a battery, such as {"kw_per_kwh": 1}. The defaults are those of Askeland et al. (2023).
    workers : int, str or dask Client, optional
        The size of a local dask cluster, or a scheduler's address or client. By default threads do the work.

    Returns
    -------
    Study
        `summary["capacity_kwh"]` is the battery's capacity, or None if no battery suffices. `results` holds
        the schedules with neither, with the thermal mass, with the battery and with both.

    Examples
    --------
    >>> homes_alone = nb.load_case(case, {"batteries": None, "heat_stores": None})
    >>> list(nb.battery_equivalent(homes_alone).results)
    ['neither', 'thermal mass', 'battery', 'both']
    """
    case = as_case(case)
    if match not in ("cost", "peak"):
        raise InputError(f"match is {match!r}, but must be cost or peak.")
    if not has_thermal_mass(case):
        raise InputError(
            "No building is flexible, so there is no thermal mass to compare. Give one `thermal` or an archetype.",
            case.origin.source,
        )
    checked = checked_battery(case, battery)
    with get_executor(workers) as executor:
        capacity_kwh, results = _solve_four_ways(case, checked, match, executor)

    table = headline_table(results, "flexibility")
    table.insert(0, "battery_kwh", [capacity_kwh if name in ("battery", "both") else 0.0 for name in results])
    records = {name: result.record for name, result in results.items()}
    card = None if capacity_kwh is None else BatteryCard(capacity_kwh, match)
    return study_of(
        case,
        kind="battery-equivalent",
        title="The thermal mass as a battery",
        findings=Findings(answer=[describe_equivalent(capacity_kwh, match)])
        + _describe_results(results, case.currency),
        summary=BatterySummary(capacity_kwh=capacity_kwh, match=match, cases=records),
        tables={"Four ways": table, **indicator_tables(results, "flexibility")},
        presentation=replace(
            ON_OWN_SERIES,
            main_schedule="thermal mass",
            battery_card=card,
            cards=_cards(results, case.currency),
        ),
        charts=[
            Chart("Cost", "bar", "flexibility", ["cost"]),
            Chart("Peak", "bar", "flexibility", ["peak_kw"]),
        ],
        results=results,
    )


def has_thermal_mass(case: Case) -> bool:
    """Whether any building may store heat in its structure."""
    return any(group.is_flexible for group in case.buildings.values())


def has_one_meter_to_serve(case: Case) -> bool:
    """Whether all flexible buildings are behind the same meter, so that one battery can take their place."""
    return len({case.meter_of(group) for group in case.buildings.values() if group.is_flexible}) == 1


def without_thermal_mass(case: Case) -> Case:
    """The case in which every building follows its reference."""
    return case.with_items("buildings", flexible=False)


def checked_battery(case: Case, keys: Mapping[str, Any] | None = None) -> Battery:
    """The paper's battery with these keys changed, checked as a part of the case."""
    keys = keys or {}
    if "capacity_kwh" in keys:
        raise InputError("The battery's capacity_kwh is what is sought. Leave it out.")
    meters = {case.meter_of(group) for group in case.buildings.values() if group.is_flexible}
    if len(meters) > 1 and "meter" not in keys:
        raise InputError(
            f"The flexible buildings are behind {len(meters)} meters, and one battery serves one. "
            "Say which by the battery's key meter."
        )
    written = {**PAPERS_BATTERY, "meter": min(meters, default=None), **keys, "capacity_kwh": 1}
    return vary(case, {"batteries": {_NAME: written}, "uncertainty": None}).batteries[_NAME]


def _solve_four_ways(
    case: Case, battery: Battery, match: Match, workers: Workers
) -> tuple[float | None, dict[str, Result]]:
    rigid = without_thermal_mass(case)
    report_progress("Solving with and without the thermal mass")
    without_mass, with_mass = workers.map(call, [(solve_with_soft_limits, rigid), (solve, case)])
    report_progress("Seeking the smallest battery")
    [capacity_kwh] = workers.map(smallest_battery, [(case, battery, match, without_mass, with_mass)])
    results = {"neither": without_mass, "thermal mass": with_mass}
    if capacity_kwh:
        peak_kw = with_mass.peak_kw if match == "peak" else None
        built_kwh = capacity_kwh * (1 + _CAPACITY_MARGIN)
        tasks = [(_with_battery(variant, battery, built_kwh), peak_kw) for variant in (rigid, case)]
        results["battery"], results["both"] = workers.map(_solve_under_peak, tasks)
    return capacity_kwh, results


def smallest_battery(
    case: Case, battery: Battery, match: Match, without_mass: Result, with_mass: Result
) -> float | None:
    """The least capacity in kWh that replaces the thermal mass, or None if none does.

    It solves the case without thermal mass, for the capacity C and a shortfall s ≥ 0:

        minimise C + M·s    subject to    cost (or peak) − s ≤ that with the thermal mass

    M is large. The shortfall makes "no battery can" an answer rather than a failed solve. A peak is matched
    with the other assets running as they do beside the thermal mass, or they would lower it at no cost.
    """
    target = with_mass.cost if match == "cost" else with_mass.peak_kw
    before = without_mass.cost if match == "cost" else without_mass.peak_kw
    if before - target <= NEGLIGIBLE_COST_SHARE * abs(target) and not without_mass.breaches:
        return 0.0
    saving = max(before - target, _LEAST_SAVING_SHARE * abs(target), _LEAST_SAVING)
    dear_shortfall = _SHORTFALL_AS_DEAR_AS_ANY_BATTERY * saving
    highest_flow_kw = max(without_mass.peak_kw, without_mass.record.indicators.peak_export_kw)
    other_flows = _flows_beside_thermal_mass(case) if match == "peak" else {}
    for hours in _LARGEST_HOURS:
        largest_kwh = hours * highest_flow_kw
        sized = _with_battery(without_thermal_mass(case), battery, Size(max=largest_kwh, yearly_cost=0))
        program = _with_flows_held(foresight_program(sized), other_flows)
        matched_rows = _cost_row(program) if match == "cost" else _peak_rows(sized, program)
        capacity = program.find(f"batteries.{_unused_name(case)}.capacity_kwh")[0]
        program = program.without_costs().with_values(capacity, cost=1)
        program = program.with_columns(
            "shortfall",
            cost=largest_kwh / dear_shortfall,
            typical=dear_shortfall,
            step=case.timeline.size - 1,
        )
        shortfall = program.find_one("shortfall")
        less_shortfall = program.rows_from((np.full(matched_rows.shape[0], shortfall), -1))
        program = program.with_rows("match", program.widened(matched_rows) + less_shortfall, upper=target)
        solution = find_optimum(sized, program)
        if solution is None:
            continue
        if solution.x[shortfall] <= _NEGLIGIBLE_SHORTFALL * saving:
            return float(solution.x[capacity])
        if solution.x[capacity] < _AT_THE_BOUND * largest_kwh:
            return None  # the bound is not what stops it
    return None


def _flows_beside_thermal_mass(case: Case) -> dict[str, np.ndarray]:
    """The flows of the best schedule, by variable, that need not change when the thermal mass is taken away."""
    program = foresight_program(case)
    variables = Operation.of(case, program, schedule_or_explain(case, program)).values.variables
    is_held = network_weights(program) > 0
    is_held &= ~np.array([is_meter_flow(name) for name in program.column_names])[program.columns["name"]]
    is_held[sun_columns(program)] = False
    if any(group.is_flexible and group.supply == "network" for group in case.buildings.values()):
        is_held[program.matrix[program.find_rows(HEAT_BALANCE)].indices] = False
    names = [program.column_names[index] for index in np.unique(program.columns["name"][is_held])]
    return {name: variables[name] for name in names}


def _with_flows_held(program: Program, flows: Mapping[str, np.ndarray]) -> Program:
    for name in flows.keys() & set(program.column_names):
        columns = program.find(name)
        bounds = program.columns["lower"][columns], program.columns["upper"][columns]
        lower = np.clip(flows[name] - _FLOW_MARGIN_KW, *bounds)
        program = program.with_values(
            columns, lower=lower, upper=np.clip(flows[name] + _FLOW_MARGIN_KW, *bounds)
        )
    return program


def _unused_name(case: Case) -> str:
    name = _NAME
    while name in case.batteries:
        name += "_"
    return name


def _with_battery(case: Case, battery: Battery, capacity_kwh: float | Size) -> Case:
    return case.replace(
        batteries={**case.batteries, _unused_name(case): battery.replace(capacity_kwh=capacity_kwh)}
    )


def _cost_row(program: Program) -> sparse.csr_array:
    return sparse.csr_array(program.columns["cost"][None])


def _peak_rows(case: Case, program: Program) -> sparse.csr_array:
    """One row for the mean import of each settlement period."""
    period = case.timeline.periods(case.grid.peak_period)
    weights = 1 / np.bincount(period)[period]
    columns = program.find(IMPORT)
    return sparse.csr_array((weights, (period, columns)), shape=(period[-1] + 1, program.column_count))


def _solve_under_peak(case: Case, peak_kw: float | None) -> Result:
    """The cheapest schedule that stays under the peak, if one is given and can be kept."""
    if peak_kw is not None:
        program = foresight_program(case)
        program = program.with_rows(
            "peak_limit", _peak_rows(case, program), upper=peak_kw * (1 + _PEAK_MARGIN)
        )
        if solution := find_schedule(case, program):
            return result_of(Operation.of(case, program, solution))
    return solve_with_soft_limits(case)


def describe_equivalent(capacity_kwh: float | None, match: Match = "cost") -> str:
    """A sentence on what `smallest_battery` found."""
    if capacity_kwh is None:
        return f"No battery can match the {match} that the buildings' thermal mass reaches."
    if capacity_kwh == 0:
        return f"The buildings' thermal mass does not lower the {match}, so it replaces no battery."
    return (
        f"The buildings' thermal mass lowers the {match} as much as a battery of {rounded(capacity_kwh)} kWh."
    )


def _gains(results: Mapping[str, Result]) -> tuple[str, str]:
    """The cost and the kW of peak that the thermal mass saves."""
    without_mass = results["neither"]
    with_mass = results["thermal mass"]
    return (
        rounded(without_mass.cost - with_mass.cost),
        rounded(without_mass.peak_kw - with_mass.peak_kw, without_mass.peak_kw),
    )


def _cards(results: Mapping[str, Result], currency: str) -> dict[str, tuple[Card, ...]]:
    cost, peak_kw = _gains(results)
    return {"": (Card("It saves", cost, currency), Card("It cuts the peak by", peak_kw, "kW"))}


def _describe_results(results: Mapping[str, Result], currency: str) -> Findings:
    cost, peak_kw = _gains(results)
    findings = Findings(
        answer=[f"It saves {cost} {currency} and {peak_kw} kW of peak."],
        basis=[
            "Thermal mass is the heat that a building's structure holds when it is warmed a little ahead of need. "
            "All other equipment stays as it is, and the battery's price is not counted.",
            BY_FORESIGHT,
        ],
    )
    export = describe_highest_export(result.record for result in results.values())
    return (
        findings + export + cautions_about_each({_SUBJECTS[name]: result for name, result in results.items()})
    )
