"""Model predictive control (MPC) with the policy's knowledge and forecasts, but without its backward recursion.

Every plan reaches a month's end, so it sees the whole demand charge. Beyond that it steers by a plan for the rest of
the horizon, which is made anew each month and takes the forecast for certain.
"""

from dataclasses import dataclass

import numpy as np

from neighbourhood.lp.boundaries import STAGE_LINK, starting_from
from neighbourhood.lp.linear import solve_lp
from neighbourhood.policy.cost_to_go import CostToGo, Planes, Subproblem
from neighbourhood.policy.operation.lookahead import FORECAST_DAYS, LookingAhead, Window, joined
from neighbourhood.policy.operation.outlook import Moment, Outlook
from neighbourhood.policy.pinning import with_floors
from neighbourhood.policy.stages import Stages, without_cost_to_go

# Of a state's shadow price. Leaving the long plan costs so much more than that price says, so that a small change
# in prices does not send a seasonal store from one extreme to the other.
_DEPARTURE_SHARE = 0.25


@dataclass(frozen=True)
class LongPlan:
    """A cost-to-go from one plan: λ·x + share·|λ|·|x − x̂| in each slow state, and the pinned floor under the rest.

    Both arrays are [stage, state], for the stage's end. An empty plan gives no state a value.
    """

    states: np.ndarray  # x̂
    slopes: np.ndarray  # λ

    def subproblem(self, stages: Stages, stage: int, scenario: int) -> Subproblem:
        program = stages.blocks[stage][scenario]
        if stage + 1 == len(stages):
            return Subproblem(program, Planes.constant(len(stages.states)))
        is_slow = _slow_states(stages)
        program = with_floors(program, stages, ~is_slow)
        if not is_slow.any():
            return Subproblem(program, Planes.constant(len(stages.states)))
        slopes = self.slopes[stage] * is_slow
        prices = _DEPARTURE_SHARE * np.abs(slopes[is_slow])
        program = program.with_columns("above_plan", prices.size, cost=prices)
        program = program.with_columns("below_plan", prices.size, cost=prices)
        rows = program.rows_from(
            (program.outgoing[0, is_slow], 1),
            (program.find("above_plan"), -1),
            (program.find("below_plan"), 1),
        )
        planned = self.states[stage, is_slow]
        return Subproblem(program.with_rows("long_plan", rows, planned, planned), Planes.single(slopes))

    def estimate(self, stage: int, state: np.ndarray) -> float:
        return 0


def _slow_states(stages: Stages) -> np.ndarray:
    """For each state, whether it is a seasonal store or an inventory."""
    return np.array([state.is_seasonal or state.is_inventory for state in stages.states], bool)


def long_plan(stages: Stages, first: int, state: np.ndarray) -> LongPlan:
    """Solve the stages from `first` on as one linear program, if any state outlasts a month."""
    plan = LongPlan(np.zeros((len(stages), state.size)), np.zeros((len(stages), state.size)))
    if not _slow_states(stages).any():
        return plan
    blocks = [without_cost_to_go(stages.blocks[stage][0]) for stage in range(first, len(stages))]
    program = starting_from(joined(blocks, stages.carried).relaxed(), state)
    solution = solve_lp(program, rough=True)
    assert solution is not None  # every limit is soft
    plan.states[first:] = solution.x[program.outgoing]
    plan.slopes[first:-1] = solution.row_duals[program.find_rows(STAGE_LINK)].reshape(-1, state.size)
    return plan


class PredictiveControl(LookingAhead):
    """The policy's rival. It differs from the policy only in how it values what lies beyond its forecast."""

    def __init__(self, outlook: Outlook) -> None:
        super().__init__(outlook, LongPlan(np.zeros((0, 0)), np.zeros((0, 0))))
        self._planned_until = -1  # the last stage of the month in which the long plan was made

    def cost_to_go_at(self, moment: Moment, state: np.ndarray) -> CostToGo:
        outlook = self.outlook
        graph = outlook.graph
        last = graph.month_end(max(self.last_stage(moment), outlook.stage_after(moment.stage, FORECAST_DAYS)))
        if moment.stage > self._planned_until and last + 1 < len(graph.dates):
            self.cost_to_go = long_plan(outlook.view(moment), moment.stage, state)
            self._planned_until = graph.month_end(moment.stage)
        return Window(self.cost_to_go, last, reserve=self.reserve(moment))
