"""Tomorrow's schedule, from a policy, the measured state and a forecast."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from neighbourhood.case.build import vary
from neighbourhood.case.overrides import lookup, plain, series_path
from neighbourhood.case.schema import Case
from neighbourhood.core.messages import suggest
from neighbourhood.core.series import Patch
from neighbourhood.errors import CaseWarning, InputError
from neighbourhood.model.breaches import Breach
from neighbourhood.policy.operation.incoming_state import (
    STATE_FORMAT,
    corrected,
    given_values,
)
from neighbourhood.policy.policy import Policy, check_policy
from neighbourhood.policy.user_input import stage_dates, stage_on
from neighbourhood.results.findings import NEEDS_POWER_CAPS, Findings
from neighbourhood.results.inputs import inputs_of
from neighbourhood.results.labels import (
    date_text,
    rounded,
)
from neighbourhood.results.misses import (
    describe_misses,
)
from neighbourhood.results.names import quoted
from neighbourhood.results.overview import (
    describe_export_peak,
)
from neighbourhood.results.presentation import Card, Chart, Presentation, range_cards
from neighbourhood.results.schedule import local_times, schedule_table
from neighbourhood.results.study import Study, study_of
from neighbourhood.runs.knowledge import WHAT_A_POLICY_IS, describe_knowledge
from neighbourhood.runs.stage_plan import plan_stage
from neighbourhood.studies.training import breach_price_cautions

_VARIABLE_OF_COLUMN = {
    "import_kw": "import_kw",
    "export_kw": "export_kw",
    "price_per_kwh": "price",
    "shadow_price_per_kwh": "shadow_price",
}


@dataclass(frozen=True, kw_only=True)
class OperationSummary:
    """What `operate` reports. The next stage takes it as its state, and reads the last three fields."""

    currency: str
    date: str
    scenario: str
    energy_cost: float
    schedule: dict[str, list]  # the main table, by column
    shadow_prices: dict[str, float]  # by state
    breaches: tuple[Breach, ...]
    format: int
    next_date: str | None  # None after the last stage
    state: dict[str, float]  # at the stage's end


def operate(
    policy: Policy,
    date: Any,
    state: Mapping[str, Any] | None = None,
    forecast: Mapping[str, Any] | None = None,
    *,
    measured: Mapping[str, Any] | None = None,
    folder: str | Path = ".",
    ahead: int = 0,
) -> Study:
    """Find the schedule and the shadow prices of one stage, which is usually a day.

    The stage is operated as in `replay`: by plans that reach over a forecast of the next days.

    Parameters
    ----------
    policy : Policy
        What `train` or `load_policy` returned.
    date : str or date
        The day on which the stage starts.
    state : mapping, optional
        The `summary` of the stage before, or values by the names in `policy.states`. The first stage needs none.
    forecast : mapping, optional
        Series by dotted path, in any form that a case takes. A list has one value for each step that
        it covers. Other series are the case's own.
    measured : mapping, optional
        Values by name, which correct those of `state`.
    folder : str or Path, default "."
        Where the forecast's files are sought.
    ahead : int, default 0
        How many later stages `forecast` covers too. Beyond those, the built-in forecast serves.

    Returns
    -------
    Study
        `table` holds import and export in kW, and the price and shadow price of a kWh, for each step.
        `data` is the schedule of every asset, and `summary` is the next stage's `state`.

    Examples
    --------
    >>> first = nb.operate(policy, "2025-01-01")
    >>> second = nb.operate(policy, first.summary["next_date"], first.summary)
    >>> len(second.table)
    24
    """
    check_policy(policy)
    case = policy.case
    stage = stage_on(case, date)
    dates = list(stage_dates(case).strftime("%Y-%m-%d"))
    if date_text(date) != dates[stage]:
        raise InputError(f"No stage starts on {date}. The one that holds it starts on {dates[stage]}.")
    given = corrected(given_values(state or {}, dates[stage]), measured or {})
    if ahead < 0 or (ahead and not forecast):
        raise InputError(
            f"ahead is {ahead}, but must be 0, or the number of later stages that the forecast covers."
        )
    covered = range(stage, stage + 1 + ahead)
    real = _with_forecast(case, covered, forecast, Path(folder)) if forecast else case
    plan = plan_stage(policy, real, stage, given, given_stages=min(covered.stop, len(dates)) if ahead else 0)

    table = pd.DataFrame(
        {column: plan.schedule[variable].to_numpy() for column, variable in _VARIABLE_OF_COLUMN.items()},
        pd.Index([time.isoformat() for time in local_times(plan.schedule)], name="time"),
    )
    orders = (
        schedule_table(plan.schedule)
        .filter(regex=r"^buildings\..*\.(setpoint_c|power_cap_kw)$")
        .set_axis(table.index)
    )
    summary = OperationSummary(
        currency=case.currency,
        date=dates[stage],
        scenario=plan.scenario,
        energy_cost=plan.energy_cost,
        schedule=table.join(orders).reset_index().to_dict(orient="list"),
        shadow_prices=plan.states["shadow_price"].to_dict(),
        breaches=plan.breaches,
        format=STATE_FORMAT,
        next_date=dates[stage + 1] if stage + 1 < len(dates) else None,
        state=plan.states["end"].to_dict(),
    )
    return study_of(
        case,
        kind="operate",
        title=f"The schedule for {summary.date}",
        findings=_describe(policy, real, summary, table)
        + Findings(watch=[] if orders.empty else [NEEDS_POWER_CAPS]),
        summary=summary,
        tables={"Schedule": table, "States": plan.states} | ({} if orders.empty else {"Heating": orders}),
        presentation=Presentation(cards=_cards(summary, table)),
        charts=[
            Chart("Import and export", "line", "time", ["import_kw", "export_kw"]),
            Chart("What one more kWh costs", "line", "time", ["price_per_kwh", "shadow_price_per_kwh"]),
        ],
        data=plan.schedule,
    )


def _cards(summary: OperationSummary, table: pd.DataFrame) -> dict[str, tuple[Card, ...]]:
    cards = (
        Card("Cost of energy", rounded(summary.energy_cost), summary.currency),
        Card("Highest import", rounded(table["import_kw"].max()), "kW"),
        *range_cards(table, {"Cost of one more kWh": ("shadow_price_per_kwh", f"{summary.currency}/kWh")}),
    )
    return {"": cards}


def _describe(policy: Policy, real: Case, summary: OperationSummary, table: pd.DataFrame) -> Findings:
    import_kw = table["import_kw"].max()
    findings = Findings(
        answer=[
            f"The energy costs {rounded(summary.energy_cost)} {summary.currency}, "
            f"and the import is at most {rounded(import_kw)} kW."
        ],
        watch=breach_price_cautions(policy),
        basis=[
            f"{WHAT_A_POLICY_IS} {describe_knowledge(real, 'It')}",
            f"The day is most like the scenario {quoted(summary.scenario)}.",
            "The shadow price is what one more kWh costs, with its effect on the peak, the targets and the stores.",
        ],
    )
    export = describe_export_peak(table["export_kw"].max(), import_kw)
    return findings + export + describe_misses(summary.breaches, inputs_of(real))


def _with_forecast(case: Case, stages: range, forecast: Mapping[str, Any], folder: Path) -> Case:
    """The case with the forecast laid over these stages. Defaults that follow a series follow its forecast."""
    known = case.series()
    if unknown := [path for path in forecast if series_path(path) not in known]:
        raise InputError(
            f"forecast: {path} is no series of the case. {suggest(path, known)}" for path in unknown
        )
    steps = np.flatnonzero(np.isin(case.stage, stages))
    overrides = {}
    for path, value in forecast.items():
        if path == series_path(path):
            written = lookup(case.origin.document, path)
            overrides[path] = Patch(written, plain(value), int(steps[0]), int(steps[-1]) + 1, folder)
        else:  # a modifier, such as grid.price.scale
            overrides[path] = value
    try:
        real = vary(case, overrides)
    except InputError as error:
        raise InputError(f"forecast: {problem}" for problem in error.problems) from None
    for warning in real.origin.warnings:
        if warning not in case.origin.warnings:
            warnings.warn(f"forecast: {warning}", CaseWarning, stacklevel=3)
    return real
