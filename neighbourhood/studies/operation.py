"""Tomorrow's schedule, from a policy, the measured state and a forecast."""

import warnings
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from neighbourhood.case.build import vary
from neighbourhood.case.messages import suggest
from neighbourhood.case.overrides import lookup, plain, series_path
from neighbourhood.case.schema import Case
from neighbourhood.case.series import Patch
from neighbourhood.errors import CaseWarning, InputError
from neighbourhood.model.assembly import build_programs
from neighbourhood.model.boundaries import started
from neighbourhood.model.connection import load_prices, with_open_meter
from neighbourhood.model.demand_charge import peak_state
from neighbourhood.model.exact import prices_at
from neighbourhood.model.program import State
from neighbourhood.policy.future_cost import checked_state, stage_dates, stage_on
from neighbourhood.policy.policy import Policy
from neighbourhood.policy.stages import Acting, StageProblem, cut_into_stages, stage_solver
from neighbourhood.results.bill import energy_costs
from neighbourhood.results.labels import number
from neighbourhood.results.result import breaches_in, describe_breach
from neighbourhood.results.schedule import local_times, schedule_of
from neighbourhood.results.study import Chart, Study, study_of

STATE_FORMAT = 1
_DAILY_PEAKS = "daily_peaks_kw"
_COLUMNS = {
    "import_kw": "import_kw",
    "export_kw": "export_kw",
    "price_per_kwh": "price",
    "shadow_price_per_kwh": "shadow_price",
}


def _with_forecast(policy: Policy, steps: np.ndarray, forecast: Mapping[str, Any], folder: Path) -> Case:
    """The case with the forecast laid over these steps. Defaults that follow a series follow its forecast."""
    case, known = policy.case, policy.case.series()
    if unknown := [path for path in forecast if series_path(path) not in known]:
        raise InputError(
            f"forecast: {path} is no series of the case. {suggest(path, known)}" for path in unknown
        )
    patches = {
        path: value
        if path != series_path(path)
        else Patch(
            lookup(case.origin.document, path), plain(value), int(steps[0]), int(steps[-1]) + 1, folder
        )
        for path, value in forecast.items()
    }
    try:
        return vary(case, patches)
    except InputError as error:
        raise InputError(f"forecast: {problem}" for problem in error.problems) from None


def _unwrapped(state: Mapping[str, Any], date: str) -> dict[str, Any]:
    """Plain values, from those or from what yesterday's `operate` returned."""
    if "state" not in state:
        return dict(state)
    if state.get("format", STATE_FORMAT) != STATE_FORMAT or not isinstance(state["state"], Mapping):
        raise InputError(
            "The state is of an unknown format. Give what `operate` returned, or names and values."
        )
    if state.get("next_date") != date:
        raise InputError(
            f"The state is for {state.get('next_date') or 'after the horizon'}, not for {date}. "
            "Give the one from the stage before."
        )
    return dict(state["state"])


def _start(
    case: Case, states: tuple[State, ...], stage: int, first_step: int, given: dict[str, Any]
) -> np.ndarray:
    """The incoming state. What matters for long must be given; the rest may fall back on the case's start."""
    ranks = [state.name for state in states if state.kind == "peak"]
    if _DAILY_PEAKS in given and ranks:
        daily = checked_state(
            [replace(states[[one.name for one in states].index(ranks[0])], name=_DAILY_PEAKS)],
            {_DAILY_PEAKS: given.pop(_DAILY_PEAKS)},
        )
        given |= {
            peak_state(rank): np.sort(daily[_DAILY_PEAKS])[-rank:].sum() for rank in range(1, len(ranks) + 1)
        }
    values = checked_state(states, given)
    if several := [name for name, value in values.items() if value.size > 1]:
        raise InputError(f"The state {name} has several values. Give one." for name in several)
    new_month = stage > 0 and case.timeline.month[first_step] != case.timeline.month[first_step - 1]
    if new_month:
        if any(values.get(name, 0) for name in ranks):
            warnings.warn(
                "A month starts with this stage, so the peaks so far are set to 0.", CaseWarning, stacklevel=3
            )
        values |= dict.fromkeys(ranks, np.zeros(1))
    missing = [state for state in states if state.name not in values and state.kind != "size" and stage > 0]
    if needed := [f"{state.name} ({state.unit})" for state in missing if state.long_term]:
        raise InputError(
            f"The state lacks {', '.join(needed)}. Give what was measured, or yesterday's end state."
        )
    if missing:
        assumed = ", ".join(f"{state.name} = {state.start:g}" for state in missing)
        warnings.warn(f"The state is incomplete, so it is assumed that {assumed}.", CaseWarning, stacklevel=3)
    return np.array(
        [values[state.name][0] if state.name in values else state.start for state in states], dtype=float
    )


def _highest_peak(given: Mapping[str, Any]) -> float:
    """Of the state as it was given, which is checked only once the model is built."""
    peaks = [np.ravel(value) for name, value in given.items() if name.endswith("_kw")]
    return min(max((one.max(initial=0) for one in peaks if one.dtype.kind in "iuf"), default=0), 1e12)


def _planned(
    policy: Policy, real: Case, stage: int, scenario: int, given: dict[str, Any]
) -> tuple[xr.Dataset, pd.DataFrame, list[dict[str, Any]]]:
    """The schedule, which means nothing outside the stage; the states; and the breaches."""
    programs, steps = build_programs([real], _highest_peak(given)), real.stage == stage
    stages = cut_into_stages(programs, policy.scenarios.transitions, policy.carry)
    stages = stages.for_every_scenario().priced(policy.breach_price)
    start, layout = _start(real, stages.layout.states, stage, int(steps.argmax()), given), stages.layout
    stages.blocks[stage][scenario] = block = started(stages.blocks[stage][scenario], start)
    problem = StageProblem(stage_solver(), stages, Acting(policy.future), stage, scenario)
    x = problem.decide(start[stages.carried]).x
    program = with_open_meter(problem.whole(start[stages.carried]), real.grid, x)
    duals, values, prices = prices_at(program, x), block.values(x), np.zeros(steps.size)
    prices[steps] = load_prices(program, duals) / real.timeline.step_hours
    states = {
        "unit": [one.unit for one in layout.states],
        "start": start,
        "end": x[block.outgoing[0]],
        "shadow_price": program.reduced_costs(duals)[block.incoming[0]],
    }
    return (
        schedule_of(real, values).assign(shadow_price=("time", prices)),
        pd.DataFrame(states, pd.Index([one.name for one in layout.states], name="state")),
        breaches_in(real, layout.limits, values),
    )


def operate(
    policy: Policy,
    date: Any,
    state: Mapping[str, Any] | None = None,
    forecast: Mapping[str, Any] | None = None,
    *,
    measured: Mapping[str, Any] | None = None,
    folder: str | Path = ".",
) -> Study:
    """The schedule and shadow prices of the stage that starts on `date`.

    `state` is the last stage's `summary`, or values by name; `measured` corrects it. `forecast` gives series by
    dotted path, in any form; a list has one value for each of the stage's steps, and files are sought in
    `folder`. Other series are the case's own. The future is valued as after the nearest scenario.
    """
    case, stage = policy.case, stage_on(policy.case, date)
    dates, steps = [*stage_dates(case).strftime("%Y-%m-%d"), None], np.flatnonzero(case.stage == stage)
    if str(date)[:10] != dates[stage]:
        raise InputError(f"No stage starts on {date}. The one that holds it starts on {dates[stage]}.")
    given = _unwrapped(state or {}, str(date)[:10]) | dict(measured or {})
    real = _with_forecast(policy, steps, forecast, Path(folder)) if forecast else case
    scenario = int(policy.scenarios.nearest(real)[stage])
    schedule, states, breaches = _planned(policy, real, stage, scenario, given)
    cost = float(sum(part[steps].sum() for part in energy_costs(real, schedule).values()))
    schedule = schedule.isel(time=steps)
    table = pd.DataFrame(
        {label: schedule[name].to_numpy() for label, name in _COLUMNS.items()},
        pd.Index([time.isoformat() for time in local_times(schedule)], name="time"),
    )
    summary = {
        "currency": case.currency,
        "date": dates[stage],
        "scenario": policy.scenarios.names[scenario],
        "energy_cost": cost,
        "schedule": table.reset_index().to_dict(orient="list"),
        "shadow_prices": states["shadow_price"].to_dict(),
        "breaches": breaches,
        "format": STATE_FORMAT,
        "next_date": dates[stage + 1],
        "state": states["end"].to_dict(),
    }
    return study_of(
        case,
        kind="operate",
        title=f"The schedule for {dates[stage]}",
        findings=[
            f"Its energy costs {number(cost)} {case.currency}, "
            f"and it imports at most {number(table['import_kw'].max())} kW.",
            f"The future is valued as after the scenario {summary['scenario']}.",
            *map(describe_breach, breaches),
        ],
        summary=summary,
        tables={"Schedule": table, "States": states},
        charts=[
            Chart("Import and export", "line", "time", ["import_kw", "export_kw"]),
            Chart("What one more kWh costs", "line", "time", ["price_per_kwh", "shadow_price_per_kwh"]),
        ],
        data=schedule,
    )
