"""A whole horizon of random requests from the grid company, after the paper that `request_terms.py` cites."""

from dataclasses import asdict, dataclass, field, fields, replace
from functools import partial

import numpy as np
import pandas as pd

from neighbourhood.case.schema import Case
from neighbourhood.core.records import written_as
from neighbourhood.errors import InputError
from neighbourhood.policy.operation.day_plan import DayPlan, Delivery, Terms
from neighbourhood.policy.policy import Policy
from neighbourhood.progress import report_progress
from neighbourhood.results.findings import Findings
from neighbourhood.results.labels import (
    percent,
    percent_digits,
    rounded,
)
from neighbourhood.results.overview import (
    headline_table,
)
from neighbourhood.results.presentation import ON_OWN_SERIES, Card, Chart
from neighbourhood.results.result import Result
from neighbourhood.results.study import Study, study_of
from neighbourhood.results.summary import ScheduleSummary
from neighbourhood.runs.day_plans import run_with_requests
from neighbourhood.runs.job import Job
from neighbourhood.runs.run import Run, saving_of
from neighbourhood.runs.runner import running
from neighbourhood.runs.runs import Runs
from neighbourhood.studies.request_terms import checked_terms, describe_costs, job_of, knowing_all

# The paper's sizes of a request: the least and the most, as shares of the day's highest hour.
_MILD_MONTHS = (3, 4, 5, 9, 10, 11)
_MILD_SHARES = (0.10, 0.20)
_OTHER_SHARES = (0.25, 0.50)
_KW_DECIMALS = 6  # hours that differ by less are equally high, and the first of them is chosen


@dataclass(frozen=True, kw_only=True)
class RequestYearSummary:
    """What `request_year` reports."""

    currency: str
    requests: int
    limit_kw: float
    requested_kwh: float
    delivered_kwh: float
    delivered_share: float | None  # None if no request came
    foresight_share: float | None = None  # the same if the whole horizon is known
    payment: float
    extra_cost: float  # before the payment
    extra_net_import_kwh: float
    without: ScheduleSummary
    with_: ScheduleSummary = field(metadata=written_as("with"))


def request_year(
    subject: Case | Policy,
    *,
    tolerance: float = 0,
    payment_per_kwh: float = 0,
    limit_kw: float | None = None,
    seed: int = 0,
    operation: str = "operator",
) -> Study:
    """Run the whole horizon with and without random requests.

    A day may bring one request, for its highest hour of import or export. The probability is that hour's
    power divided by `limit_kw`. It asks for 10 to 20 % of the power in spring and autumn, and else 25 to 50 %.

    Parameters
    ----------
    subject : Case or Policy
        A case, or a policy that is trained for it.
    tolerance : float, default 0
        The share by which a day's cost may rise after the payment.
    payment_per_kwh : float, default 0
        What is paid for each kWh that is delivered, in the case's currency.
    limit_kw : float, optional
        The power at which a request is certain. By default it is the connection's limit, or else the
        horizon's highest hour.
    seed : int, default 0
        For drawing the requests.
    operation : str, default "operator"
        The strategy that plans a case's days. If that is the policy, it is trained first.

    Returns
    -------
    Study
        `summary` holds the `delivered_share`, the `extra_cost` and the `payment`. `tables["Requests"]` lists
        every request, and `results` holds both schedules.

    Examples
    --------
    >>> list(nb.request_year(case, payment_per_kwh=1.5).results)
    ['without requests', 'with requests']
    """
    terms = checked_terms(tolerance, payment_per_kwh)
    if seed < 0 or (limit_kw is not None and not limit_kw > 0):
        raise InputError("limit_kw must be above 0, and seed 0 or more.")
    job = job_of(subject, operation)
    with running() as runner:
        undisturbed = runner.run_one(job, "The horizon without requests")
    if limit_kw is None:
        limit_kw = _default_limit_kw(job.case, undisturbed.result)
    report_progress("The horizon with requests")
    result, deliveries = run_with_requests(
        job, partial(_random_request, terms, limit_kw, np.random.default_rng(seed))
    )
    disturbed = Run(years=(result.record,), first_year=result)

    runs = Runs({"without requests": undisturbed, "with requests": disturbed})
    results = runs.results
    requests = _requests_table(deliveries)
    summary = _summarise(requests, limit_kw, undisturbed, disturbed)
    summary = replace(summary, foresight_share=summary.delivered_share)
    ceiling = Findings()
    if outlook := knowing_all(job):
        report_progress("The same with foresight")
        request = partial(_random_request, terms, limit_kw, np.random.default_rng(seed))
        known = _requests_table(run_with_requests(job, request, **outlook)[1])
        share = _summarise(known, limit_kw, undisturbed, disturbed).delivered_share
        summary = replace(summary, foresight_share=share)
        if share is not None:
            ceiling = Findings(answer=[f"With perfect foresight, {percent(share, 0)} would be delivered."])
    totals = headline_table(results).assign(
        net_import_kwh=[result.record.net_import_kwh for result in results.values()],
        payment=[0.0, summary.payment],
    )
    chart = Chart("Each request", "bar", "time", ["requested_kw", "delivered_kw"], table="Requests")
    return study_of(
        job.case,
        kind="request-year",
        title="Requests from the grid company, day after day",
        findings=_describe(job, summary, runs) + ceiling,
        summary=summary,
        tables={"Totals": totals, "Requests": requests},
        presentation=replace(ON_OWN_SERIES, cards=_cards(summary)),
        charts=[chart] if summary.requested_kwh else [],
        results=results,
    )


def _default_limit_kw(case: Case, undisturbed: Result) -> float:
    if case.grid.import_limit_kw is not None:
        return float(case.grid.import_limit_kw.max())
    return max(undisturbed.peak_kw, undisturbed.record.indicators.peak_export_kw)


def _random_request(
    terms: Terms, limit_kw: float, rng: np.random.Generator, plan: DayPlan
) -> tuple[int, Delivery, np.ndarray] | None:
    """If the day brings a request: its hour, what is delivered, and the changed solution."""
    # Both are drawn every day, so that one day's request does not change the draws of the next.
    occurrence_draw, size_draw = rng.random(2)
    net_kw = plan.net_kw(plan.x)
    hour = int(np.abs(net_kw).round(_KW_DECIMALS).argmax())
    if occurrence_draw * limit_kw >= abs(net_kw[hour]):
        return None
    least, most = _MILD_SHARES if plan.date.month in _MILD_MONTHS else _OTHER_SHARES
    share = least + size_draw * (most - least)
    return hour, *plan.deliver(hour, share * net_kw[hour], terms)


def _requests_table(deliveries: dict[str, Delivery]) -> pd.DataFrame:
    return pd.DataFrame(
        [asdict(delivery) for delivery in deliveries.values()],
        index=pd.Index(list(deliveries), name="time"),
        columns=[column.name for column in fields(Delivery)],
        dtype=float,
    )


def _summarise(
    requests: pd.DataFrame, limit_kw: float, undisturbed: Run, disturbed: Run
) -> RequestYearSummary:
    [before] = undisturbed.years
    [after] = disturbed.years
    # Each request lasts one hour, so its kW are kWh.
    requested_kwh = float(requests["requested_kw"].abs().sum())
    delivered_kwh = float(requests["delivered_kw"].abs().sum())
    return RequestYearSummary(
        currency=after.currency,
        requests=len(requests),
        limit_kw=limit_kw,
        requested_kwh=requested_kwh,
        delivered_kwh=delivered_kwh,
        delivered_share=delivered_kwh / requested_kwh if requested_kwh else None,
        payment=float(requests["payment"].sum()),
        extra_cost=saving_of(disturbed, undisturbed).cost,
        extra_net_import_kwh=after.net_import_kwh - before.net_import_kwh,
        without=before,
        with_=after,
    )


def _cards(summary: RequestYearSummary) -> dict[str, tuple[Card, ...]]:
    if summary.delivered_share is None:
        return {}
    asked = f"of the {rounded(summary.requested_kwh)} kWh that were asked for"
    return {
        "": (
            Card("Delivered", percent_digits(summary.delivered_share, 0), "%", (asked,)),
            Card("Cost to the neighbourhood", rounded(summary.extra_cost), summary.currency),
            Card("Payments", rounded(summary.payment), summary.currency),
        )
    }


def _describe(job: Job, summary: RequestYearSummary, runs: Runs[str]) -> Findings:
    delivered = "No request came."
    if summary.delivered_share is not None:
        delivered = (
            f"Of {rounded(summary.requested_kwh)} kWh in "
            f"{summary.requests} request{'s' if summary.requests > 1 else ''}, "
            f"{percent(summary.delivered_share, 0)} is delivered."
        )
    lines = [
        delivered,
        f"The cost changes by {rounded(summary.extra_cost)} {summary.currency} before payments of "
        f"{rounded(summary.payment)} {summary.currency}, "
        f"and net import by {rounded(summary.extra_net_import_kwh)} kWh.",
    ]
    if target := job.case.targets.net_import_kwh:
        lines.append(
            f"Net import ends at {rounded(summary.with_.net_import_kwh)} kWh, "
            f"against a target of {target.limit:,g} kWh."
        )
    requests = (
        "Requests are drawn at random, at most one a day, for the day's highest hour. One is certain if that hour "
        f"reaches {rounded(summary.limit_kw)} kW."
    )
    return Findings(answer=lines, basis=[requests]) + describe_costs(job) + runs.cautions(str.capitalize)
