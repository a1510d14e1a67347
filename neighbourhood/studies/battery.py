"""How large a battery does the buildings' thermal mass replace?

After Askeland, Georges and Korpås, "Low-parameter linear model to activate the flexibility of the building
thermal mass in energy system optimization" (2023).
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np

from neighbourhood.assets.batteries import Battery
from neighbourhood.case.build import vary
from neighbourhood.case.load import as_case
from neighbourhood.case.schema import Case
from neighbourhood.core.sizing import Size
from neighbourhood.errors import InputError
from neighbourhood.model.goals import Excess, Goal
from neighbourhood.model.operation import Operation
from neighbourhood.model.optimise import SUPPLY_LIMITS
from neighbourhood.policy.operation.strategies import FORESIGHT, aiming_at
from neighbourhood.results.findings import BY_FORESIGHT, Findings
from neighbourhood.results.labels import (
    rounded,
)
from neighbourhood.results.overview import (
    headline_table,
    indicator_tables,
)
from neighbourhood.results.presentation import ON_OWN_SERIES, BatteryCard, Card, Chart
from neighbourhood.results.result import Result
from neighbourhood.results.study import Study, study_of
from neighbourhood.results.summary import NEGLIGIBLE_COST_SHARE, ScheduleSummary
from neighbourhood.runs.job import Job
from neighbourhood.runs.run import Run, saving_of
from neighbourhood.runs.runner import Runner, Search, running
from neighbourhood.runs.runs import Runs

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
    with running(workers) as runner:
        capacity_kwh, runs = _solve_four_ways(runner, case, checked, match)
    results = runs.results

    table = headline_table(results, "flexibility")
    table.insert(0, "battery_kwh", [capacity_kwh if name in ("battery", "both") else 0.0 for name in results])
    records = {name: result.record for name, result in results.items()}
    card = None if capacity_kwh is None else BatteryCard(capacity_kwh, match)
    return study_of(
        case,
        kind="battery-equivalent",
        title="The thermal mass as a battery",
        findings=Findings(answer=[describe_equivalent(capacity_kwh, match)])
        + _describe_results(runs, case.currency),
        summary=BatterySummary(capacity_kwh=capacity_kwh, match=match, cases=records),
        tables={"Four ways": table, **indicator_tables(results, "flexibility")},
        presentation=replace(
            ON_OWN_SERIES,
            main_schedule="thermal mass",
            battery_card=card,
            cards=_cards(runs, case.currency),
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
    runner: Runner, case: Case, battery: Battery, match: Match
) -> tuple[float | None, Runs[str]]:
    rigid = without_thermal_mass(case)
    jobs = {
        "neither": Job(rigid, FORESIGHT.missing(SUPPLY_LIMITS), keeps=True),
        "thermal mass": Job(case, FORESIGHT, measure=_flows_beside_thermal_mass, keeps=True),
    }
    runs = runner.run(jobs, "Solving with and without the thermal mass").required()
    search = smallest_battery(case, battery, match, runs["neither"], runs["thermal mass"])
    capacity_kwh = runner.search({match: search}, "Seeking the smallest battery")[match]
    if capacity_kwh:
        holding = (
            {"peak_kw": runs["thermal mass"].totals.peak_kw * (1 + _PEAK_MARGIN)} if match == "peak" else {}
        )
        searches = {
            name: _cheapest_within(
                _with_battery(variant, battery, capacity_kwh * (1 + _CAPACITY_MARGIN)), holding
            )
            for name, variant in (("battery", rigid), ("both", case))
        }
        runs |= runner.search(searches, "Solving with that battery")
    return capacity_kwh, runs


def smallest_battery(
    case: Case, battery: Battery, match: Match, without_mass: Run, with_mass: Run
) -> Search[float | None]:
    """The least capacity in kWh that replaces the thermal mass, or None if none does.

    It solves the case without thermal mass, for the capacity C and a shortfall s ≥ 0:

        minimise C + M·s    subject to    cost (or peak) − s ≤ that with the thermal mass

    M is large. The shortfall makes "no battery can" an answer rather than a failed solve. A peak is matched
    with the other assets running as they do beside the thermal mass, or they would lower it at no cost.
    """
    quantity = "cost" if match == "cost" else "peak_kw"
    target = getattr(with_mass.totals, quantity)
    before = getattr(without_mass.totals, quantity)
    if before - target <= NEGLIGIBLE_COST_SHARE * abs(target) and not without_mass.breaches:
        return 0.0
    saving = max(before - target, _LEAST_SAVING_SHARE * abs(target), _LEAST_SAVING)
    dear_shortfall = _SHORTFALL_AS_DEAR_AS_ANY_BATTERY * saving
    [rigid] = without_mass.years
    highest_flow_kw = max(rigid.peak_kw, rigid.indicators.peak_export_kw)

    for hours in _LARGEST_HOURS:
        largest_kwh = hours * highest_flow_kw
        goal = Goal(
            f"batteries.{_unused_name(case)}.capacity_kwh",
            holding={quantity: target},
            excess=Excess(price=largest_kwh / dear_shortfall, typical=dear_shortfall),
            flows=with_mass.measures[0] if match == "peak" else {},
            is_trial=True,
        )
        sized = _with_battery(without_thermal_mass(case), battery, Size(max=largest_kwh, yearly_cost=0))
        run = yield Job(sized, aiming_at(goal))
        if run.status == "impossible":
            continue
        if run.achieved.excess <= _NEGLIGIBLE_SHORTFALL * saving:
            return run.achieved.value
        if run.achieved.value < _AT_THE_BOUND * largest_kwh:
            return None  # the bound is not what stops it
    return None


def _flows_beside_thermal_mass(operation: Operation, _: Result) -> dict[str, np.ndarray]:
    """The flows of a schedule, by variable, that need not change when the thermal mass is taken away."""
    groups = operation.case.buildings.values()
    return operation.asset_flows(
        with_heat=not any(one.is_flexible and one.supply == "network" for one in groups)
    )


def _unused_name(case: Case) -> str:
    name = _NAME
    while name in case.batteries:
        name += "_"
    return name


def _with_battery(case: Case, battery: Battery, capacity_kwh: float | Size) -> Case:
    return case.replace(
        batteries={**case.batteries, _unused_name(case): battery.replace(capacity_kwh=capacity_kwh)}
    )


def _cheapest_within(case: Case, holding: Mapping[str, float]) -> Search[Run]:
    """The cheapest schedule that holds the peak, if one is given and can be kept."""
    if holding:
        run = yield Job(case, aiming_at(Goal(holding=holding, is_trial=True)), keeps=True)
        if run.is_done:
            return run
    run = yield Job(case, FORESIGHT.missing(SUPPLY_LIMITS), keeps=True)
    return run.required()


def describe_equivalent(capacity_kwh: float | None, match: Match = "cost") -> str:
    """A sentence on what `smallest_battery` found."""
    if capacity_kwh is None:
        return f"No battery can match the {match} that the buildings' thermal mass reaches."
    if capacity_kwh == 0:
        return f"The buildings' thermal mass does not lower the {match}, so it replaces no battery."
    return (
        f"The buildings' thermal mass lowers the {match} as much as a battery of {rounded(capacity_kwh)} kWh."
    )


def _gains(runs: Runs[str]) -> tuple[str, str]:
    """The cost and the kW of peak that the thermal mass saves."""
    saving = saving_of(runs["neither"], runs["thermal mass"])
    return rounded(saving.cost), rounded(saving.peak_kw, runs["neither"].totals.peak_kw)


def _cards(runs: Runs[str], currency: str) -> dict[str, tuple[Card, ...]]:
    cost, peak_kw = _gains(runs)
    return {"": (Card("It saves", cost, currency), Card("It cuts the peak by", peak_kw, "kW"))}


def _describe_results(runs: Runs[str], currency: str) -> Findings:
    cost, peak_kw = _gains(runs)
    findings = Findings(
        answer=[f"It saves {cost} {currency} and {peak_kw} kW of peak."],
        basis=[
            "Thermal mass is the heat that a building's structure holds when it is warmed a little ahead of need. "
            "All other equipment stays as it is, and the battery's price is not counted.",
            BY_FORESIGHT,
        ],
    )
    return findings + runs.cautions(_SUBJECTS.__getitem__)
