"""Choosing the month's step of a stepped fee, and keeping it, in a plan that reaches the month's end.

Once the step is chosen, the month is a linear program with a cap on the billed level. Its cost is convex in the
weights of the steps, so each solve's reduced costs bound the cost of every other step from below:

    cost[i] ≥ cost[j] + reduced cost[i] − reduced cost[j]

The nearest step that could still beat the best is tried next. That takes two or three warm solves.

Four hedges allow for a forecast's errors:

- A step up cannot be undone, whereas waiting keeps both steps open. So a higher step must pay its fee with a premium.
- For the same reason, a step that only the forecast rules out, and narrowly, is held for as long as that is cheap.
- Where loads are not yet known, a plan leaves headroom under the cap,
- and the batteries keep a reserve if the load has lately passed the cap.
"""

from collections.abc import Sequence

import numpy as np

from neighbourhood.core.timeline import DAY
from neighbourhood.network.charge_in_plans import STEP_OVERRUN, first_fee_steps
from neighbourhood.network.demand_charge import DAILY_PEAK, peak_indices
from neighbourhood.network.metering import Metering
from neighbourhood.policy.operation.outlook import Moment, Outlook
from neighbourhood.policy.operation.reserve import Reserve
from neighbourhood.policy.stage_problem import StageProblem, StageSolution

_NEGLIGIBLE_KW = 1e-7
_TIE_SHARE = 1e-9  # of the cost
_DAYS_IN_A_MONTH = 30

# The hedges' sizes are our assumptions. docs/explanation/method.md says on which data they were chosen.
_PREMIUM = 0.5  # of the fee, while a whole month is unknown
# Shares of the cap by which loads that are not yet known are taken to be higher, or lower, than their forecast. The
# first with which the step can be kept is used.
_HEADROOMS = (0.1, 0.05, 0.025, 0)
_HOPES = (-0.05, -0.12, -0.25)
_HOPEFUL_SHARE = 0.5  # of the fee that a lower step saves; so much counts if the forecast rules that step out
_LAST_DAY_HEADROOM_FACTOR = 5  # the stores must reach their end levels, with no later day to make up on
_RESERVE_DAYS = 2
_RECENT_DAYS = 14
_HOURS_IN_A_SURPRISE = 4  # for which the load stays above the cap


class StepChooser:
    """Chooses for one metering. It remembers the latest choice, and tries that first."""

    def __init__(self, outlook: Outlook, metering: Metering) -> None:
        assert metering.terms.demand_charge is not None
        self._charge = metering.terms.demand_charge
        self._prefix = metering.prefix
        self._outlook = outlook
        self._step = 0
        self._regret = 0.0  # how much more the month would cost in the next step, at least

    def reserve(self, moment: Moment) -> Reserve | None:
        """A reserve for the next days, priced at the regret of losing the step times the chance of that."""
        outlook = self._outlook
        if not (self._regret and outlook.has_uncertain_loads(moment)):
            return None
        timeline = outlook.real.timeline
        share_over = np.mean(outlook.recent_loads_kw(moment, _RECENT_DAYS) > self._cap_kw)
        if not share_over:
            return None
        first = outlook.last_known_load(moment) + 1
        price = self._regret * share_over * timeline.step_hours / _HOURS_IN_A_SURPRISE
        return Reserve(range(first, first + _RESERVE_DAYS * DAY // timeline.step), price)

    @property
    def _cap_kw(self) -> float:
        return float(np.append(self._charge.step_starts_kw, np.inf)[self._step + 1])

    def choose(self, moment: Moment, problem: StageProblem, state: np.ndarray) -> StageSolution | None:
        """Fix the best step in the problem, if it has steps. Returns the last solve, if that was with this step."""
        if self._prefix + STEP_OVERRUN not in problem.program.column_names:
            return None
        steps = first_fee_steps(problem.program, self._prefix)
        if moment.has_news:
            self._step, cost = self._cheapest(moment, problem, state)
            self._hope_for_lower_step(moment, problem, state, cost)
        while True:
            problem.fix(steps, np.eye(steps.size)[self._step])
            solution = self._solve_under_cap(moment, problem, state, (*_HEADROOMS, *_HOPES))
            if self._keeps_step(problem) or self._step == steps.size - 1:
                return solution
            self._step += 1

    def _premium(self, moment: Moment) -> float:
        """The share by which fees count for more. It falls to 0 as the month becomes known."""
        outlook = self._outlook
        if outlook.seems_certain(moment):
            return 0
        known = max(outlook.known_stages(moment, of_prices=True), outlook.given_stages)
        unknown_days = outlook.days_in_stage[known : outlook.graph.month_end(moment.stage) + 1].sum()
        return _PREMIUM * np.sqrt(unknown_days / _DAYS_IN_A_MONTH)

    def _cheapest(self, moment: Moment, problem: StageProblem, state: np.ndarray) -> tuple[int, float]:
        """The best step by the forecast, and the plan's cost in it."""
        steps = first_fee_steps(problem.program, self._prefix)
        premiums = self._premium(moment) * problem.program.columns["cost"][steps]
        costs = np.full(steps.size, np.inf)
        bounds = np.full(steps.size, -np.inf)
        step = self._step
        while True:
            problem.fix(steps, np.eye(steps.size)[step])
            cost = problem.solve(state).value + premiums[step]
            reduced_costs, _ = problem.duals()
            slopes = reduced_costs[steps] + premiums
            bounds = np.maximum(bounds, cost + slopes - slopes[step])
            bounds[step] = np.inf
            if self._keeps_step(problem) or step == steps.size - 1:
                costs[step] = cost
            else:  # no lower one can be kept either
                bounds[:step] = np.inf
            candidates = np.flatnonzero(bounds < costs.min() - _TIE_SHARE * abs(cost))
            if not candidates.size:
                best = int(costs.argmin())
                least = np.where(np.isfinite(costs), costs, bounds) - premiums
                self._regret = max(least[best + 1] - least[best], 0) if best + 1 < steps.size else 0
                return best, float(least[best])
            step = int(candidates[np.abs(candidates - step).argmin()])

    def _hope_for_lower_step(
        self, moment: Moment, problem: StageProblem, state: np.ndarray, cost: float
    ) -> None:
        """Go down by one step if somewhat lower loads would allow it, and trying costs little."""
        if self._step == 0 or not self._outlook.has_uncertain_loads(moment):
            return
        steps = first_fee_steps(problem.program, self._prefix)
        fees = problem.program.columns["cost"][steps]
        fee_saved = fees[self._step] - fees[self._step - 1]
        sums_kw = state[peak_indices(problem.stages.states, self._prefix)]
        if sums_kw[-1] / sums_kw.size >= self._charge.step_starts_kw[self._step]:
            return
        self._step -= 1
        problem.fix(steps, np.eye(steps.size)[self._step])
        saving = cost - self._solve_under_cap(moment, problem, state, _HOPES).value
        if (
            self._keeps_step(problem)
            and saving > (1 - _HOPEFUL_SHARE) * fee_saved
            and self._needs_hope(moment, problem, state)
        ):
            self._regret = saving
        else:
            self._step += 1

    def _needs_hope(self, moment: Moment, problem: StageProblem, state: np.ndarray) -> bool:
        self._solve_under_cap(moment, problem, state, (0,))
        return not self._keeps_step(problem)

    def _solve_under_cap(
        self, moment: Moment, problem: StageProblem, state: np.ndarray, shares: Sequence[float]
    ) -> StageSolution:
        """Solve with the first of these shares that keeps the step. Headroom is left in the first unknown day only."""
        outlook = self._outlook
        if not outlook.has_uncertain_loads(moment):
            return problem.solve(state)
        timeline = outlook.real.timeline
        rows = problem.program.find_rows(self._prefix + DAILY_PEAK)
        steps = problem.program.row_steps()[rows]
        steps_ahead = steps - outlook.last_known_load(moment)
        is_unknown = steps_ahead > 0
        factors = np.where(timeline.day[steps] == timeline.day[-1], _LAST_DAY_HEADROOM_FACTOR, 1)
        factors *= is_unknown & (steps_ahead <= DAY / timeline.step)
        cap_kw = self._cap_kw if np.isfinite(self._cap_kw) else 0
        for share in shares:
            problem.set_row_lower(rows, share * cap_kw * (factors if share > 0 else is_unknown))
            solution = problem.solve(state)
            if self._keeps_step(problem):
                break
        return solution

    def _keeps_step(self, problem: StageProblem) -> bool:
        return problem.solution[problem.program.find_one(self._prefix + STEP_OVERRUN)] <= _NEGLIGIBLE_KW
