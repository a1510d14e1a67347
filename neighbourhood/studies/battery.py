"""How large a battery does the buildings' thermal mass replace?

After Askeland, Georges and Korpås, "Low-parameter linear model to activate the flexibility of the building
thermal mass in energy system optimization" (2023).
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
import pandas as pd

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
from neighbourhood.results.findings import BY_FORESIGHT, NEEDS_POWER_CAPS, Findings
from neighbourhood.results.labels import (
    percent,
    rounded,
)
from neighbourhood.results.overview import (
    headline_table,
    indicator_tables,
)
from neighbourhood.results.presentation import ON_OWN_SERIES, Card, Chart
from neighbourhood.results.result import Result
from neighbourhood.results.study import Study, study_of
from neighbourhood.results.summary import NEGLIGIBLE_COST_SHARE, ScheduleSummary
from neighbourhood.runs.job import Job
from neighbourhood.runs.run import Run, saving_of
from neighbourhood.runs.runner import Runner, Search, running
from neighbourhood.runs.runs import Runs
from neighbourhood.studies.saving import may_run_colder, without_colder_rooms

Match = Literal["cost", "peak"]
PAPERS_BATTERY = {
    "charge_efficiency": 0.95,
    "discharge_efficiency": 1 / 1.05,
    "loss_per_hour": 0.001,
    "kw_per_kwh": 0.5,
}
_NAME = "equivalent"
_STRIPPED = FORESIGHT.missing(SUPPLY_LIMITS)  # the case may have needed the flexibility that is taken from it
_USUAL_PRICES_PER_KWH = {"NOK": 4000.0, "EUR": 350.0}  # our assumption, for an installed battery
_SIZE_SHARES = (0.25, 0.5, 0.75, 1, 1.5)  # of the equivalent
_BANDS_K = (0.5, 1.0, 2.0, 3.0)  # above the reference
_BY_SIZE = "A battery alone, by its size"
_BY_BAND = "The thermal mass alone, by the comfort band"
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
class MassWorth:
    """What the thermal mass is worth in one setting."""

    capacity_kwh: float | None  # None if no battery can match it
    saving: float
    peak_cut_kw: float


@dataclass(frozen=True, kw_only=True)
class BatterySummary:
    """What `battery_equivalent` reports."""

    capacity_kwh: float | None  # that of `on_top`
    match: str
    cases: dict[str, ScheduleSummary]
    alone: MassWorth
    on_top: MassWorth
    colder_rooms: float
    break_even_per_home: float | None


def battery_equivalent(
    case: Case,
    *,
    match: Match = "cost",
    battery: Mapping[str, Any] | None = None,
    price_per_kwh: float | None = None,
    workers: Any = None,
) -> Study:
    """Find what the buildings' thermal mass saves, and the smallest battery that does as much, with perfect foresight.

    It is valued alone, and on top of the case's other flexibility. Only shifted heat counts towards the cost, so no
    room may be colder than its reference. A peak is matched within the case's whole comfort band.

    Parameters
    ----------
    case : Case
        A neighbourhood with at least one flexible building.
    match : {"cost", "peak"}, default "cost"
        What the battery must bring as low as the thermal mass does.
    battery : mapping, optional
        Keys of a battery, such as {"kw_per_kwh": 1}. The defaults are those of Askeland et al. (2023).
    price_per_kwh : float, optional
        What a battery costs to buy, in the case's currency. By default we assume 4,000 NOK or 350 EUR.
    workers : int, str or dask Client, optional
        The size of a local dask cluster, or a scheduler's address or client. By default this machine's cores.

    Returns
    -------
    Study
        `summary["alone"]` and `summary["on_top"]` each have the `saving`, the `peak_cut_kw` and the battery's
        `capacity_kwh`, which is None if no battery suffices. `results` holds the schedules with neither, with the
        thermal mass, with the battery and with both, all beside the other flexibility.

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
    if price_per_kwh is not None and not 0 < price_per_kwh < np.inf:
        raise InputError(f"The battery's price is {price_per_kwh:g}. Give that of a kWh, above 0.")
    checked = checked_battery(case, battery)
    shifting = without_colder_rooms(case) if match == "cost" else case
    by_itself = with_only_thermal_mass(shifting)
    with running(workers) as runner:
        on_top, runs = _worth(runner, shifting, checked, match)
        alone, runs_alone = (
            _worth(runner, by_itself, checked, match) if has_other_flexibility(case) else (on_top, runs)
        )
        runs |= _with_that_battery(
            runner, shifting, checked, match, on_top.capacity_kwh, runs["thermal mass"]
        )
        tables = _sensitivities(runner, by_itself, checked, alone, runs_alone["neither"])
        colder_rooms = 0.0
        if match == "cost" and may_run_colder(case):
            as_given = runner.run({"as given": Job(case, FORESIGHT)}, "Solving with colder rooms").required()
            colder_rooms = max(saving_of(runs["thermal mass"], as_given["as given"]).cost, 0.0)
    results = runs.results

    table = headline_table(results, "flexibility")
    sizes_kwh = [on_top.capacity_kwh if name in ("battery", "both") else 0.0 for name in results]
    table.insert(0, "battery_kwh", sizes_kwh)
    homes = sum(group.total_dwellings for group in case.buildings.values() if group.is_flexible)
    price = price_per_kwh or _USUAL_PRICES_PER_KWH.get(case.currency)
    summary = BatterySummary(
        capacity_kwh=on_top.capacity_kwh,
        match=match,
        cases={name: result.record for name, result in results.items()},
        alone=alone,
        on_top=on_top,
        colder_rooms=colder_rooms,
        break_even_per_home=price * alone.capacity_kwh / homes
        if price and alone.capacity_kwh is not None
        else None,
    )
    charts = [
        Chart(caption, "line", str(own.index.name), ["saving"], table=caption)
        for caption, own in tables.items()
    ]
    return study_of(
        case,
        kind="battery-equivalent",
        title="The thermal mass as a battery",
        findings=_describe(case, summary, homes, price, tables) + runs.cautions(_SUBJECTS.__getitem__),
        summary=summary,
        tables={"Four ways": table, **tables, **indicator_tables(results, "flexibility")},
        presentation=replace(ON_OWN_SERIES, main_schedule="thermal mass", cards=_cards(case, summary)),
        charts=[
            *charts,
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


def has_other_flexibility(case: Case) -> bool:
    """Whether anything but the buildings' heating is flexible."""
    return any(asset.is_flexible for path, asset in case.assets().items() if path.section != "buildings")


def with_only_thermal_mass(case: Case) -> Case:
    """The case in which nothing but the buildings' heating is flexible."""
    rigid = case.with_assets({path: asset.without_flexibility() for path, asset in case.assets().items()})
    return rigid.replace(buildings=case.buildings)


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


def _worth(runner: Runner, case: Case, battery: Battery, match: Match) -> tuple[MassWorth, Runs[str]]:
    jobs = {
        "neither": Job(without_thermal_mass(case), _STRIPPED, keeps=True),
        "thermal mass": Job(case, _STRIPPED, measure=_flows_beside_thermal_mass, keeps=True),
    }
    runs = runner.run(jobs, "Solving with and without the thermal mass").required()
    search = smallest_battery(case, battery, match, runs["neither"], runs["thermal mass"])
    capacity_kwh = runner.search({match: search}, "Seeking the smallest battery")[match]
    saving = saving_of(runs["neither"], runs["thermal mass"])
    return MassWorth(capacity_kwh=capacity_kwh, saving=saving.cost, peak_cut_kw=saving.peak_kw), runs


def _with_that_battery(
    runner: Runner, case: Case, battery: Battery, match: Match, capacity_kwh: float | None, with_mass: Run
) -> dict[str, Run]:
    if not capacity_kwh:
        return {}
    holding = {"peak_kw": with_mass.totals.peak_kw * (1 + _PEAK_MARGIN)} if match == "peak" else {}
    searches = {
        name: _cheapest_within(
            _with_battery(variant, battery, capacity_kwh * (1 + _CAPACITY_MARGIN)), holding
        )
        for name, variant in (("battery", without_thermal_mass(case)), ("both", case))
    }
    return runner.search(searches, "Solving with that battery")


def _sensitivities(
    runner: Runner, case: Case, battery: Battery, alone: MassWorth, neither: Run
) -> dict[str, pd.DataFrame]:
    """What batteries of other sizes save, and the thermal mass within other bands, each without other flexibility."""

    def within(band_k: float) -> Case:
        groups = {
            name: group.replace(max_temperature=group.reference_temperature + band_k)
            for name, group in case.buildings.items()
            if group.is_flexible and group.reference_temperature is not None
        }
        return case.replace(buildings=case.buildings | groups)

    sizes_kwh = [share * alone.capacity_kwh for share in _SIZE_SHARES] if alone.capacity_kwh else []
    rigid = without_thermal_mass(case)
    jobs = {(_BY_SIZE, size): Job(_with_battery(rigid, battery, size), _STRIPPED) for size in sizes_kwh}
    jobs |= {(_BY_BAND, band_k): Job(within(band_k), _STRIPPED) for band_k in _BANDS_K}
    runs = runner.run(jobs, "Trying other batteries and comfort bands")
    tables = {}
    for caption, name, values in (
        (_BY_SIZE, "battery_kwh", sizes_kwh),
        (_BY_BAND, "comfort_band_k", _BANDS_K),
    ):
        savings = [saving_of(neither, runs[caption, value]) for value in values]
        rows = [{"saving": saving.cost, "peak_cut_kw": saving.peak_kw} for saving in savings]
        if rows:
            tables[caption] = pd.DataFrame(rows, pd.Index(np.round(values, 3), name=name))
    return tables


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
    run = yield Job(case, _STRIPPED, keeps=True)
    return run.required()


def describe_in_run(runs: Runs[str], capacity_kwh: float | None) -> Findings:
    """Sentences on the thermal mass, from the runs of the study `run`."""
    currency = runs["foresight"].years[0].currency
    saving = saving_of(runs["without mass"], runs.get("never colder", runs["foresight"]))
    on_top = MassWorth(capacity_kwh=capacity_kwh, saving=saving.cost, peak_cut_kw=saving.peak_kw)
    if "mass alone" not in runs:
        return Findings(answer=[_describe_worth("The buildings'", on_top, currency)])
    alone = saving_of(runs["nothing"], runs["mass alone"])
    by_itself = _gains("Alone, the buildings'", alone.cost, alone.peak_kw, currency)
    return Findings(
        answer=[by_itself, _describe_worth("On top of the other flexibility, the", on_top, currency)]
    )


def _gains(setting: str, saving: float, peak_cut_kw: float, currency: str) -> str:
    """`setting` starts the sentence, as "Alone, the" does."""
    cut = _peak_cut(abs(peak_cut_kw))
    peak = (
        f"{'cuts' if peak_cut_kw > 0 else 'raises'} the peak by {cut} kW"
        if cut != "0"
        else "leaves the peak as it is"
    )
    return f"{setting} thermal mass saves at most {rounded(saving)} {currency}, and {peak}."


def _peak_cut(cut_kw: float) -> str:
    return rounded(cut_kw, max(abs(cut_kw), 1))


def _describe_worth(setting: str, worth: MassWorth, currency: str, match: str = "cost") -> str:
    gains = _gains(setting, worth.saving, worth.peak_cut_kw, currency)
    if worth.capacity_kwh is None:
        return f"{gains} No battery can match that {match}."
    if worth.capacity_kwh == 0:
        return f"{gains} It does not lower the {match}, so it replaces no battery."
    return f"{gains} That lowers the {match} as much as a battery of {rounded(worth.capacity_kwh)} kWh."


def _settings(case: Case, summary: BatterySummary) -> dict[str, MassWorth]:
    if not has_other_flexibility(case):
        return {"": summary.alone}
    return {"Alone": summary.alone, "On top of the other flexibility": summary.on_top}


def _cards(case: Case, summary: BatterySummary) -> dict[str, tuple[Card, ...]]:
    cards: dict[str, tuple[Card, ...]] = {}
    for setting, worth in _settings(case, summary).items():
        size = "none" if worth.capacity_kwh is None else rounded(worth.capacity_kwh)
        cards[setting] = (
            Card("It saves", rounded(worth.saving), case.currency),
            Card("It cuts the peak by", _peak_cut(worth.peak_cut_kw), "kW"),
            Card(
                f"A battery for the same {summary.match}", size, "" if worth.capacity_kwh is None else "kWh"
            ),
        )
    return cards


def _describe(
    case: Case, summary: BatterySummary, homes: float, price: float | None, tables: Mapping[str, pd.DataFrame]
) -> Findings:
    currency = case.currency
    alone = summary.alone
    answer = [
        _describe_worth(f"{setting}, the" if setting else "The buildings'", worth, currency, summary.match)
        for setting, worth in _settings(case, summary).items()
    ]
    watch = []
    if alone.capacity_kwh:
        money = (
            ""
            if price is None
            else f", or {rounded(price * alone.capacity_kwh / homes)} {currency} at {rounded(price)} for a kWh"
        )
        answer.append(
            "As the only flexibility, control of the heating beats a battery if it costs less for each home than "
            f"{rounded(alone.capacity_kwh / homes)} kWh of battery{money}."
        )
        savings = tables[_BY_SIZE]["saving"].to_numpy()
        if (whole := savings[_SIZE_SHARES.index(1)]) > 0:
            share = percent(savings[_SIZE_SHARES.index(0.5)] / whole, 0)
            watch.append(
                f"The battery's size is a touchy measure: one of half the size already saves {share} as much."
            )
    if summary.colder_rooms > NEGLIGIBLE_COST_SHARE * abs(summary.cases["neither"].cost):
        watch.append(
            f"The case lets rooms be colder than without flexibility, which saves {rounded(summary.colder_rooms)} "
            f"{currency} more. That is left out, since only shifted heat is storage."
        )
    basis = [
        "Thermal mass is the heat that a building's structure holds when it is warmed a little ahead of need. "
        "Neither the battery's price nor that of the control is in the savings.",
        NEEDS_POWER_CAPS,
        BY_FORESIGHT,
    ]
    return Findings(answer=answer, watch=watch, basis=basis)
