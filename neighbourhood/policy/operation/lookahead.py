"""The policy in operation: it plans over what is known and forecast, with its cost-to-go beyond that."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from neighbourhood.lp.blocks import block_diagonal
from neighbourhood.lp.boundaries import linked
from neighbourhood.lp.program import Program
from neighbourhood.network.charge_in_plans import with_steps_to_choose
from neighbourhood.policy.cost_to_go import CostToGo, Subproblem
from neighbourhood.policy.operation.fee_steps import StepChooser
from neighbourhood.policy.operation.outlook import Moment, Outlook
from neighbourhood.policy.operation.replanning import Controller
from neighbourhood.policy.operation.reserve import Reserve
from neighbourhood.policy.stage_problem import Decision, StageProblem
from neighbourhood.policy.stages import Stages, without_cost_to_go

FORECAST_DAYS = 3  # beyond these, the built-in forecast knows little that the scenarios do not


def joined(blocks: Sequence[Program], carried: np.ndarray) -> Program:
    """Consecutive stages as one program, in which only the first keeps its integer rules and the last its θ."""
    first, *later = [*map(without_cost_to_go, blocks[:-1]), blocks[-1]]
    window = block_diagonal([first, *later])
    is_later = np.arange(window.column_count) >= first.column_count
    window = replace(window.with_values(is_later, integer=False), pairs=first.pairs)
    return linked(window, carried)


@dataclass(frozen=True)
class Window:
    """The present stage and those up to `last` as one problem, with the cost-to-go `beyond` after them."""

    beyond: CostToGo
    last: int
    weights: np.ndarray | None = None  # of the scenarios after the last stage, if `beyond` has any
    reserve: Reserve | None = None

    def subproblem(self, stages: Stages, stage: int, scenario: int) -> Subproblem:
        if self.weights is not None:
            transitions = np.broadcast_to(self.weights, stages.graph.transitions.shape)
            stages = replace(stages, graph=replace(stages.graph, transitions=transitions))
        end = self.beyond.subproblem(stages, self.last, scenario)
        earlier = [stages.blocks[index][scenario] for index in range(stage, self.last)]
        window = joined([*earlier, end.program], stages.carried)
        window = with_steps_to_choose(window)
        return Subproblem(self.reserve.added_to(window) if self.reserve else window, end.cuts)

    def estimate(self, stage: int, state: np.ndarray) -> float:
        return 0


class LookingAhead(Controller):
    """The policy. It plans as far as its forecast has news, and under stepped fees to the month's end at least."""

    def __init__(self, outlook: Outlook, cost_to_go: CostToGo) -> None:
        super().__init__(outlook, cost_to_go)
        stepped = [metering for metering in outlook.real.meterings() if metering.terms.has_fee_steps]
        self._choosers = [StepChooser(outlook, metering) for metering in stepped]

    def last_stage(self, moment: Moment) -> int:
        """The last stage of this moment's plan."""
        outlook = self.outlook
        has_regression = outlook.scenarios.earlier_years is not None and not outlook.is_sampled
        own_days = [forecast.days_ahead for forecast in outlook.settings.forecasts]
        days = max(moment.knows_next_prices, has_regression * FORECAST_DAYS, *own_days)
        last = max(outlook.stage_after(moment.stage, days), outlook.given_stages - 1)
        return max(last, outlook.graph.month_end(moment.stage)) if outlook.real.has_fee_steps else last

    def cost_to_go_at(self, moment: Moment, state: np.ndarray) -> CostToGo:
        last = self.last_stage(moment)
        following = min(last + 1, len(self.outlook.graph.dates) - 1)
        weights = self.outlook.scenario_weights(moment, following)
        return Window(self.cost_to_go, last, weights, self.reserve(moment))

    def reserve(self, moment: Moment) -> Reserve | None:
        """The batteries' reserve against losing a fee step. It is kept only behind a single meter."""
        return self._choosers[0].reserve(moment) if self._choosers and not self.outlook.real.meters else None

    def decide(self, moment: Moment, problem: StageProblem, state: np.ndarray) -> Decision:
        last_solve = None
        for chooser in self._choosers:
            last_solve = chooser.choose(moment, problem, state)
        return problem.decide(state, last_solve)
