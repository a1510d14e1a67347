"""Operating through a year by planning anew whenever something new is known, and carrying out only the start."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from neighbourhood.lp.highs import Highs
from neighbourhood.lp.program import NO_LIMIT, Program
from neighbourhood.policy.cost_to_go import CostToGo, TieBreak
from neighbourhood.policy.operation.outlook import Moment, Outlook
from neighbourhood.policy.operation.promise import Promise, Promised
from neighbourhood.policy.simulation import Trajectory, control_variate, new_trajectory, record_decision
from neighbourhood.policy.stage_problem import Decision, StageProblem, stage_solver
from neighbourhood.policy.stages import Stages
from neighbourhood.progress import report_progress

_PROGRESS_EVERY = 10  # stages


class Controller:
    """A strategy in one year. This one acts by the same cost-to-go at every moment, and others derive from it.

    It is asked for its cost-to-go at least at every moment that has news.
    """

    def __init__(self, outlook: Outlook, cost_to_go: CostToGo) -> None:
        self.outlook = outlook
        self.cost_to_go = cost_to_go

    def cost_to_go_at(self, moment: Moment, state: np.ndarray) -> CostToGo:
        """How the future is valued in the plan of this moment. `state` is that at the stage's start."""
        return self.cost_to_go

    def decide(self, moment: Moment, problem: StageProblem, state: np.ndarray) -> Decision:
        """The plan of this moment."""
        return problem.decide(state)


@dataclass(frozen=True)
class Plan:
    """What was decided at one moment. It covers the whole stage, with the steps before the moment as they were."""

    moment: Moment
    problem: StageProblem
    decision: Decision
    promise: Promise | None = None  # what the stage's later plans must keep


Amend = Callable[[Plan, np.ndarray], Plan]  # changes a stage's first plan, given the state at its start


@dataclass
class Replanner:
    """Lets a controller plan at each moment, starting the solver from the plan before."""

    controller: Controller
    _solver: Highs = field(default_factory=stage_solver)
    _problem: StageProblem | None = None  # the one that the solver holds
    _promise: Promise | None = None  # the one that it keeps

    @property
    def outlook(self) -> Outlook:
        return self.controller.outlook

    def plans(self, stage: int, state: np.ndarray, amend: Amend | None = None) -> Iterator[Plan]:
        """The plan of each moment in a stage. The solver holds its problem until the next one is asked for."""
        outlook = self.outlook
        plan = None
        for moment in outlook.moments(stage):
            if plan is None:
                problem = self._problem_at(moment, outlook.view(moment), state, None)
                plan = Plan(moment, problem, self.controller.decide(moment, problem, state))
                plan = amend(plan, state) if amend else plan
            else:
                present = _with_past_fixed(outlook.view(moment).blocks[stage][0], plan, moment.step)
                problem = self._problem_at(moment, outlook.view(moment, present), state, plan.promise)
                decision = self.controller.decide(moment, problem, state)
                needed_search = decision.needed_integer_search or plan.decision.needed_integer_search
                plan = Plan(
                    moment, problem, replace(decision, needed_integer_search=needed_search), plan.promise
                )
            yield plan

    def operate_stage(self, stage: int, state: np.ndarray, amend: Amend | None = None) -> Plan:
        """The stage's last plan, which is what was done in it."""
        *_, last = self.plans(stage, state, amend)
        return last

    def _problem_at(
        self, moment: Moment, view: Stages, state: np.ndarray, promise: Promise | None
    ) -> StageProblem:
        if self._problem and not moment.has_news and promise is self._promise and self._problem.revise(view):
            return self._problem
        basis = self._problem.carried_basis() if self._problem else None
        future = self.controller.cost_to_go_at(moment, state)
        cost_to_go = TieBreak(future if promise is None else Promised(future, promise))
        self._promise = promise
        scenario = int(self.outlook.path[moment.stage])
        self._problem = StageProblem(self._solver, view, cost_to_go, moment.stage, scenario)
        if basis is not None:
            self._problem.start_from(basis)
        return self._problem

    def operate_year(self, amend: Amend | None = None) -> Trajectory:
        """Operate through every stage. The trajectory keeps its solutions, which are of `outlook.stages`."""
        outlook = self.outlook
        stages = outlook.stages
        trajectory = new_trajectory(stages, outlook.true_path)
        for stage in range(len(stages)):
            plan = self.operate_stage(stage, trajectory.states[stage], amend)
            record_decision(trajectory, plan.problem, plan.decision, keep_solution=True)
            # Its expectation is 0 only if the state was fixed before anything was known of the stage's scenario.
            if outlook.settings.prices == "today":
                trajectory.control_variate += control_variate(
                    stages, self.controller.cost_to_go, trajectory, stage
                )
            if stage % _PROGRESS_EVERY == _PROGRESS_EVERY - 1:
                report_progress(f"Operating through {outlook.graph.dates[stage]}", stage / len(stages))
        return trajectory


def _with_past_fixed(block: Program, earlier: Plan, step: int) -> Program:
    """The block with every flow before `step` as the earlier plan had it. The levels follow from those."""
    columns = block.columns
    flows = [index for index, name in enumerate(block.column_names) if name in block.layout.flows]
    is_past_flow = (
        np.isin(columns["name"], flows) & (columns["step"] < step) & (columns["breach"] == NO_LIMIT)
    )
    past = np.flatnonzero(is_past_flow)  # slack comes after all other columns, so these keep their indices
    return block.fixed(past, earlier.decision.x[past])
