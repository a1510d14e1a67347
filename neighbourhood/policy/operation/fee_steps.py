"""Choosing the month's step of a stepped fee, in a plan that reaches the month's end.

Once the step is chosen, the month is a linear program with a cap on the billed level. Its cost is convex in the
weights of the steps, so each solve's reduced costs bound the cost of every other step from below:

    cost[i] ≥ cost[j] + reduced cost[i] − reduced cost[j]

The nearest step that could still beat the best is tried next. That takes two or three warm solves.

A step up cannot be undone, whereas waiting keeps both steps open. So a higher step must pay its fee with a premium,
and a step that only the forecast rules out, and narrowly, is held until it is really lost.
"""

import numpy as np

from neighbourhood.network.charge_in_plans import STEP_OVERRUN, first_fee_steps
from neighbourhood.network.demand_charge import peak_indices
from neighbourhood.network.metering import Metering
from neighbourhood.policy.operation.outlook import Moment, Outlook
from neighbourhood.policy.stage_problem import StageProblem, StageSolution

_NEGLIGIBLE_KW = 1e-7
_TIE_SHARE = 1e-9  # of the cost
_DAYS_IN_A_MONTH = 30
_PREMIUM = 0.5  # of the fee, while a whole month is unknown; our assumption
_NARROW_SHARE = 0.15  # of a step's top; likewise


class StepChooser:
    """Chooses for one metering. It remembers the latest choice, and tries that first."""

    def __init__(self, outlook: Outlook, metering: Metering) -> None:
        assert metering.terms.demand_charge is not None
        self._tops_kw = np.append(metering.terms.demand_charge.step_starts_kw[1:], np.inf)
        self._prefix = metering.prefix
        self._outlook = outlook
        self._step = 0

    def choose(self, moment: Moment, problem: StageProblem, state: np.ndarray) -> StageSolution | None:
        """Fix the best step in the problem, if it has steps. Returns the last solve, if that was with this step."""
        if self._prefix + STEP_OVERRUN not in problem.program.column_names:
            return None
        steps = first_fee_steps(problem.program, self._prefix)
        premiums = self._premium(moment) * problem.program.columns["cost"][steps]
        costs = np.full(steps.size, np.inf)
        bounds = np.full(steps.size, -np.inf)
        step = self._step
        while True:
            problem.fix(steps, np.eye(steps.size)[step])
            solution = problem.solve(state)
            overrun_kw = problem.solution[problem.program.find_one(self._prefix + STEP_OVERRUN)]
            if (
                step == self._step
                and overrun_kw > _NEGLIGIBLE_KW
                and self._has_hope(moment, state, overrun_kw)
            ):
                # At the price of a breach, its shadow prices would make it worth losing the step today.
                fee = np.diff(problem.program.columns["cost"][steps])[step]
                overrun = problem.program.find_one(self._prefix + STEP_OVERRUN)
                problem.set_cost(overrun, fee / (_NARROW_SHARE * self._tops_kw[step]))
                return problem.solve(state)
            cost = solution.value + premiums[step]
            reduced_costs, _ = problem.duals()
            slopes = reduced_costs[steps] + premiums
            bounds = np.maximum(bounds, cost + slopes - slopes[step])
            bounds[step] = np.inf
            if overrun_kw <= _NEGLIGIBLE_KW or step == steps.size - 1:
                costs[step] = cost
            else:  # no lower one can be kept either
                bounds[:step] = np.inf
            candidates = np.flatnonzero(bounds < costs.min() - _TIE_SHARE * abs(cost))
            if not candidates.size:
                break
            step = int(candidates[np.abs(candidates - step).argmin()])
        self._step = int(costs.argmin())
        problem.fix(steps, np.eye(steps.size)[self._step])
        return solution if self._step == step else None

    def _has_hope(self, moment: Moment, state: np.ndarray, overrun_kw: float) -> bool:
        """Whether the step that is being held may yet be kept, though the plan overruns it by so much."""
        outlook = self._outlook
        sums_kw = state[peak_indices(outlook.layout.states, self._prefix)]
        top_kw = self._tops_kw[self._step]
        is_held = 0 < sums_kw[-1] / sums_kw.size < top_kw
        is_narrow = overrun_kw < _NARROW_SHARE * top_kw
        return is_held and is_narrow and outlook.has_unforeseen_loads(outlook.last_known_load(moment))

    def _premium(self, moment: Moment) -> float:
        """The share by which fees count for more. It falls to 0 as the month becomes known."""
        outlook = self._outlook
        if outlook.seems_certain(moment):
            return 0
        known = max(outlook.known_stages(moment, of_prices=True), outlook.given_stages)
        unknown_days = outlook.days_in_stage[known : outlook.graph.month_end(moment.stage) + 1].sum()
        return _PREMIUM * np.sqrt(unknown_days / _DAYS_IN_A_MONTH)
