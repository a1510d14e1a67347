"""What the neighbourhood delivers when the grid company asks for so many kW in one hour."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from neighbourhood.case.schema import Case
from neighbourhood.core.records import INLINE
from neighbourhood.core.timeline import parse_clock
from neighbourhood.errors import InputError
from neighbourhood.policy.operation.day_plan import Delivery
from neighbourhood.policy.policy import Policy
from neighbourhood.results.findings import Findings
from neighbourhood.results.labels import (
    date_text,
    listed,
    percent,
    rounded,
)
from neighbourhood.results.presentation import ON_OWN_SERIES, Card, Chart
from neighbourhood.results.study import Study, study_of
from neighbourhood.runs.day_plans import plans_from
from neighbourhood.studies.request_terms import (
    LARGEST_AMOUNT,
    checked_terms,
    describe_costs,
    job_of,
    knowing_all,
)

_WHOLE_SHARE = 0.9999  # of a request; the rest is the solver's tolerance
_RULES = (
    "The request is known from the start of the day, which is then planned again. The day may not reach a new peak, "
    "import more energy, or cost more than the payment and the tolerance allow."
)


@dataclass(frozen=True, kw_only=True)
class RequestSummary:
    """What `request` reports."""

    currency: str
    delivery: Delivery = field(metadata=INLINE)
    limited_by: tuple[
        str, ...
    ]  # if less is delivered than requested: "cost", "energy", "peak", or else "assets"
    offered_kw: float  # what `flexibility` offers in that hour, which is bound by none of those rules
    foresight_kw: float  # what is delivered if the whole horizon is known


def request(
    subject: Case | Policy,
    date: Any,
    hour: str | int,
    kw: float,
    *,
    tolerance: float = 0,
    payment_per_kwh: float = 0,
    operation: str = "operator",
) -> Study:
    """Ask for less, or more, net import in one clock hour of a date.

    The day is planned again to deliver as much as it can. It may not import more net energy, reach a new
    peak, or, after the payment, cost more than the share `tolerance` above its plan.

    Parameters
    ----------
    subject : Case or Policy
        A case, or a policy that is trained for it.
    date : str or date
        The day, such as "2025-01-15".
    hour : str or int
        The start of the hour in local time, such as "18:00" or 18.
    kw : float
        By how many kW net import is to fall. A negative number asks for more.
    tolerance : float, default 0
        The share by which the day's cost may rise after the payment.
    payment_per_kwh : float, default 0
        What is paid for each kWh that is delivered, in the case's currency.
    operation : str, default "operator"
        The strategy that plans a case's days. If that is the policy, it is trained first.

    Returns
    -------
    Study
        `summary` holds `requested_kw`, `delivered_kw`, the `extra_cost` before the payment, and the `payment`.
        Its `limited_by` names the rules that kept more from being delivered.

    Examples
    --------
    >>> study = nb.request(case, "2025-01-02", "18:00", 5, payment_per_kwh=10)
    >>> 0 <= study.summary["delivered_kw"] <= 5
    True
    """
    terms = checked_terms(tolerance, payment_per_kwh)
    clock_hour = _parse_hour(hour)
    if not 0 < abs(kw) < LARGEST_AMOUNT:
        raise InputError(
            f"The request is {kw:g} kW. Give a positive number to shed load, or a negative one to add it."
        )
    job = job_of(subject, operation)
    [plan] = plans_from(job, date, days=1)
    matching_hours = np.flatnonzero(np.isclose(plan.clock_hours, clock_hour))
    if not matching_hours.size:
        raise InputError(f"hour: no clock hour of {date} starts at {hour}. Give a whole hour, such as 18:00.")
    position = int(matching_hours[0])
    delivery, adjusted = plan.deliver(position, kw, terms)

    limited_by: tuple[str, ...] = ()
    if abs(delivery.delivered_kw) < _WHOLE_SHARE * abs(kw):
        limited_by = plan.binding_rules(position, delivery, terms) or ("assets",)
    known = delivery
    if outlook := knowing_all(job):
        known, _ = plans_from(job, date, days=1, **outlook)[0].deliver(position, kw, terms)
    summary = RequestSummary(
        currency=job.case.currency,
        delivery=delivery,
        limited_by=limited_by,
        offered_kw=plan.offer(None, position, 1, 1 if kw > 0 else -1).power_kw,
        foresight_kw=known.delivered_kw,
    )
    label = plan.labels[position]
    net_import = pd.DataFrame(
        {"planned_kw": plan.net_kw(plan.x), "adjusted_kw": plan.net_kw(adjusted)},
        pd.Index(plan.labels, name="hour"),
    )
    return study_of(
        job.case,
        kind="request",
        title=f"A request for {abs(kw):g} kW {'less' if kw > 0 else 'more'} on {date_text(date)} at {label}",
        findings=Findings(
            answer=[*_describe(summary), *_describe_limits(limited_by), *_describe_more(summary)],
            basis=[_RULES],
        )
        + describe_costs(job),
        summary=summary,
        tables={
            "Request": pd.DataFrame([asdict(delivery)], pd.Index([label], name="hour")),
            "Net import": net_import,
        },
        presentation=replace(ON_OWN_SERIES, cards=_cards(summary)),
        charts=[Chart("Net import", "line", "hour", list(net_import), table="Net import")],
    )


def _parse_hour(hour: str | int) -> float:
    """The hours since midnight."""
    try:
        return parse_clock(hour if ":" in str(hour) else f"{hour}:00")
    except ValueError as error:
        raise InputError(f"hour: {error}") from None


def _cards(summary: RequestSummary) -> dict[str, tuple[Card, ...]]:
    delivery = summary.delivery
    delivered_kw = rounded(abs(delivery.delivered_kw), delivery.requested_kw)
    asked = f"of the {rounded(abs(delivery.requested_kw))} kW that were asked for"
    return {
        "": (
            Card("Delivered", delivered_kw, "kW", (asked,), warns=bool(summary.limited_by)),
            Card("Cost to the neighbourhood", rounded(delivery.extra_cost), summary.currency),
            Card("Payment", rounded(delivery.payment), summary.currency),
        )
    }


def _describe(summary: RequestSummary) -> list[str]:
    delivery = summary.delivery
    verb = "shed" if delivery.requested_kw > 0 else "added"
    return [
        f"{rounded(abs(delivery.delivered_kw), delivery.requested_kw)} kW is {verb}, "
        f"or {percent(delivery.delivered_kw / delivery.requested_kw, 0)} of the request.",
        f"It costs the neighbourhood {rounded(delivery.extra_cost)} {summary.currency}, "
        f"and is paid {rounded(delivery.payment)} {summary.currency}.",
    ]


def _describe_more(summary: RequestSummary) -> Iterator[str]:
    """Sentences on what other terms, or more knowledge, would deliver."""
    delivered_kw = abs(summary.delivery.delivered_kw)
    if summary.limited_by and delivered_kw < _WHOLE_SHARE * summary.offered_kw:
        yield (
            f"The assets could give {rounded(summary.offered_kw)} kW, which is what `flexibility` offers, since an "
            "offer may cost more, use more energy and make a new peak."
        )
    if delivered_kw < _WHOLE_SHARE * abs(summary.foresight_kw):
        yield f"With perfect foresight, {rounded(abs(summary.foresight_kw))} kW would be delivered."


def _describe_limits(limited_by: tuple[str, ...]) -> list[str]:
    reasons = {
        "cost": "the day may cost no more than the payment and the tolerance allow",
        "energy": "the day may not import more net energy, as losses would make it",
        "peak": "the day may not reach a new peak",
        "assets": "the assets have no more to give within their own limits",
    }
    return (
        [f"No more is delivered because {listed(reasons[name] for name in limited_by)}."]
        if limited_by
        else []
    )
