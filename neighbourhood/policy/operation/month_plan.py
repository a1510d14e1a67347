"""What a plan to a month's end tells the few hours that are followed step by step.

Stores are steered by the plan's shadow prices. A demand charge becomes an allowance c: the level that the plan bills,
or the top of its step. With k peaks, S_i the sum of the i highest so far, and the later days at their highest planned
peak c', but at no more than they can all have within c, a higher level costs its price for each kW of

    overrun ≥ (S_i + (k − i)·c') / k − c,    for every i that leaves no more peaks to come than there are days.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from neighbourhood.core.timeline import first_indices
from neighbourhood.lp.boundaries import STAGE_LINK
from neighbourhood.lp.program import Program
from neighbourhood.network.demand_charge import BILLED_LEVEL, FEE_STEP, WITHIN_STEP, peak_indices, peak_state
from neighbourhood.network.metering import Metering
from neighbourhood.policy.operation.outlook import Moment, Outlook
from neighbourhood.policy.operation.replanning import Plan
from neighbourhood.policy.operation.steering import Steering

_OVERRUN = "allowance_overrun_kw"
_FRESH_DAYS = 3  # for which a plan serves, while the loads are followed step by step
_FATAL_SHARE = 0.02  # of a step's top; an overrun is priced as if so much of it cost the next step's fee
# Several hard days in a row can lose a step too. So a kWh in store is worth this share of what it would save if it kept
# the step for a day. It is our assumption.
_RESERVE_SHARE = 0.1
_HIGHEST_PRICE_SHARE = 0.3  # of the price of a breach, so that no real limit gives way for a fee
_STEEPEST_REAL_SHARE = 0.15  # likewise; a breach costs ten times the dearest real kWh
_NEGLIGIBLE_KW = 1e-6


@dataclass(frozen=True)
class _Allowance:
    """Of one metering in one month."""

    metering: Metering
    last_step: int  # of the month
    peaks: int  # how many count
    level_kw: float
    price_per_kw: float
    is_step: bool  # whether the level is the top of a step
    daily_peaks_kw: np.ndarray  # as planned, up to the month's last day


@dataclass(frozen=True)
class Overrun:
    """The rows that measure by how much a window passes an allowance."""

    allowance: _Allowance
    sums: np.ndarray  # the columns of the sums of the highest peaks, after the window's last day of the month
    most_kw: np.ndarray  # for each of those
    ends_month: bool


class MonthPlan:
    """Read from a plan whose solver still holds its problem."""

    def __init__(self, outlook: Outlook, plan: Plan) -> None:
        self._outlook = outlook
        self._made = plan.moment
        program = plan.problem.program
        x = plan.decision.x
        first = plan.moment.stage
        self.last = first + len(program.outgoing) - 1

        layout = outlook.layout
        states, slopes = np.zeros((2, len(outlook.graph.dates), len(layout.states)))
        states[first : self.last + 1] = x[program.outgoing]
        duals = plan.problem.row_duals(program.find_rows(STAGE_LINK))
        slopes[first : self.last] = duals.reshape(self.last - first, len(layout.states))
        slopes *= [not state.sets_demand_charge for state in layout.states]
        # A limit that the forecast misses later must be no reason to miss one now.
        breach_prices = np.array([layout.price_of(state.limit) for state in layout.states])
        slopes[np.abs(slopes) > _STEEPEST_REAL_SHARE * breach_prices] /= 2
        self.steering = Steering.along(states, slopes)
        for index, state in enumerate(layout.states):
            if (
                state.kind == "heat_peak"
            ):  # paid as it rises, it spares later rises up to the month's planned highest
                for stage in range(first, self.last):
                    states[stage, index] = states[stage : outlook.graph.month_end(stage) + 1, index].max()
                self.steering.above[:, index] = np.abs(slopes[:, index])

        charged = [metering for metering in outlook.real.meterings() if metering.terms.demand_charge]
        self._allowances = [one for metering in charged for one in self._allowances_of(metering, program, x)]
        if outlook.has_unforeseen_loads(outlook.last_known_load(plan.moment)):
            stepped = [one for one in self._allowances if one.is_step]
            fee_per_kw = max((_FATAL_SHARE * one.price_per_kw for one in stepped), default=0)
            is_store = [
                state.is_level and state.unit == "kWh" and not state.long_term for state in layout.states
            ]
            slopes -= np.multiply(is_store, _RESERVE_SHARE * fee_per_kw / 24)

    def _allowances_of(self, metering: Metering, program: Program, x: np.ndarray) -> list[_Allowance]:
        charge = metering.terms.demand_charge
        assert charge is not None
        timeline = self._outlook.real.timeline
        days_in_month = np.bincount(timeline.month[first_indices(timeline.day)])
        days_in_month[0] += len(charge.earlier_peaks_kw)
        allowances: list[_Allowance] = []
        for column in program.find(metering.prefix + BILLED_LEVEL):
            step = int(program.columns["step"][column])
            level_kw = x[column]
            is_step = False
            price = charge.highest_rate_per_kw if charge.rate_per_kw is None else charge.rate_per_kw[step]
            price *= charge.months_reached(timeline)
            if (
                charge.steps and not allowances
            ):  # a later month's step is not yet chosen, and counts as a rate
                choices = program.find(metering.prefix + FEE_STEP)
                shares = x[choices[program.columns["step"][choices] == step]]
                chosen = np.searchsorted(shares.cumsum(), 0.5)
                price = 0
                is_step = chosen + 1 < shares.size
                if is_step:
                    level_kw = charge.step_starts_kw[chosen + 1] - charge.margin_kw
                    price = np.diff(charge.step_fees)[chosen] / (_FATAL_SHARE * level_kw)
            price = min(
                price * (1 + metering.terms.vat), _HIGHEST_PRICE_SHARE * self._outlook.layout.breach_price
            )
            peaks = min(charge.peaks, days_in_month[timeline.month[step]])
            days = program.find(f"{metering.prefix}daily_peak_kw")
            daily_kw = x[days[program.columns["step"][days] <= step]]
            allowances.append(
                _Allowance(metering, step, peaks, level_kw, metering.count * price, is_step, daily_kw)
            )
        return allowances

    def _sums_kw(self, allowance: _Allowance, state: np.ndarray, step: int) -> np.ndarray:
        """S_0 to S_k before the stage of this step, which has this state. They are 0 in an earlier month."""
        month = self._outlook.real.timeline.month
        sums_kw = state[peak_indices(self._outlook.layout.states, allowance.metering.prefix)][
            : allowance.peaks
        ]
        return np.append(0, sums_kw * (month[step] == month[allowance.last_step]))

    def is_stale(self, moment: Moment, state: np.ndarray, last: int) -> bool:
        """Whether it cannot steer a window from this moment to the stage `last`, or has lost a step of a fee."""
        outlook = self._outlook
        made = self._made.stage
        is_old = moment.is_late and moment.stage >= outlook.stage_after(made, _FRESH_DAYS)
        if is_old or last > self.last or moment.stage > outlook.graph.month_end(made):
            return True
        return outlook.settings.loads == "today" or any(
            self._sums_kw(one, state, moment.step)[-1] / one.peaks > one.level_kw + _NEGLIGIBLE_KW
            for one in self._allowances
            if one.is_step
        )

    def overruns(self, state: np.ndarray, window: Program) -> Iterator[Overrun]:
        """For a window from this state. Where it holds a month's end, a rate is billed as it is."""
        timeline = self._outlook.real.timeline
        for allowance in self._allowances:
            prefix = allowance.metering.prefix
            steps = window.columns["step"][window.find(prefix + peak_state(1))]  # the first of each day
            days = np.flatnonzero(timeline.month[steps] == timeline.month[allowance.last_step])
            if not days.size:
                continue
            days_left = timeline.day[allowance.last_step] - timeline.day[steps[days[-1]]]
            if not days_left and not allowance.metering.terms.has_fee_steps:
                continue

            peaks = allowance.peaks
            sums_kw = self._sums_kw(allowance, state, steps[0])
            total_kw = max(peaks * allowance.level_kw, sums_kw[-1])
            later_kw = np.min((total_kw - sums_kw[:-1]) / (peaks - np.arange(peaks)))
            if days_left:
                later_kw = min(later_kw, allowance.daily_peaks_kw[-days_left:].max())
            ranks = np.arange(max(peaks - days_left, 1), peaks + 1)
            sums = np.array([window.find(prefix + peak_state(rank))[days[-1]] for rank in ranks])
            yield Overrun(allowance, sums, total_kw - (peaks - ranks) * later_kw, ends_month=not days_left)


@dataclass(frozen=True)
class Allowances:
    """Adds the allowances of some plans to a window. Each plan comes with its state at the window's start."""

    plans: tuple[tuple[MonthPlan, np.ndarray], ...]

    def __call__(self, window: Program) -> Program:
        overruns = [one for plan, state in self.plans for one in plan.overruns(state, window)]
        if not overruns:
            return window
        window = _without_fee_steps(window, [one.allowance for one in overruns if one.ends_month])
        prices = [one.allowance.price_per_kw for one in overruns]
        window = window.with_columns(_OVERRUN, len(overruns), cost=prices)
        counts = [one.sums.size for one in overruns]
        peaks = np.repeat([one.allowance.peaks for one in overruns], counts)
        sums = np.concatenate([one.sums for one in overruns])
        rows = window.rows_from((sums, 1), (window.find(_OVERRUN).repeat(counts), -peaks))
        return window.with_rows(_OVERRUN, rows, upper=np.concatenate([one.most_kw for one in overruns]))


def _without_fee_steps(program: Program, allowances: list[_Allowance]) -> Program:
    """The months of these allowances have no steps to choose from."""
    if not allowances:
        return program
    is_choice = np.zeros(program.column_count, bool)
    row_upper = program.row_upper.copy()
    row_steps = program.row_steps()
    for allowance in allowances:
        choices = program.find(allowance.metering.prefix + FEE_STEP)
        is_choice[choices] |= program.columns["step"][choices] == allowance.last_step
        rows = program.find_rows(allowance.metering.prefix + WITHIN_STEP)
        row_upper[rows[row_steps[rows] == allowance.last_step]] = np.inf
    return replace(program.with_values(is_choice, integer=False, cost=0), row_upper=row_upper)
