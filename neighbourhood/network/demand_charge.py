"""The equations of the monthly charge on the mean of the highest daily peaks."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from neighbourhood.core.builder import Model
from neighbourhood.core.expressions import Expression, Variable
from neighbourhood.core.timeline import first_indices, last_indices
from neighbourhood.lp.layout import State
from neighbourhood.network.meter import Meter
from neighbourhood.network.metering import Metering
from neighbourhood.network.tariff import DemandCharge, Tier

BILLED_LEVEL = "billed_kw"
FEE_STEP = "fee_step"
DAILY_PEAK = "daily_peak"  # the rows: a day's peak − a settlement period's mean ≥ 0
WITHIN_STEP = "within_step"
ABOVE_TIER = "above_tier_kw"
_PEAK_SO_FAR = "the month's peak so far"


def peak_state(rank: int) -> str:
    """The name of the state that holds the sum of the month's `rank` highest daily peaks."""
    return "peak_kw" if rank == 1 else f"top_{rank}_peaks_kw"


def _at_meter(label: str, prefix: str) -> str:
    return f"{label} at the meter “{prefix.removeprefix('meters.').removesuffix('.')}”" if prefix else label


def peak_indices(states: Sequence[State], prefix: str) -> list[int]:
    """Where the sums of one metering's highest peaks are among the states, by rank."""
    return [
        index
        for index, state in enumerate(states)
        if state.is_meter_peak and state.name.rpartition(".")[0] == prefix.removesuffix(".")
    ]


def add_demand_charge(model: Model, metering: Metering, meter: Meter, ceiling_kw: float) -> None:
    """Add the daily peaks, the states that rank them, each month's billed level, and its cost.

    All levels are those of one of the metering's meters. In no scenario can they draw more than `ceiling_kw` together.
    """
    charge = metering.terms.demand_charge
    if charge is None:
        return
    prefix = metering.prefix
    factor = metering.count * (1 + metering.terms.vat)  # what is paid for each unit of the tariff's fees
    ceiling_kw *= max(charge.weights(model.timeline).max(), 1) / metering.count
    ceiling_kw = max(ceiling_kw, charge.first_floor_kw, *charge.earlier_peaks_kw)
    daily_peak = _add_daily_peaks(model, charge, metering, meter)
    top_sum = _add_ranked_sums(model, prefix, charge, factor, daily_peak, ceiling_kw)
    billed = _add_billed_level(model, prefix, charge, top_sum, factor, ceiling_kw)
    # In a month with fewer days than peaks, a state within its range can give a level above the ceiling.
    days_in_month = np.bincount(model.timeline.month[first_indices(model.timeline.day)])
    headroom = np.maximum(charge.peaks / days_in_month, 1)
    if charge.ratchet is not None:
        headroom = np.maximum.accumulate(headroom)
    if charge.rate_per_kw is not None:
        model.add_cost(billed, factor * charge.rate_per_kw[last_indices(model.timeline.month)])
    elif charge.tiers is not None:
        _add_tiers(model, prefix, charge.tiers, factor, billed, ceiling_kw * headroom)
    else:
        _add_fee_steps(model, prefix, charge, factor, billed, ceiling_kw, headroom)


def _add_daily_peaks(model: Model, charge: DemandCharge, metering: Metering, meter: Meter) -> Variable:
    """daily_peak ≥ the weighted mean power of each of the day's settlement periods."""
    timeline = model.timeline
    period = timeline.periods(charge.settlement)
    share_of_period = charge.weights(timeline) / np.bincount(period)[period] / metering.count
    daily_peak = model.add_variable(
        f"{metering.prefix}daily_peak_kw", at=first_indices(timeline.day), per="day"
    )
    mean_kw = model.group_sums(meter.imported, period, share_of_period)
    if charge.counts == "both":
        mean_kw = mean_kw + model.group_sums(meter.exported, period, share_of_period)
    day_of_period = timeline.day[first_indices(period)]
    model.add_constraint(metering.prefix + DAILY_PEAK, model.pick(daily_peak, day_of_period) - mean_kw >= 0)
    return daily_peak


def _add_ranked_sums(
    model: Model, prefix: str, charge: DemandCharge, factor: float, daily_peak: Variable, ceiling_kw: float
) -> Variable:
    """Carry S_j, the sum of the month's j highest daily peaks, for each j up to `peaks`. Returns the last.

    After a day with the peak p:  S_j' ≥ S_j  and  S_j' ≥ S_(j−1) + p,  with S_0 = 0.
    """
    timeline = model.timeline
    month_goes_on = ~np.isin(last_indices(model.stage), last_indices(timeline.month))
    earlier_kw = sorted(charge.earlier_peaks_kw, reverse=True)
    if charge.peaks == 1 and not earlier_kw:
        earlier_kw = [charge.first_floor_kw]  # with one peak, a floor on the level is a peak so far
    highest_rate = factor * charge.highest_rate_per_kw * charge.months_reached(timeline)

    with_today: Expression = daily_peak
    for rank in range(1, charge.peaks + 1):
        top_sum = model.add_variable(prefix + peak_state(rank), at=first_indices(timeline.day), per="day")
        state = State(
            name=top_sum.name,
            unit="kW",
            kind="peak",
            label=_at_meter(
                f"the sum of the month's {rank} highest days" if rank > 1 else _PEAK_SO_FAR, prefix
            ),
            start=float(sum(earlier_kw[:rank])),
            long_term=True,
            low=0,
            high=rank * ceiling_kw,
            highest_price=highest_rate,
        )
        before = model.add_state(state, top_sum, passes_on=month_goes_on)
        model.add_constraint(f"{state.name}.stays", top_sum - before >= 0)
        model.add_constraint(f"{state.name}.rises", top_sum - with_today >= 0)
        with_today = before + daily_peak
    return top_sum


def _add_billed_level(
    model: Model, prefix: str, charge: DemandCharge, top_sum: Variable, factor: float, ceiling_kw: float
) -> Variable:
    """billed ≥ the sum on the month's last day / the number of peaks, or of days if the month has fewer."""
    timeline = model.timeline
    month_of_day = timeline.month[first_indices(timeline.day)]
    days_in_month = np.bincount(month_of_day)
    days_in_month[0] += len(charge.earlier_peaks_kw)
    floor_kw = np.zeros(days_in_month.size)
    floor_kw[0] = charge.first_floor_kw
    billed = model.add_variable(prefix + BILLED_LEVEL, floor_kw, at=last_indices(timeline.month), per="month")
    mean_of_peaks = model.pick(
        top_sum, last_indices(month_of_day), 1 / np.minimum(days_in_month, charge.peaks)
    )
    model.add_constraint(f"{prefix}billed_level", billed - mean_of_peaks >= 0)
    if charge.ratchet is not None and days_in_month.size > 1:
        highest_rate = factor * charge.highest_rate_per_kw * charge.months_reached(timeline)
        state = State(
            name=f"{prefix}ratchet_kw",
            unit="kW",
            kind="ratchet",
            label=_at_meter("the highest peak of earlier months", prefix),
            start=0,
            long_term=True,
            low=0,
            high=ceiling_kw,
            highest_price=highest_rate,
        )
        earlier = _add_earlier_levels(model, state, charge.ratchet.months, mean_of_peaks, floor_kw)
        model.add_constraint(f"{prefix}ratchet", billed - charge.ratchet.share * earlier >= 0)
    return billed


def _add_earlier_levels(
    model: Model, state: State, months: int, own_level: Expression, floor_kw: np.ndarray
) -> Expression:
    """For each month, the highest own level of so many months before it.

    R_j is the highest of the last j months. At a month's end, R_j' ≥ its level and R_j' ≥ R_(j−1). If no month
    of the horizon ever drops out, one running maximum serves.
    """
    month = model.timeline.month
    stage_ends = last_indices(model.stage)
    ends_month = np.isin(stage_ends, last_indices(month))
    closing = np.flatnonzero(ends_month)
    is_running = months >= month[-1]
    shorter = None
    for length in range(1, 2 if is_running else months + 1):
        name = state.name if is_running else state.name.replace("ratchet_kw", f"ratchet_{length}_kw")
        highest = model.add_variable(
            name, ends_month * floor_kw[month[stage_ends]], at=stage_ends, per="stage"
        )
        label = state.label if is_running else f"{state.label}, over the last {length}"
        before = model.add_state(replace(state, name=name, label=label), highest)
        model.add_constraint(f"{name}.stays", highest - (is_running | ~ends_month) * before >= 0)
        model.add_constraint(f"{name}.rises", highest.rows(closing) - own_level >= 0)
        if shorter is not None:
            model.add_constraint(f"{name}.shifts", (highest - shorter).rows(closing) >= 0)
        shorter = before
    return before.rows(closing)


def _add_tiers(
    model: Model, prefix: str, tiers: list[Tier], factor: float, billed: Variable, highest_kw: np.ndarray
) -> None:
    """The first rate on the whole level, and each change of rate on the kW above its tier's start.

    Where the rate rises, above ≥ level − start. Where it falls, a binary says whether the tier is reached:
    above ≤ level − start·reached and above ≤ (highest − start)·reached.
    """
    model.add_cost(billed, factor * tiers[0].rate_per_kw)
    month = np.arange(billed.size).repeat(len(tiers) - 1)
    starts_kw = np.tile([tier.from_kw for tier in tiers[1:]], billed.size)
    changes = np.tile(np.diff([tier.rate_per_kw for tier in tiers]), billed.size)
    if not month.size:
        return
    month_ends = last_indices(model.timeline.month)[month]
    above = model.add_variable(prefix + ABOVE_TIER, at=month_ends)
    model.add_cost(above, factor * changes)
    beyond_level = above - billed.rows(month)
    rising = np.flatnonzero(changes >= 0)
    falling = np.flatnonzero(changes < 0)
    if rising.size:
        model.add_constraint(f"{prefix}rising_tier", beyond_level.rows(rising) >= -starts_kw[rising])
    if falling.size:
        reached = model.add_variable(f"{prefix}tier_reached", 0, 1, at=month_ends[falling], integer=True)
        room_kw = np.maximum(highest_kw[month] - starts_kw, 0)[falling]
        model.add_constraint(
            f"{prefix}falling_tier", beyond_level.rows(falling) + starts_kw[falling] * reached <= 0
        )
        model.add_constraint(f"{prefix}within_tier", above.rows(falling) - room_kw * reached <= 0)


def _add_fee_steps(
    model: Model,
    prefix: str,
    charge: DemandCharge,
    factor: float,
    billed: Variable,
    ceiling_kw: float,
    headroom: np.ndarray,
) -> None:
    """Each month chooses one step by binaries, pays its fee, and stays below its top."""
    starts_kw = charge.step_starts_kw
    tops_kw = np.append(starts_kw[1:] - charge.margin_kw, max(ceiling_kw, starts_kw[-1]))
    month_ends = last_indices(model.timeline.month)
    tops_kw = np.tile(tops_kw, (month_ends.size, 1))
    tops_kw[:, -1] *= headroom
    month = np.arange(month_ends.size).repeat(starts_kw.size)
    chosen = model.add_variable(prefix + FEE_STEP, 0, 1, at=month_ends[month], integer=True)
    model.add_constraint(f"{prefix}one_step", model.group_sums(chosen, month) == 1)
    chosen_top = model.group_sums(chosen, month, tops_kw.ravel())
    model.add_constraint(prefix + WITHIN_STEP, billed - chosen_top <= 0)
    model.add_cost(chosen, factor * np.tile(charge.step_fees, month_ends.size))
