"""A monthly charge on a heat source's highest output, as district heating has.

Each day pays for what it adds to the month's peak. The sum is the rate times the peak, and a rule that sees only
one day still minds it.
"""

from collections.abc import Iterator

import numpy as np

from neighbourhood.core.builder import Model
from neighbourhood.core.expressions import Variable
from neighbourhood.core.fields import Duration, Part, Rate, key
from neighbourhood.core.site import AssetPath
from neighbourhood.core.timeline import DAY, HOUR, Timeline, first_indices, group_means, last_indices
from neighbourhood.lp.layout import State

EQUATIONS = {
    "peak": "peak ≥ each settlement period's mean heat, where there is a demand charge",
    "peak_rises": "peak = the month's peak before the day + rise, likewise; each kW of rise costs the rate",
}


class HeatDemandCharge(Part):
    """A monthly charge on the highest output of heat. A part of a month pays in full."""

    rate_per_kw: Rate = key("For a month; a number or `by_month`. No VAT is added.")
    settlement: Duration = key("The peak is a mean over this time, or over the step if longer.", "1h")

    def problems(self, timeline: Timeline) -> Iterator[str]:
        """Each starts with its path inside the charge."""
        if self.settlement > DAY or (self.settlement > timeline.step and self.settlement % timeline.step):
            yield "settlement: must be a whole number of steps, and at most a day. Change it, or time.step."
        if np.any(self.rate_per_kw != self.rate_per_kw[first_indices(timeline.month)][timeline.month]):
            yield "rate_per_kw: changes inside a month. Give a number or by_month."

    @property
    def highest_rate_per_kwh(self) -> float:
        """The most that it can add to the price of one kWh."""
        return float(self.rate_per_kw.max() / (self.settlement / HOUR))

    def add_to(self, model: Model, path: AssetPath, heat: Variable) -> None:
        """Add the month's peak so far as a state, and its cost."""
        timeline = model.timeline
        days = first_indices(timeline.day)
        peak = model.add_variable(f"{path}.peak_kw", at=days, per="day")
        rise = model.add_variable(f"{path}.peak_rise_kw", at=days, per="day")
        label = f"the month's highest output so far of the heat source “{path.name}”"
        state = State(
            name=peak.name, unit="kW", kind="heat_peak", label=label, start=0, long_term=True, low=0
        )
        month_goes_on = ~np.isin(last_indices(model.stage), last_indices(timeline.month))
        before = model.add_state(state, peak, passes_on=month_goes_on)
        model.add_constraint(f"{path}.peak_rises", peak - before - rise == 0)
        model.add_cost(rise, self.rate_per_kw[days])
        period = timeline.periods(self.settlement)
        mean_kw = model.group_sums(heat, period, 1 / np.bincount(period)[period])
        model.add_constraint(
            f"{path}.peak", model.pick(peak, timeline.day[first_indices(period)]) - mean_kw >= 0
        )

    def fees(self, heat_kw: np.ndarray, timeline: Timeline) -> np.ndarray:
        """What is paid in each step: a month's charge in its last one."""
        period = timeline.periods(self.settlement)
        peaks_kw = np.maximum.reduceat(group_means(heat_kw, period)[period], first_indices(timeline.month))
        month_ends = last_indices(timeline.month)
        fees = np.zeros(timeline.size)
        fees[month_ends] = self.rate_per_kw[month_ends] * peaks_kw
        return fees
