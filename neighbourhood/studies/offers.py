"""What the neighbourhood can offer the grid company in each hour of a day."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from neighbourhood.case.schema import Case
from neighbourhood.core.records import TableRows, rows_of_table
from neighbourhood.errors import InputError
from neighbourhood.policy.operation.day_plan import DayPlan
from neighbourhood.policy.operation.strategies import STRATEGIES
from neighbourhood.policy.policy import Policy
from neighbourhood.results.findings import Findings
from neighbourhood.results.labels import (
    date_text,
    rounded,
)
from neighbourhood.results.presentation import ON_OWN_SERIES, Card, Chart, range_cards
from neighbourhood.results.study import Study, study_of
from neighbourhood.runs.day_plans import offers_of, plans_from
from neighbourhood.studies.request_terms import describe_costs, job_of
from neighbourhood.studies.solving import solve

_NOISE_KW = 1e-5
_DAY_BY_DAY = ("minimise-peak", "ignore-peak")  # the strategies whose plans end at midnight
_SIGNS = {"shed": 1, "add": -1}  # of the fall in net import, by direction


@dataclass(frozen=True, kw_only=True)
class FlexibilitySummary:
    """What `flexibility` reports."""

    currency: str
    offers: TableRows


def flexibility(
    subject: Case | Policy,
    date: Any,
    durations: Sequence[int] = (1, 2, 4),
    *,
    workers: Any = None,
    operation: str = "operator",
) -> Study:
    """Find the most power that can be shed or added from each hour of a date, with its cost and its rebound.

    The request is known from the start of the day. No comfort or other limit is given up for it.

    Parameters
    ----------
    subject : Case or Policy
        A case, or a policy that is trained for it.
    date : str or date
        The day, such as "2025-01-15".
    durations : sequence of int, default (1, 2, 4)
        For how many hours the power must be held.
    workers : int, str or dask Client, optional
        The size of a local dask cluster, or a scheduler's address or client. By default this machine's cores.
    operation : str, default "operator"
        The strategy that plans a case's days. If that is the policy, it is trained first.

    Returns
    -------
    Study
        `table` has a row for each hour, for the shortest duration. `data` holds `power_kw`, `extra_cost` in
        the case's currency, and `rebound_kwh`, by direction, duration and hour.

    Examples
    --------
    >>> study = nb.flexibility(case, "2025-01-02", durations=[23])
    >>> study.data["power_kw"].dims
    ('direction', 'duration_h', 'hour')
    """
    if not durations or not all(isinstance(hours, int) and 1 <= hours <= 24 for hours in durations):
        raise InputError(f"durations are {list(durations)}, but must be whole hours from 1 to 24.")
    job = job_of(subject, operation)
    plan, *later_plans = plans_from(job, date, days=2)
    shortest = min(durations)
    if shortest > len(plan.labels):
        raise InputError(
            f"The horizon holds only {len(plan.labels)} hours of {date}. Ask for a shorter duration."
        )
    offers = _offers_table(plan, later_plans[0] if later_plans else None, sorted(set(durations)), workers)
    if job.strategy.name in _DAY_BY_DAY:
        [looking_on] = plans_from(
            replace(job, strategy=replace(STRATEGIES["rolling"], ahead=1)), date, days=1
        )
        offers = _without_refill(offers, plan, looking_on)

    currency = job.case.currency
    by_hour = _hourly_table(job.case, plan, offers.xs(shortest, level="duration_h"))
    tables = {"By hour": by_hour}
    charts = []
    for direction in _SIGNS:
        caption = direction.capitalize()
        tables[caption] = offers.loc[direction]
        charts.append(Chart(f"Power to {direction}", "line", "hour", ["power_kw"], "duration_h", caption))
        charts.append(Chart(f"Cost to {direction}", "line", "hour", ["extra_cost"], "duration_h", caption))
    return study_of(
        job.case,
        kind="flexibility",
        title=f"What can be shed or added on {date_text(date)}",
        findings=_describe(by_hour, shortest, currency) + describe_costs(job),
        summary=FlexibilitySummary(currency=currency, offers=rows_of_table(offers)),
        tables=tables,
        presentation=replace(ON_OWN_SERIES, cards=_cards(by_hour, shortest)),
        charts=charts,
        data=offers.to_xarray(),
    )


def _offers_table(
    plan: DayPlan, next_day: DayPlan | None, durations: Sequence[int], workers: Any
) -> pd.DataFrame:
    """One offer for each direction, each duration, and each first hour from which it fits in the day."""
    labels = []
    tasks = []
    for direction, sign in _SIGNS.items():
        for hours in durations:
            for first in range(len(plan.labels) - hours + 1):
                labels.append((direction, hours, plan.labels[first]))
                tasks.append((first, hours, sign))
    offers = offers_of(plan, next_day, tasks, workers)
    index = pd.MultiIndex.from_tuples(labels, names=["direction", "duration_h", "hour"])
    return pd.DataFrame([asdict(offer) for offer in offers], index)


def _without_refill(offers: pd.DataFrame, plan: DayPlan, looking_on: DayPlan) -> pd.DataFrame:
    """The offers, less the load that the plan has only because it ends at midnight.

    That is what it draws beyond a plan which is `looking_on` to the next day.
    """
    refill_kw = np.maximum(plan.net_kw(plan.x) - looking_on.net_kw(looking_on.x), 0)
    spans = [(direction, plan.labels.index(hour), hours) for direction, hours, hour in offers.index]
    less_kw = [
        refill_kw[first : first + hours].max() * (direction == "shed") for direction, first, hours in spans
    ]
    power_kw = (offers["power_kw"] - less_kw).where(lambda kw: kw > _NOISE_KW, 0.0)
    kept = (power_kw / offers["power_kw"]).fillna(0)
    scaled = {name: kept * offers[name] for name in ("extra_cost", "rebound_kwh", "rebound_kw")}
    return offers.assign(power_kw=power_kw, cost_per_kwh=offers["cost_per_kwh"].where(power_kw > 0), **scaled)


def _hourly_table(case: Case, plan: DayPlan, offers: pd.DataFrame) -> pd.DataFrame:
    """The plan, the load without flexibility and any limit, beside the offers of one duration."""
    table = pd.DataFrame({"planned_kw": plan.net_kw(plan.x)}, pd.Index(plan.labels, name="hour"))
    reference = solve(case, reference=True).schedule
    table["reference_kw"] = plan.hourly_means((reference["import_kw"] - reference["export_kw"]).to_numpy())
    if case.grid.import_limit_kw is not None:
        table["limit_kw"] = plan.hourly_means(case.grid.import_limit_kw)
    for direction in _SIGNS:
        by_hour = offers.loc[direction]
        table[f"{direction}_kw"] = by_hour["power_kw"]
        table[f"{direction}_cost"] = by_hour["extra_cost"]
        table[f"{direction}_rebound_kwh"] = by_hour["rebound_kwh"]
    return table


def _most_strained_hour(by_hour: pd.DataFrame) -> tuple[str, str]:
    """The hour that a grid company would ask about, and why. The plan's own highest is often a cheap one at night."""
    if "limit_kw" not in by_hour:
        return by_hour["reference_kw"].idxmax(), "the busiest hour without flexibility"
    overload_kw = by_hour["planned_kw"] - by_hour["limit_kw"]
    if overload_kw.max() > _NOISE_KW:
        return overload_kw.idxmax(), "the most overloaded hour"
    return (
        by_hour["reference_kw"] - by_hour["limit_kw"]
    ).idxmax(), "the most strained hour without flexibility"


def _cards(by_hour: pd.DataFrame, duration_h: int) -> dict[str, tuple[Card, ...]]:
    columns = {"Can be shed": ("shed_kw", "kW"), "Can be added": ("add_kw", "kW")}
    return {f"For {duration_h} h, depending on the hour": range_cards(by_hour, columns)}


def _describe(by_hour: pd.DataFrame, duration_h: int, currency: str) -> Findings:
    hour, reason = _most_strained_hour(by_hour.dropna())
    row = by_hour.loc[hour]
    largest_kw = max(row["shed_kw"], abs(row["planned_kw"]))
    answer = (
        f"At {hour}, {reason}, {rounded(row['shed_kw'], largest_kw)} of the planned "
        f"{rounded(row['planned_kw'], largest_kw)} kW can be shed for {duration_h} h, at a cost of "
        f"{rounded(row['shed_cost'])} {currency}."
    )
    return Findings(
        answer=[answer],
        watch=[
            "Each offer stands alone: once one is taken, the other hours have less to give. A request delivers less "
            "if it may not cost more, use more energy or make a new peak."
        ],
        basis=[
            "The request is known from the start of the day, and no comfort or other limit is given up for it."
        ],
        details=[
            f"The table is for {duration_h} h from each hour. "
            "Rebound is the energy that is taken back in the other hours, also after midnight."
        ],
    )
