"""The policy in operation: it plans over what is known and forecast, with its cost-to-go beyond that."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from neighbourhood.lp.blocks import block_diagonal
from neighbourhood.lp.boundaries import linked
from neighbourhood.lp.program import Program
from neighbourhood.network.charge_in_plans import with_steps_to_choose
from neighbourhood.network.demand_charge import peak_indices
from neighbourhood.policy.cost_to_go import CostToGo, Subproblem
from neighbourhood.policy.operation.fee_steps import StepChooser
from neighbourhood.policy.operation.month_plan import Allowances, MonthPlan
from neighbourhood.policy.operation.outlook import Moment, Outlook
from neighbourhood.policy.operation.replanning import Controller, Plan
from neighbourhood.policy.operation.standing import Standing
from neighbourhood.policy.stage_problem import StageProblem, StageSolution
from neighbourhood.policy.stages import Stages, without_cost_to_go

FORECAST_DAYS = 3  # beyond these, the built-in forecast knows little that the scenarios do not
# The peak that later days seem to need may never come. So a new peak costs this share of its rate besides, and is not
# made for a small gain in energy. It is our assumption.
_NEW_PEAK_SHARE = 0.05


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
    with_charges: Callable[[Program], Program] = with_steps_to_choose
    peak_prices: np.ndarray | float = 0  # for each state, a cost on what the present stage hands on

    def subproblem(self, stages: Stages, stage: int, scenario: int) -> Subproblem:
        if self.weights is not None:
            transitions = np.broadcast_to(self.weights, stages.graph.transitions.shape)
            stages = replace(stages, graph=replace(stages.graph, transitions=transitions))
        end = self.beyond.subproblem(stages, self.last, scenario)
        earlier = [stages.blocks[index][scenario] for index in range(stage, self.last)]
        program = joined([*earlier, end.program], stages.carried)
        program = program.with_added_cost(program.outgoing[0], self.peak_prices)
        return Subproblem(self.with_charges(program), end.cuts)

    def estimate(self, stage: int, state: np.ndarray) -> float:
        return 0


class LookingAhead(Controller):
    """The policy. It plans as far as its forecast has news, and under stepped fees to a month's end."""

    hedges = True

    def __init__(self, outlook: Outlook, cost_to_go: CostToGo) -> None:
        super().__init__(outlook, cost_to_go)
        stepped = [metering for metering in outlook.real.meterings() if metering.terms.has_fee_steps]
        self._choosers = [StepChooser(outlook, metering) for metering in stepped]
        self.standing = Standing(outlook)
        self._month: MonthPlan | None = None

    def plans_months(self, moment: Moment) -> bool:
        """Whether this moment's plan reaches a month's end."""
        return bool(self._choosers)

    def beyond(self, moment: Moment, state: np.ndarray) -> CostToGo:
        """The cost-to-go after a plan's last stage."""
        return self.cost_to_go

    def _last_with_news(self, moment: Moment) -> int:
        outlook = self.outlook
        has_regression = outlook.scenarios.earlier_years is not None and not outlook.is_sampled
        own_days = [forecast.days_ahead for forecast in outlook.settings.forecasts]
        days = max(moment.knows_next_prices, has_regression * FORECAST_DAYS, *own_days)
        return max(outlook.stage_after(moment.stage, days), outlook.given_stages - 1)

    def last_stage(self, moment: Moment) -> int:
        """The last stage of this moment's plan."""
        outlook = self.outlook
        last = self._last_with_news(moment)
        if self.plans_months(moment):
            return outlook.graph.month_end(max(last, outlook.stage_after(moment.stage, FORECAST_DAYS)))
        return last

    def _window(self, moment: Moment, state: np.ndarray, last: int) -> Window:
        weights = self.standing.weights(moment, min(last + 1, len(self.outlook.graph.dates) - 1))
        return Window(self.beyond(moment, state), last, weights, peak_prices=self.peak_prices(moment))

    def peak_prices(self, moment: Moment) -> np.ndarray:
        """For each state, what raising it costs because one forecast, or a few earlier years, may mislead."""
        outlook = self.outlook
        prices = np.zeros(len(outlook.layout.states))
        trusts_history = outlook.scenarios.earlier_years is not None and not outlook.is_sampled
        may_mislead = trusts_history or self.plans_months(moment)
        if may_mislead and outlook.has_unforeseen_loads(outlook.last_known_load(moment)):
            for index, rates in self._rates.items():
                prices[index] = _NEW_PEAK_SHARE * rates[moment.step]
        return prices

    @cached_property
    def _rates(self) -> dict[int, np.ndarray]:
        """By the index of each state that a rate is paid on: what a unit of it costs, in each step."""
        rates = {}
        for metering in self.outlook.real.meterings():
            charge = metering.terms.demand_charge
            if charge is not None and charge.rate_per_kw is not None:
                index = peak_indices(self.outlook.layout.states, metering.prefix)[-1]
                rates[index] = metering.count * (1 + metering.terms.vat) * charge.rate_per_kw / charge.peaks
        return rates

    def cost_to_go_at(self, moment: Moment, state: np.ndarray) -> CostToGo:
        return self._window(moment, state, self.last_stage(moment))

    def solve(self, moment: Moment, problem: StageProblem, state: np.ndarray) -> StageSolution:
        last_solve = None
        for chooser in self._choosers:
            last_solve = chooser.choose(moment, problem, state)
        return last_solve or problem.solve(state)

    def cost_to_follow(self, moment: Moment, state: np.ndarray, plan: Callable[[], Plan]) -> CostToGo:
        """Step by step it looks to the end of the day, or from 13:00 to that of the next. So each solve is small."""
        outlook = self.outlook
        last = outlook.stage_after(moment.stage, moment.is_late)
        if not outlook.learns_loads_in(moment.stage):
            last = max(self._last_with_news(moment), outlook.stage_after(moment.stage, 1))
        return self.steered(moment, state, last, plan)

    def steered(self, moment: Moment, state: np.ndarray, last: int, plan: Callable[[], Plan]) -> Window:
        """The window from this moment to the stage `last`, with the month's plan beyond it if one is made."""
        window = self._window(moment, state, last)
        if not self.plans_months(moment):
            return window
        if self._month is None or self._month.is_stale(moment, state, last):
            self._month = MonthPlan(self.outlook, plan())
        beyond = self._month.steering if last < self._month.last else window.beyond
        return replace(window, beyond=beyond, with_charges=Allowances(((self._month, state),)))
