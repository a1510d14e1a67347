"""Changing a day's plan on request."""

from dataclasses import dataclass

import numpy as np
import scipy.sparse as sparse

from neighbourhood.case.timeline import HOUR, Timeline, firsts
from neighbourhood.model.exact import solve_exactly
from neighbourhood.model.program import Program, new_columns

_SLACK = 1e-7  # on limits that the plan itself only just keeps


@dataclass(frozen=True)
class Terms:
    tolerance: float  # the share of the day's cost by which it may rise, after the payment
    payment_per_kwh: float


@dataclass(frozen=True)
class Delivery:
    requested_kw: float  # less net import; negative for more
    delivered_kw: float  # with the same sign
    extra_cost: float  # before the payment
    payment: float


@dataclass(frozen=True)
class Offer:
    power_kw: float
    extra_cost: float
    cost_per_kwh: float
    rebound_kwh: float  # the day's other hours' net import moves this far the other way
    rebound_kw: float  # and one of them this far


class Plan:
    """A day's problem and its best solution `x`. The first `width` columns are the day's; the rest, the future's."""

    def __init__(self, program: Program, x: np.ndarray, width: int, timeline: Timeline) -> None:
        columns = program.columns[:width]
        breaches = np.flatnonzero(columns["breach"] >= 0)
        self.program, self.x = program.with_values(breaches, upper=x[breaches].clip(0)), x  # none may grow
        self.day_cost = float(columns["cost"] @ x[:width] - columns["cost"][breaches] @ x[breaches])
        meters = [
            np.flatnonzero(columns["name"] == program.layout.names.index(name))
            for name in ("import_kw", "export_kw")
        ]
        steps = np.unique(columns["step"][meters[0]])
        hour = timeline.periods(HOUR)[steps] - timeline.periods(HOUR)[steps[0]]
        starts, counts = steps[firsts(hour)], np.bincount(hour)
        self.date, self.clock_hours, self.lengths = (
            timeline.wall[steps[0]],
            timeline.clock_hours[starts],
            counts * timeline.step_hours,
        )
        labels = list(timeline.wall[starts].strftime("%H:%M"))
        self.labels = [label + " again" * (label in labels[:place]) for place, label in enumerate(labels)]
        rows = [hour[columns["step"][meter] - steps[0]] for meter in meters]
        self.imported, self.exported = (
            sparse.csr_array((1 / counts[row], (row, meter)), shape=(counts.size, program.width))
            for row, meter in zip(rows, meters, strict=True)
        )
        self.net = self.imported - self.exported

    def net_kw(self, x: np.ndarray) -> np.ndarray:
        """Each clock hour's mean."""
        return self.net @ x

    def _moved(
        self,
        program: Program,
        hours: slice,
        sign: float,
        most_kw: float,
        earns: float = 0,
        budget: float = np.inf,
    ) -> tuple[float, np.ndarray]:
        """The most by which net import can fall (sign 1) or rise in all these hours, and the cheapest way to it."""
        cost = np.append(program.columns["cost"], -earns)
        program = program.with_columns(new_columns(1, upper=most_kw))
        rows = sign * self.net[hours]
        program = program.with_rows(
            sparse.hstack([rows, np.ones((rows.shape[0], 1))]), upper=rows @ self.x + _SLACK
        )
        if np.isfinite(budget):
            program = program.with_rows(cost[None], upper=budget)
        farthest = solve_exactly(program.with_values(slice(None), cost=0).with_values(-1, cost=-1))
        if farthest is None or (kw := float(farthest.x[-1])) < 1e-5:
            return 0.0, self.x
        cheapest = solve_exactly(program.with_values(-1, lower=kw - _SLACK)) or farthest
        return kw, cheapest.x[:-1]

    def deliver(self, hour: int, kw: float, terms: Terms) -> tuple[Delivery, np.ndarray]:
        """As much as the terms allow, without more net energy and without a new peak.

        No other hour may pass the highest of them as planned, or the hour of the request as requested.
        """
        net, cost = self.net_kw(self.x), self.program.cost(self.x)
        others = np.arange(net.size) != hour
        peak = max(np.abs(net[others]).max(initial=0), min(abs(net[hour] - kw), abs(net[hour])))
        ceilings = np.where(others, peak, np.abs(net).max()) + _SLACK
        program = self.program.with_rows(
            sparse.vstack([self.imported, self.exported]), upper=np.tile(ceilings, 2)
        )
        program = program.with_rows((self.lengths @ self.net)[None], upper=self.lengths @ net + _SLACK)
        earns = terms.payment_per_kwh * self.lengths[hour]
        budget = cost + terms.tolerance * abs(self.day_cost) + _SLACK + 1e-12 * abs(cost)
        delivered, x = self._moved(program, slice(hour, hour + 1), np.sign(kw), abs(kw), earns, budget)
        return Delivery(
            float(kw),
            float(np.sign(kw) * delivered) + 0.0,
            round(self.program.cost(x) - cost, 6) + 0.0,
            float(earns * delivered),
        ), x

    def offer(self, first: int, hours: int, sign: int) -> Offer:
        span = slice(first, first + hours)
        kw, x = self._moved(self.program, span, sign, np.inf)
        back = sign * (self.net_kw(x) - self.net_kw(self.x))
        back[span] = 0
        cost = round(self.program.cost(x) - self.program.cost(self.x), 6) + 0.0
        return Offer(
            kw,
            cost,
            cost / kw / self.lengths[span].sum() if kw else np.nan,
            float(self.lengths @ back),
            float(back.max()),
        )
