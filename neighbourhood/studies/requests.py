"""What the neighbourhood can do when the grid company asks: one request, a year of them, or a day's offer.

After Avramidis, Capitanescu and Deconinck, "From smart to sustainable to grid-friendly: a generic planning
framework for enabling the transition between smart home archetypes" (2021).
"""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
import pandas as pd

from neighbourhood.case.schema import Case
from neighbourhood.case.timeline import DAY, HOUR, parse_clock
from neighbourhood.errors import InputError
from neighbourhood.model.assembly import build_programs
from neighbourhood.parallel import workers_of
from neighbourhood.policy.future_cost import stage_on
from neighbourhood.policy.plan import Delivery, Plan, Terms
from neighbourhood.policy.policy import Policy
from neighbourhood.policy.rules import DayByDay
from neighbourhood.policy.stages import (
    Decision,
    Future,
    StageProblem,
    Stages,
    check_stageable,
    cut_into_stages,
)
from neighbourhood.policy.years import play
from neighbourhood.progress import tell
from neighbourhood.results.labels import number, percent
from neighbourhood.results.overview import headline_table, remarks
from neighbourhood.results.study import Chart, Study, study_of
from neighbourhood.studies.simulation import real_stages, result_of_year

_MILD_MONTHS = (3, 4, 5, 9, 10, 11)
_MILD_SHARES, _OTHER_SHARES = (0.10, 0.20), (0.25, 0.50)  # of the day's highest hour: the paper's sizes


@dataclass(frozen=True)
class _Operator:
    """Who runs the neighbourhood through the case's own series: a policy, or else a day-by-day rule."""

    case: Case
    stages: Stages
    future: Future
    path: np.ndarray
    note: str

    def plan_on(self, date: Any) -> Plan:
        """The plan of a date, with the state that the days before it lead to."""
        stage, plans = stage_on(self.case, date), []

        def decide(problem: StageProblem, present: int, state: np.ndarray) -> Decision:
            decision = problem.decide(state)
            if present == stage:
                plans.append(Plan(problem.whole(state), decision.x, problem.width, self.case.timeline))
            return decision

        play(self.stages, self.future, self.path[None, : stage + 1], decide=decide)
        return plans[0]


def _operator(subject: Case | Policy) -> _Operator:
    case = subject.case if isinstance(subject, Policy) else subject
    if case.time.step > HOUR or (case.uncertainty and case.uncertainty.stage != DAY):
        raise InputError(
            "Requests are for an hour of a day. Set time.step to 1h or less, and uncertainty.stage to 1d.",
            case.origin.source,
        )
    if isinstance(subject, Policy):
        stages, path = real_stages(subject, case)
        note = "Costs include the effect on the month's peak, the targets and the stores, as the policy values it."
        return _Operator(case, stages, subject.future, path, note)
    check_stageable(case)
    count = int(case.stage[-1]) + 1
    stages = cut_into_stages(build_programs([case]), np.ones((count, 1, 1)), "accounts")
    note = (
        "Without a policy, each day is planned for itself: stores end it as they began, "
        "and each kW above the month's peak costs its rate."
    )
    return _Operator(case, stages, DayByDay(minds_peak=True), np.zeros(count, int), note)


def _terms(tolerance: float, payment_per_kwh: float) -> Terms:
    if not (0 <= tolerance <= 100 and 0 <= payment_per_kwh < 1e9):
        raise InputError(
            "tolerance is a share of the day's cost, such as 0.15, and neither it nor the payment may be negative."
        )
    return Terms(tolerance, payment_per_kwh)


def request(
    subject: Case | Policy,
    date: Any,
    hour: str | int,
    kw: float,
    *,
    tolerance: float = 0,
    payment_per_kwh: float = 0,
) -> Study:
    """Ask for `kw` less net import in one clock hour of a date; a negative `kw` asks for more.

    The day may not import more net energy, reach a new peak, or, after the payment, cost more than the share
    `tolerance` above its plan.
    """
    terms = _terms(tolerance, payment_per_kwh)
    try:
        clock = parse_clock(hour if ":" in str(hour) else f"{hour}:00")
    except ValueError as error:
        raise InputError(f"hour: {error}") from None
    if not 0 < abs(kw) < 1e9:
        raise InputError(
            f"The request is {kw:g} kW. Give a positive number to shed load, or a negative one to add it."
        )
    operator = _operator(subject)
    plan, currency = operator.plan_on(date), operator.case.currency
    if not (matching := np.flatnonzero(np.isclose(plan.clock_hours, clock))).size:
        raise InputError(f"hour: no clock hour of {date} starts at {hour}. Give a whole hour, such as 18:00.")
    delivery, x = plan.deliver(int(matching[0]), kw, terms)
    hours = pd.DataFrame(
        {"planned_kw": plan.net_kw(plan.x), "adjusted_kw": plan.net_kw(x)}, pd.Index(plan.labels, name="hour")
    )
    verb, label = "shed" if kw > 0 else "added", plan.labels[matching[0]]
    return study_of(
        operator.case,
        kind="request",
        title=f"A request for {abs(kw):g} kW {'less' if kw > 0 else 'more'} on {str(date)[:10]} at {label}",
        findings=[
            f"{number(abs(delivery.delivered_kw), kw)} kW is {verb}, "
            f"or {percent(delivery.delivered_kw / kw, 0)} of the request.",
            f"It costs the neighbourhood {number(delivery.extra_cost)} {currency}, "
            f"and is paid {number(delivery.payment)} {currency}.",
            operator.note,
        ],
        summary={"currency": currency, **asdict(delivery)},
        tables={
            "Request": pd.DataFrame([asdict(delivery)], pd.Index([label], name="hour")),
            "Net import": hours,
        },
        charts=[Chart("Net import", "line", "hour", list(hours), table="Net import")],
    )


def request_year(
    subject: Case | Policy,
    *,
    tolerance: float = 0,
    payment_per_kwh: float = 0,
    limit_kw: float | None = None,
    seed: int = 0,
) -> Study:
    """The whole horizon with and without requests, each for the day's highest hour of import or export.

    A request comes with the probability of that hour's power over `limit_kw`, by default the connection's
    limit, or else the horizon's highest hour. It asks for 10-20 % of it in spring and autumn, else 25-50 %.
    """
    terms = _terms(tolerance, payment_per_kwh)
    if seed < 0 or (limit_kw is not None and not limit_kw > 0):
        raise InputError("limit_kw must be above 0, and seed 0 or more.")
    operator = _operator(subject)
    case, stages, rng = operator.case, operator.stages, np.random.default_rng(seed)
    tell("The horizon without requests")
    plain = result_of_year(case, stages, play(stages, operator.future, operator.path[None], keep=True)[0])
    if limit_kw is None:
        given = case.grid.import_limit_kw
        limit_kw = (
            max(plain.peak_kw, plain.indicators["peak_export_kw"]) if given is None else float(given.max())
        )
    deliveries: dict[str, Delivery] = {}

    def decide(problem: StageProblem, stage: int, state: np.ndarray) -> Decision:
        tell("The horizon with requests", stage / len(stages))
        decision, (chance, size) = problem.decide(state), rng.random(2)
        plan = Plan(problem.whole(state), decision.x, problem.width, case.timeline)
        net = plan.net_kw(plan.x)
        hour = int(np.abs(net).round(6).argmax())
        if chance * limit_kw >= abs(net[hour]):
            return decision
        low, high = _MILD_SHARES if plan.date.month in _MILD_MONTHS else _OTHER_SHARES
        delivery, x = plan.deliver(hour, (low + size * (high - low)) * net[hour], terms)
        deliveries[f"{plan.date:%Y-%m-%d} {plan.labels[hour]}"] = delivery
        return Decision(x, decision.slopes)

    asked = result_of_year(
        case, stages, play(stages, operator.future, operator.path[None], keep=True, decide=decide)[0]
    )
    requests = pd.DataFrame(
        map(asdict, deliveries.values()),
        pd.Index(list(deliveries), name="time"),
        list(Delivery.__dataclass_fields__),
        float,
    )
    requested, delivered, paid = (
        requests["requested_kw"].abs().sum(),
        requests["delivered_kw"].abs().sum(),
        requests["payment"].sum(),
    )
    results = {"without requests": plain, "with requests": asked}
    table = headline_table(results).assign(
        net_import_kwh=[one.summary["net_import_kwh"] for one in results.values()], payment=[0.0, paid]
    )
    summary = {
        "currency": case.currency,
        "requests": len(requests),
        "limit_kw": limit_kw,
        "requested_kwh": requested,
        "delivered_kwh": delivered,
        "delivered_share": delivered / requested if requested else None,
        "payment": paid,
        "extra_cost": asked.cost - plain.cost,
        "extra_net_import_kwh": asked.summary["net_import_kwh"] - plain.summary["net_import_kwh"],
        "without": plain.summary,
        "with": asked.summary,
    }
    findings = [
        f"Of {number(requested)} kWh in {len(requests)} requests, {percent(delivered / requested)} is delivered."
        if requested
        else "No request came.",
        f"The cost changes by {number(summary['extra_cost'])} {case.currency} before payments of "
        f"{number(paid)} {case.currency}, "
        f"and net import by {number(summary['extra_net_import_kwh'])} kWh.",
        operator.note,
    ]
    if target := case.targets.net_import_kwh:
        findings.append(
            f"Net import ends at {number(asked.summary['net_import_kwh'])} kWh, "
            f"against a target of {target.limit:,g} kWh."
        )
    return study_of(
        case,
        kind="request-year",
        title="A horizon of requests",
        findings=findings
        + [line for name, one in results.items() for line in remarks(one, f"{name.capitalize()}: ")],
        summary=summary,
        tables={"Totals": table, "Requests": requests},
        charts=[Chart("Each request", "bar", "time", ["requested_kw", "delivered_kw"], table="Requests")]
        if requested
        else [],
        results=results,
    )


def flexibility(
    subject: Case | Policy, date: Any, durations: Sequence[int] = (1, 2, 4), *, workers: Any = None
) -> Study:
    """For each hour of a date, the most kW that can be shed or added for so many hours, its cost and its rebound.

    The request is known from the start of the day. No comfort or other limit is given up for it.
    """
    if not durations or not all(isinstance(hours, int) and 1 <= hours <= 24 for hours in durations):
        raise InputError(f"durations are {list(durations)}, but must be whole hours from 1 to 24.")
    operator = _operator(subject)
    plan = operator.plan_on(date)
    keys = [
        (direction, hours, first)
        for direction in ("shed", "add")
        for hours in sorted(set(durations))
        for first in range(len(plan.labels) - hours + 1)
    ]
    if not keys:
        raise InputError(
            f"The horizon holds only {len(plan.labels)} hours of {date}. Ask for a shorter duration."
        )
    with workers_of(workers) as pool:
        offers = pool.map(
            Plan.offer,
            [(first, hours, 1 if way == "shed" else -1) for way, hours, first in keys],
            pool.share(plan),
        )
    index = pd.MultiIndex.from_tuples(
        [(way, hours, plan.labels[first]) for way, hours, first in keys],
        names=["direction", "duration_h", "hour"],
    )
    table = pd.DataFrame(map(asdict, offers), index)
    shortest = table.xs(min(durations), level="duration_h")
    by_hour = pd.DataFrame({"planned_kw": plan.net_kw(plan.x)}, pd.Index(plan.labels, name="hour"))
    for way in ("shed", "add"):
        by_hour[[f"{way}_kw", f"{way}_cost", f"{way}_rebound_kwh"]] = shortest.loc[
            way, ["power_kw", "extra_cost", "rebound_kwh"]
        ]
    busiest = by_hour.dropna()["planned_kw"].idxmax()
    row = by_hour.loc[busiest]
    return study_of(
        operator.case,
        kind="flexibility",
        title=f"What can be shed or added on {str(date)[:10]}",
        findings=[
            f"The table is for {min(durations)} h from each hour. At {busiest}, the busiest, "
            f"{number(row['shed_kw'], row['planned_kw'])} of "
            f"{number(row['planned_kw'])} kW can be shed, for {number(row['shed_cost'])} {operator.case.currency}.",
            "Rebound is the energy that is taken back in the day's other hours.",
            operator.note,
        ],
        summary={"currency": operator.case.currency, "offers": table.reset_index().to_dict(orient="records")},
        tables={"By hour": by_hour, **{way.capitalize(): table.loc[way] for way in ("shed", "add")}},
        charts=[
            Chart(f"{title} to {way}", "line", "hour", [column], "duration_h", way.capitalize())
            for way in ("shed", "add")
            for title, column in (("Power", "power_kw"), ("Cost", "extra_cost"))
        ],
        data=table.to_xarray(),
    )
