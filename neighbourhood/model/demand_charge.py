"""The monthly charge on the mean of the highest daily peaks."""

import numpy as np
from linopy import Variable

from neighbourhood.case.settings import DemandCharge
from neighbourhood.case.timeline import firsts, lasts
from neighbourhood.model.builder import Model
from neighbourhood.model.program import State


def peak_state(rank: int) -> str:
    return "peak_kw" if rank == 1 else f"top_{rank}_peaks_kw"


def dearest_rate(charge: DemandCharge) -> float:
    """The most that one more kW of billed level can cost, with steps smoothed, before VAT."""
    if charge.rate_per_kw is not None:
        return float(charge.rate_per_kw.max())
    starts, fees = np.array([(step.from_kw, step.fee) for step in charge.steps or []]).T
    return float(np.max(np.diff(fees) / np.diff(starts), initial=0))


def add_demand_charge(
    model: Model, charge: DemandCharge, meters: tuple[Variable, Variable], ceiling_kw: float
) -> None:
    """Carry S_j, the sum of the month's j highest daily peaks: S_j' ≥ S_j and S_j' ≥ S_(j−1) + today's peak.

    No scenario can draw more than `ceiling_kw`.
    """
    timeline, vat = model.timeline, 1 + model.case.grid.vat
    day_starts, period = firsts(timeline.day), timeline.periods(charge.settlement)
    month_of_day = timeline.month[day_starts]
    listed = isinstance(charge.peak_so_far_kw, list)
    so_far = np.sort(np.atleast_1d(charge.peak_so_far_kw))[::-1]
    ceiling = max(ceiling_kw, so_far.max(initial=0))

    daily = model.variable("daily_peak_kw", at=day_starts)
    share = 1 / np.bincount(period)[period]
    means = [model.sums(meter, period, share) for meter in meters[: 2 if charge.counts == "both" else 1]]
    model.require(
        "daily_peak", model.pick(daily, timeline.day[firsts(period)]) - sum(means[1:], means[0]) >= 0
    )

    month_goes_on = ~np.isin(lasts(model.stage), lasts(timeline.month))
    with_today = 1 * daily
    for rank in range(1, charge.peaks + 1):
        highest = model.variable(peak_state(rank), at=day_starts)
        state = State(
            name=highest.name,
            unit="kW",
            kind="peak",
            start=float(so_far[:rank].sum()) if listed or charge.peaks == 1 else 0,
            long_term=True,
            low=0,
            high=rank * ceiling,
            price=vat * dearest_rate(charge) / charge.peaks * (rank == charge.peaks),
            steepest=vat * dearest_rate(charge),
        )
        before = model.carry(state, highest, passes=month_goes_on)
        model.require(f"{highest.name}.stays", highest - before >= 0)
        model.require(f"{highest.name}.rises", highest - with_today >= 0)
        with_today = before + daily

    month_ends, days = lasts(timeline.month), np.bincount(month_of_day)
    days[0] += so_far.size * listed
    floor = np.zeros(days.size)
    floor[0] = 0 if listed else so_far[0]
    billed = model.variable("billed_kw", floor, at=month_ends)
    model.require(
        "billed_level",
        billed - model.pick(highest, lasts(month_of_day), 1 / np.minimum(days, charge.peaks)) >= 0,
    )
    if charge.rate_per_kw is not None:
        model.pay(billed, vat * charge.rate_per_kw[month_ends])
        return

    starts, fees = np.array([(step.from_kw, step.fee) for step in charge.steps or []]).T
    tops = np.append(starts[1:] - charge.margin_kw, max(ceiling, starts[-1]))
    month = np.arange(days.size).repeat(starts.size)
    chosen = model.variable("fee_step", 0, 1, at=month_ends[month], integer=True)
    model.require("one_step", model.sums(chosen, month) == 1)
    model.require("within_step", billed - model.sums(chosen, month, np.tile(tops, days.size)) <= 0)
    model.pay(chosen, vat * np.tile(fees, days.size))
