"""A day's plan, and how far it can be changed on the grid company's request."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from itertools import combinations
from typing import Literal, get_args

import numpy as np
import scipy.sparse as sparse

from neighbourhood.core.timeline import HOUR, Timeline, first_indices, group_means
from neighbourhood.errors import SolverError
from neighbourhood.lp.integer import solve_milp
from neighbourhood.lp.linear import solve_lp
from neighbourhood.lp.program import Program
from neighbourhood.model.tie_break import network_weights
from neighbourhood.network.balances import EXPORT, IMPORT
from neighbourhood.network.charge_in_plans import STEP_OVERRUN
from neighbourhood.policy.operation.later_limits import LaterLimits
from neighbourhood.policy.operation.promise import Promise
from neighbourhood.policy.pinning import FLOOR_SHORTFALL
from neighbourhood.policy.stage_problem import Decision, StageProblem

_MARGIN = 1e-7  # on limits that the plan itself only just keeps
_RELATIVE_MARGIN = 1e-12  # the same for its cost, which includes a large cost-to-go
_SMALLEST_SHIFT_KW = 1e-5
_COST_DECIMALS = 6
_MOST_ROUNDS_OF_CUTS = 30
_SHIFT = "shift_kw"
_RETURN_PRICE_SHARE = (
    0.4  # of the price of a breach, so that no real limit gives way for a return to the plan
)
_NOTABLE_SHARE = 1e-4  # of a request

# The rules of a request: the day's cost, its net energy and its peak may not rise.
Rule = Literal["cost", "energy", "peak"]
RULES: tuple[Rule, ...] = get_args(Rule)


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

    def less(self, shortfall_kw: float) -> "Delivery":
        """What is left of it if the hour falls so far short of the promise."""
        if shortfall_kw < _SMALLEST_SHIFT_KW or not self.delivered_kw:
            return self
        share = max(1 - shortfall_kw / abs(self.delivered_kw), 0)
        return replace(self, delivered_kw=share * self.delivered_kw + 0.0, payment=share * self.payment)


@dataclass(frozen=True)
class Offer:
    power_kw: float
    extra_cost: float
    cost_per_kwh: float
    rebound_kwh: (
        float  # how far the net import of the other hours, and of the next day, moves the other way, in all
    )
    rebound_kw: float  # and the most that one of them does


def _without_negative_zero(value: float) -> float:
    return float(value) + 0.0


class DayPlan:
    """The problem of a one-day stage from its incoming state, and the decision that was made in it.

    Attributes
    ----------
    x
        The planned solution.
    day_cost
        What the day's energy costs. The month's demand charge and other costs of the horizon are not in it.
    clock_hours, hour_lengths, labels
        For each of the day's clock hours: its start, its length in hours, and its name.
    """

    def __init__(
        self,
        problem: StageProblem,
        state: np.ndarray,
        decision: Decision,
        timeline: Timeline,
        later_limits: LaterLimits | None = None,
    ) -> None:
        self._later_limits = later_limits
        block = problem.block
        self.x = decision.x
        self._real_costs = problem.real_costs
        self.incoming = problem.incoming
        self.outgoing = problem.outgoing
        # No breach may grow for the sake of a request, and the month's fee step stays as it was chosen.
        posed = problem.program
        names = [name for name in posed.column_names if name.endswith((FLOOR_SHORTFALL, STEP_OVERRUN))]
        slack = np.concatenate([posed.slack_columns(), *map(posed.find, names)])
        self.program = problem.as_program(state).with_values(slack, upper=self.x[slack].clip(0))
        is_flow = network_weights(block) > 0
        is_flow[block.slack_columns()] = False
        self.day_cost = float(block.columns["cost"][is_flow] @ self.x[: block.column_count][is_flow])

        steps = block.columns["step"][block.find(IMPORT)]
        hour_of_step = timeline.periods(HOUR) - timeline.periods(HOUR)[steps[0]]
        hour_starts = steps[first_indices(hour_of_step[steps])]
        steps_in_hour = np.bincount(hour_of_step[steps])
        self._steps = steps
        self._hour_of_own_step = hour_of_step[steps]
        self.date = timeline.wall[steps[0]]
        self.clock_hours = timeline.clock_hours[hour_starts]
        self.hour_lengths = steps_in_hour * timeline.step_hours
        self.labels: list[str] = []
        for label in timeline.wall[hour_starts].strftime("%H:%M"):
            self.labels.append(f"{label} again" if label in self.labels else label)

        def hourly_rows(name: str) -> sparse.csr_array:
            columns = block.find(name, with_slack=True)
            hours = hour_of_step[block.columns["step"][columns]]
            shape = (steps_in_hour.size, self.program.column_count)
            return sparse.csr_array((1 / steps_in_hour[hours], (hours, columns)), shape=shape)

        self._imported = hourly_rows(IMPORT)
        self._exported = hourly_rows(EXPORT)
        self._net = self._imported - self._exported

    def net_kw(self, x: np.ndarray) -> np.ndarray:
        """The mean net import of each clock hour in a solution."""
        return self._net @ x

    def hourly_means(self, series: np.ndarray) -> np.ndarray:
        """The mean in each of the day's clock hours, of a series over the whole horizon."""
        return group_means(series[self._steps], self._hour_of_own_step)

    def _extra_cost(self, x: np.ndarray) -> float:
        return _without_negative_zero(round(self._real_costs @ (x - self.x), _COST_DECIMALS))

    def _largest_shift(
        self,
        program: Program,
        hours: slice,
        sign: float,
        most_kw: float = np.inf,
        payment_per_kw: float = 0,
        budget: float = np.inf,
    ) -> tuple[float, np.ndarray]:
        """The most by which net import can fall (sign 1) or rise in all these hours, and the cheapest way to it.

        Maximise the shift subject to  sign·net[h] + shift ≤ sign·planned net[h]  for each of the hours, and
        cost − payment·shift ≤ budget. Then minimise the cost at that shift. If the state that this hands on would
        make a later day miss a limit by more, it is cut off, and both are solved again.
        """
        program = program.with_columns(_SHIFT, upper=most_kw)
        shift = program.find_one(_SHIFT)
        net_rows = sign * self._net[hours]
        shift_rows = program.rows_from((np.full(net_rows.shape[0], shift), 1))
        program = program.with_rows(
            "shift", program.widened(net_rows) + shift_rows, upper=net_rows @ self.x + _MARGIN
        )
        if np.isfinite(budget):
            net_cost = np.insert(self._real_costs, shift, -payment_per_kw)
            program = program.with_rows("budget", net_cost[None], upper=budget)

        for _ in range(_MOST_ROUNDS_OF_CUTS):
            farthest = solve_milp(program.without_costs().with_values(shift, cost=-1))
            if farthest is None or farthest.x[shift] < _SMALLEST_SHIFT_KW:
                return 0.0, self.x
            shift_kw = float(farthest.x[shift])
            cheapest = solve_milp(program.with_values(shift, lower=shift_kw - _MARGIN)) or farthest
            cuts = self._later_limits.cuts_at(cheapest.x[self.outgoing]) if self._later_limits else None
            if not cuts:
                return shift_kw, np.delete(cheapest.x, shift)
            rows = np.zeros((len(cuts), program.column_count))
            rows[:, self.outgoing] = cuts.slopes
            program = program.with_rows("later_limits", rows, upper=_MARGIN - cuts.intercepts)
        raise SolverError("No change of the plan was found that is sure to keep the next days' limits.")

    def deliver(
        self, hour: int, kw: float, terms: Terms, rules: Collection[Rule] = RULES
    ) -> tuple[Delivery, np.ndarray]:
        """Lower net import in one clock hour by up to `kw`, or raise it if `kw` is negative.

        The day may not import more net energy, nor cost more than the terms allow. No other hour may pass the
        highest of them as planned, or the hour of the request as requested. Returns the changed solution too.
        """
        net_kw = self.net_kw(self.x)
        is_other = np.arange(net_kw.size) != hour
        requested_hour_kw = min(abs(net_kw[hour] - kw), abs(net_kw[hour]))
        peak_kw = max(np.abs(net_kw[is_other]).max(initial=0), requested_hour_kw)
        ceilings_kw = np.where(is_other, peak_kw, np.abs(net_kw).max()) + _MARGIN
        program = self.program
        if "peak" in rules:
            program = program.with_rows("no_new_import_peak", self._imported, upper=ceilings_kw)
            program = program.with_rows("no_new_export_peak", self._exported, upper=ceilings_kw)
        if "energy" in rules:
            net_energy = (self.hour_lengths @ self._net)[None]
            program = program.with_rows(
                "no_more_energy", net_energy, upper=self.hour_lengths @ net_kw + _MARGIN
            )

        payment_per_kw = terms.payment_per_kwh * self.hour_lengths[hour]
        cost = self._real_costs @ self.x
        budget = cost + terms.tolerance * abs(self.day_cost) + _MARGIN + _RELATIVE_MARGIN * abs(cost)
        if "cost" not in rules:
            budget = np.inf
        shift_kw, x = self._largest_shift(
            program, slice(hour, hour + 1), np.sign(kw), abs(kw), payment_per_kw, budget
        )
        delivery = Delivery(
            requested_kw=float(kw),
            delivered_kw=_without_negative_zero(np.sign(kw) * shift_kw),
            extra_cost=self._extra_cost(x),
            payment=float(payment_per_kw * shift_kw),
        )
        return delivery, x

    def promise(self, hour: int, delivery: Delivery) -> Promise:
        """What a delivery in this clock hour binds the day's later plans to."""
        sign = float(np.sign(delivery.requested_kw))
        most_kw = sign * (self.net_kw(self.x)[hour] - delivery.delivered_kw)
        return Promise(self._steps[self._hour_of_own_step == hour], self.hour_lengths[hour], sign, most_kw)

    def binding_rules(self, hour: int, delivery: Delivery, terms: Terms) -> tuple[Rule, ...]:
        """The fewest rules without which more would be delivered. There are none if only the assets limit it."""
        noise_kw = _NOTABLE_SHARE * abs(delivery.requested_kw)
        for count in range(1, len(RULES) + 1):
            binding: set[Rule] = set()
            for dropped in combinations(RULES, count):
                freer, _ = self.deliver(hour, delivery.requested_kw, terms, set(RULES) - set(dropped))
                if abs(freer.delivered_kw) > abs(delivery.delivered_kw) + noise_kw:
                    binding.update(dropped)
            if binding:
                return tuple(rule for rule in RULES if rule in binding)
        return ()

    def offer(self, next_day: "NextDay | None", first: int, hours: int, sign: int) -> Offer:
        """The most by which net import can fall (sign 1) or rise for so many clock hours from `first`."""
        span = slice(first, first + hours)
        shift_kw, x = self._largest_shift(self.program, span, sign)
        rebound_kw = sign * (self.net_kw(x) - self.net_kw(self.x))
        rebound_kw[span] = 0
        rebound_kwh = self.hour_lengths @ rebound_kw
        if next_day is not None:
            later_kw = sign * next_day.extra_net_kw(x[self.outgoing])
            rebound_kwh += next_day.hour_lengths @ later_kw
            rebound_kw = np.concatenate([rebound_kw, later_kw])
        extra_cost = self._extra_cost(x)
        return Offer(
            power_kw=shift_kw,
            extra_cost=extra_cost,
            cost_per_kwh=extra_cost / shift_kw / self.hour_lengths[span].sum() if shift_kw else np.nan,
            rebound_kwh=float(rebound_kwh),
            rebound_kw=float(rebound_kw.max()),
        )


class NextDay:
    """The day after a request, in which the stores return to their planned levels. That is a part of the rebound.

    All states must be carried.
    """

    def __init__(self, plan: DayPlan) -> None:
        self.plan = plan
        self.hour_lengths = plan.hour_lengths
        layout = plan.program.layout
        self._is_store = np.array([state.is_level for state in layout.states], dtype=bool)
        returns = self._is_store & [state.limit is not None for state in layout.states]
        prices = _RETURN_PRICE_SHARE * np.array([layout.price_of(state.limit) for state in layout.states])
        ends = plan.outgoing[returns]
        program = plan.program.with_columns("above_plan", ends.size, cost=prices[returns])
        program = program.with_columns("below_plan", ends.size, cost=prices[returns])
        rows = program.rows_from((ends, 1), (program.find("above_plan"), -1), (program.find("below_plan"), 1))
        program = program.with_rows("back_on_plan", rows, plan.x[ends], plan.x[ends])
        self._program = program.with_values(program.slack_columns(), upper=np.inf)
        self._planned_kw = self._net_kw(plan.x[plan.incoming])

    def _net_kw(self, state: np.ndarray) -> np.ndarray:
        solution = solve_lp(self._program.fixed(self.plan.incoming[self._is_store], state[self._is_store]))
        assert solution is not None, "every limit is soft"
        return self.plan.net_kw(solution.x[: self.plan.program.column_count])

    def extra_net_kw(self, state: np.ndarray) -> np.ndarray:
        """By how much each hour's net import rises if the day starts from this state, and not as planned."""
        planned_state = self.plan.x[self.plan.incoming]
        if np.allclose(state[self._is_store], planned_state[self._is_store], rtol=0, atol=_SMALLEST_SHIFT_KW):
            return np.zeros(self.hour_lengths.size)
        return self._net_kw(state) - self._planned_kw
