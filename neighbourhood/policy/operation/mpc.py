"""Model predictive control (MPC), which needs no training, and which the policy turns to where its cuts misjudge.

Every plan reaches a month's end, so it sees the whole demand charge. Beyond that it steers by a plan for the rest of
the horizon, which takes the forecast for certain. That is made anew each month, and whenever the price level has moved.
"""

import numpy as np

from neighbourhood.lp.boundaries import STAGE_LINK, starting_from
from neighbourhood.lp.linear import solve_lp
from neighbourhood.policy.cost_to_go import CostToGo
from neighbourhood.policy.operation.lookahead import LookingAhead, joined
from neighbourhood.policy.operation.outlook import Moment, Outlook
from neighbourhood.policy.operation.steering import Steering
from neighbourhood.policy.stages import Stages, without_cost_to_go

_LEVEL_TOLERANCE = 1.25  # a price level that has moved by more than this factor is another one


def _slow_states(stages: Stages) -> np.ndarray:
    """For each state, whether it is a seasonal store or an inventory."""
    return np.array([state.is_seasonal or state.is_inventory for state in stages.states], bool)


def long_plan(outlook: Outlook, moment: Moment, state: np.ndarray) -> Steering:
    """Solve the rest of the horizon as one linear program, if any state outlasts a month."""
    stages = outlook.view(moment)
    first = moment.stage
    is_slow = _slow_states(stages)
    states, slopes = np.zeros((2, len(stages), state.size))
    if is_slow.any():
        blocks = [without_cost_to_go(stages.blocks[stage][0]) for stage in range(first, len(stages))]
        program = outlook.foreseen(starting_from(joined(blocks, stages.carried).relaxed(), state), moment)
        solution = solve_lp(program, rough=True)
        assert solution is not None  # every limit is soft
        states[first:] = solution.x[program.outgoing]
        slopes[first:-1] = solution.row_duals[program.find_rows(STAGE_LINK)].reshape(-1, state.size)
    return Steering.along(states, slopes * is_slow, has_floor=~is_slow)


class PredictiveControl(LookingAhead):
    """Steers by long plans. Given `trained` cuts, it does so only where those misjudge the future."""

    def __init__(self, outlook: Outlook, trained: CostToGo | None = None) -> None:
        nothing = np.zeros((len(outlook.graph.dates), len(outlook.layout.states)))
        self._steering = Steering.along(nothing, nothing)
        super().__init__(outlook, trained or self._steering)
        self._is_trained = trained is not None
        self._planned_until = -1  # the last stage of the month in which the long plan was made
        self._planned_level = 0.0  # the price level then

    def _steers(self, moment: Moment) -> bool:
        outlook = self.outlook
        if not self._is_trained:
            return True
        if not _slow_states(outlook.stages).any():
            # Cuts take each day's loads as known at its start. Within a month, a learnt forecast does better.
            return outlook.settings.loads == "now" and outlook.scenarios.earlier_years is not None
        if outlook.is_sampled:
            return False
        level, planned = self.standing.price_levels(moment)
        levels = outlook.scenarios.price_levels
        if levels is not None and np.ptp(
            levels
        ):  # from its outer levels, a chain of prices can only come back
            return not planned.min() * _LEVEL_TOLERANCE <= level <= planned.max() / _LEVEL_TOLERANCE
        return _is_outside(level, planned)

    def plans_months(self, moment: Moment) -> bool:
        return super().plans_months(moment) or self._steers(moment)

    def beyond(self, moment: Moment, state: np.ndarray) -> CostToGo:
        if not self._steers(moment):
            return self.cost_to_go
        outlook = self.outlook
        level, _ = self.standing.price_levels(moment)
        is_due = moment.stage > self._planned_until or _is_outside(level, np.array(self._planned_level))
        if is_due and self.last_stage(moment) + 1 < len(outlook.graph.dates):
            self._steering = long_plan(outlook, moment, state)
            self._planned_until = outlook.graph.month_end(moment.stage)
            self._planned_level = level
        return self._steering


def _is_outside(level: float, levels: np.ndarray) -> bool:
    return not levels.min() / _LEVEL_TOLERANCE <= level <= levels.max() * _LEVEL_TOLERANCE
