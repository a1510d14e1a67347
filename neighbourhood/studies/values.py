"""What one more kW of peak, kg of CO2 or stored kWh is worth: the slopes of the cost-to-go, as a table."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd
import xarray as xr

from neighbourhood.core.records import TableRows, rows_of_table
from neighbourhood.errors import InputError, argument
from neighbourhood.policy.future_cost import BREACH_PRICE_CAUTION, future_cost
from neighbourhood.policy.policy import Policy
from neighbourhood.results.findings import Findings
from neighbourhood.results.labels import (
    listed,
    rounded,
    span,
)
from neighbourhood.results.names import state_words
from neighbourhood.results.presentation import SCENARIO_MEAN, Chart, ChartKind, Presentation
from neighbourhood.results.study import Study, study_of
from neighbourhood.runs.knowledge import WHAT_A_POLICY_IS


@dataclass(frozen=True, kw_only=True)
class ValueSummary:
    """What `value` reports."""

    currency: str
    values: TableRows
    includes_breach_price: bool  # only if too much was asked for to simulate it away


def value_study(policy: Policy, dates: Any = None, state: Mapping[str, Any] | None = None) -> Study:
    """The answer of `future_cost`, which takes the same arguments, as a study.

    Its table is the mean over the scenarios, for the long-term states and those that are given.
    """
    currency = policy.case.currency
    if not policy.states:
        raise InputError("The case carries no state from one day to the next, so the future has no price.")
    states = policy.stages.states
    shown = [one for one in states if one.long_term or one.name in (state or {})] or states
    data = future_cost(policy, dates, state)
    table = _mean_table(data, [shown_state.name for shown_state in shown])
    levels = [str(level) for level in table.index.names]
    # A given state is both a level of the index and a column, so the level gets another name in the summary.
    summary_levels = [level if level == "date" else f"at {level}" for level in levels]
    # What was asked about is told first, then the peaks, and then the other long-term states.
    shown = sorted(
        shown, key=lambda told: (told.name not in levels, not told.is_meter_peak, not told.long_term)
    )
    labels = {
        shown_state.name: f"{shown_state.name} ({currency}/{shown_state.unit})" for shown_state in shown
    }
    rises = {told.name: f"{state_words(told)} is 1 {told.unit} higher" for told in shown}
    x_axis = levels[-1]
    series = levels[-2] if len(levels) > 1 else None
    kind: ChartKind = "line" if len(table.index.unique(x_axis)) > 1 else "bar"
    return study_of(
        policy.case,
        kind="value",
        title="What one more unit costs",
        findings=_describe(table, rises, currency) + _cautions(data),
        summary=ValueSummary(
            currency=currency,
            values=rows_of_table(table.rename_axis(summary_levels)),
            includes_breach_price=bool(data.attrs["includes_breach_price"]),
        ),
        tables={"Values": table.rename(columns=labels)},
        presentation=Presentation(table_basis=SCENARIO_MEAN),
        charts=[
            Chart(
                f"The cost of one more unit of {state_words(told)}", kind, x_axis, [labels[told.name]], series
            )
            for told in shown
        ],
        data=data.rename(slope="future_slope", at="future_at", cost="future_cost", ci95="future_ci95"),
    )


def _describe_change(slopes: pd.Series, currency: str) -> str:
    if rounded(slopes.abs().max()) == "0":
        return "stays the same"
    if slopes.max() <= 0:
        return f"falls by {span(-slopes.max(), -slopes.min())} {currency}"
    return f"rises by {span(slopes.min(), slopes.max())} {currency}"


def _describe(table: pd.DataFrame, rises: Mapping[str, str], currency: str) -> Findings:
    """`rises` says by each state's name what it means that it is one unit higher."""
    answer = [
        f"If {rise}, the cost from then on {_describe_change(table[name], currency)}."
        for name, rise in rises.items()
    ]
    names = listed(rises)
    return Findings(
        answer=answer,
        basis=[
            WHAT_A_POLICY_IS,
            "These are the policy's own estimates for the start of each date, as means over the scenarios. "
            "A range spans the dates and the values that were asked for.",
            "Whatever you did not give, such as the level of a store, is as it typically is on that date.",
        ],
        details=[
            f"To give values of your own, use these names with {argument('state', '--state')}: {names}."
        ],
    )


def _cautions(data: xr.Dataset) -> Findings:
    if data.attrs["includes_breach_price"]:
        return Findings(watch=[BREACH_PRICE_CAUTION])
    if not data["ci95"].any():
        return Findings()
    sentence = (
        "The policy may miss a limit, so the values are means over sampled paths, without a price on that. "
        f"No cost's 95 % interval is wider than ± {rounded(float(data['ci95'].max()))} {data.attrs['currency']}."
    )
    return Findings(details=[sentence])


def _mean_table(data: xr.Dataset, state_names: Sequence[str]) -> pd.DataFrame:
    """The cost-to-go and its slope in each of these states, weighted by the scenarios' probabilities."""
    mean = data[["cost", "slope"]].weighted(data["probability"]).sum("scenario")
    mean = mean.assign_coords(date=data["date"].dt.strftime("%Y-%m-%d"))
    slopes = {name: mean["slope"].sel(state=name).to_series() for name in state_names}
    return pd.DataFrame({"future_cost": mean["cost"].to_series(), **slopes})
