"""Operating through a year by planning anew whenever something new is known, and carrying out only the start."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from neighbourhood.errors import SolverError
from neighbourhood.lp.highs import Highs
from neighbourhood.lp.live import LiveProgram
from neighbourhood.lp.live_groups import LiveGroups
from neighbourhood.lp.program import Program
from neighbourhood.policy.cost_to_go import CostToGo, Subproblem, TieBreak
from neighbourhood.policy.operation.follower import Follower, controls_of
from neighbourhood.policy.operation.outlook import Moment, Outlook
from neighbourhood.policy.operation.promise import Promise, Promised
from neighbourhood.policy.simulation import Trajectory, control_variate, new_trajectory, record_decision
from neighbourhood.policy.stage_problem import Decision, StageProblem, StageSolution, stage_solver
from neighbourhood.policy.stages import Stages
from neighbourhood.progress import report_progress

_PROGRESS_EVERY = 10  # stages
_EARLY_HOURS = 72


class Controller:
    """A strategy in one year. This one acts by the same cost-to-go at every moment, and others derive from it."""

    hedges = False  # whether it allows for loads that turn out higher than their forecast
    always_follows = False  # whether it does so also where the day's loads are known

    def __init__(self, outlook: Outlook, cost_to_go: CostToGo) -> None:
        self.outlook = outlook
        self.cost_to_go = cost_to_go

    def cost_to_go_at(self, moment: Moment, state: np.ndarray) -> CostToGo:
        """How the future is valued in the plan of this moment. `state` is that at the stage's start."""
        return self.cost_to_go

    def solve(self, moment: Moment, problem: StageProblem, state: np.ndarray) -> StageSolution:
        """The plan of this moment, without the integer rules."""
        return problem.solve(state)

    def cost_to_follow(self, moment: Moment, state: np.ndarray, plan: Callable[[], "Plan"]) -> CostToGo:
        """How the future is valued while the loads are followed from this moment on. It may ask for its `plan`."""
        return self.cost_to_go_at(moment, state)

    def load(self, highs: Highs, program: Program) -> LiveProgram | LiveGroups:
        """The program by which the loads are followed, ready to be solved again and again."""
        return LiveProgram(highs, program)


@dataclass(frozen=True)
class Plan:
    """What the forecast alone advises at one moment. It covers the whole stage, with the earlier steps as they were."""

    moment: Moment
    problem: StageProblem
    decision: Decision
    promise: Promise | None = None  # what the stage's later plans must keep


Amend = Callable[[Plan, np.ndarray], Plan]  # changes a stage's first plan, given the state at its start


@dataclass(frozen=True)
class _Foreseen:
    """A cost-to-go whose subproblems hold only the cars that are known or expected."""

    cost_to_go: CostToGo
    outlook: Outlook
    moment: Moment

    def subproblem(self, stages: Stages, stage: int, scenario: int) -> Subproblem:
        inner = self.cost_to_go.subproblem(stages, stage, scenario)
        return replace(inner, program=self.outlook.foreseen(inner.program, self.moment))

    def estimate(self, stage: int, state: np.ndarray) -> np.ndarray | float:
        return self.cost_to_go.estimate(stage, state)


@dataclass
class Replanner:
    """Lets a controller plan at each moment, and follow the loads between them."""

    controller: Controller
    prefers_early: bool = False  # whether it takes the earliest of equally cheap hours
    _solver: Highs = field(default_factory=stage_solver)
    _follower_solver: Highs = field(default_factory=stage_solver)
    _problem: StageProblem | None = None  # the latest plan's, from which the next one starts

    @property
    def outlook(self) -> Outlook:
        return self.controller.outlook

    def _posed(self, future: CostToGo, promise: Promise | None) -> CostToGo:
        early_steps = self.prefers_early * round(_EARLY_HOURS / self.outlook.real.timeline.step_hours)
        return TieBreak(future if promise is None else Promised(future, promise), early_steps)

    def plan(
        self,
        moment: Moment,
        state: np.ndarray,
        done: Decision | None = None,
        promise: Promise | None = None,
        *,
        only_guides: bool = False,
    ) -> Plan:
        """The plan of a moment, after the steps before it were `done`. The solver holds its problem until the next.

        A plan that `only_guides` the following of the loads is never carried out, and so needs no integer rules.
        """
        outlook = self.outlook
        present = outlook.present_block(moment)
        if done is not None:
            controls = controls_of(present)
            past = controls[present.columns["step"][controls] < moment.step]
            present = present.fixed(past, done.x[past])
        basis = self._problem.carried_basis() if self._problem else None
        future = _Foreseen(
            self._posed(self.controller.cost_to_go_at(moment, state), promise), outlook, moment
        )
        scenario = int(outlook.path[moment.stage])
        self._problem = StageProblem(
            self._solver, outlook.view(moment, present), future, moment.stage, scenario
        )
        if basis is not None:
            self._problem.start_from(basis)
        problem = self._problem
        relaxed = self.controller.solve(moment, problem, state)
        decision = (
            Decision(problem.solution, relaxed.slopes) if only_guides else problem.decide(state, relaxed)
        )
        return Plan(moment, problem, decision, promise)

    def operate_stage(self, stage: int, state: np.ndarray, amend: Amend | None = None) -> Decision:
        """What is done in the stage."""
        outlook = self.outlook
        moments = outlook.moments(stage)
        steps = outlook.steps_of(stage)
        first = amend(self.plan(moments[0], state), state) if amend else None
        promise = first.promise if first else None
        # With the day's loads known, only a step of a fee is worth hedging the next day's for.
        is_hedged = self.controller.hedges and outlook.real.has_fee_steps and not promise
        is_hedged = is_hedged and outlook.has_unforeseen_loads(steps[-1])
        is_followed = outlook.learns_loads_in(stage) or (is_hedged and steps.stop < outlook.layout.steps)
        is_followed |= self.controller.always_follows

        done = None
        for moment, stop in zip(moments, [*(later.step for later in moments[1:]), steps.stop], strict=True):
            if is_followed:
                done = self._follow(moment, stop, state, done, promise)
            elif first and done is None:
                done = first.decision
            else:
                done = self.plan(moment, state, done, promise).decision
        assert done is not None
        return done

    def _follow(
        self, moment: Moment, stop: int, state: np.ndarray, done: Decision | None, promise: Promise | None
    ) -> Decision:
        """Decide the steps from the moment to before `stop`, each when its loads are known."""
        outlook = self.outlook
        plan = partial(self.plan, moment, state, done, promise, only_guides=True)
        future = self._posed(self.controller.cost_to_follow(moment, state, plan), promise)

        known = min(outlook.last_known_load(moment), outlook.steps_of(moment.stage)[-1])
        path_count = outlook.paths(known, known).shares.size if self.controller.hedges else 1

        load = partial(self.controller.load, self._follower_solver)

        def follower_of(forecast: Program, real: Program) -> Follower:
            posed = future.subproblem(
                outlook.view(moment, forecast), moment.stage, outlook.path[moment.stage]
            )
            program = outlook.with_room_to_import(posed.program.fixed(forecast.incoming[0], state))
            posed = replace(posed, program=program)
            sights = outlook.sights(program)
            return Follower(load, posed, forecast, real, outlook.demands, sights, path_count)

        blocks = outlook.blocks_to_follow(moment)
        follower = follower_of(*blocks) if blocks else None
        step = moment.step
        while step < stop:
            now = replace(moment, step=step)
            if blocks is None:
                present = outlook.present_block(now)
                follower = follower_of(present, present)
            assert follower is not None
            known = min(outlook.last_known_load(now), outlook.steps_of(moment.stage)[-1])
            try:
                x = follower.decide(
                    known, outlook.paths(known, follower.last_step), done.x if done else state, step
                )
            except SolverError as cause:
                raise follower.failure(cause, outlook.real.timeline.label(step)) from None
            done = Decision(x, done.slopes if done else follower.slopes())
            step = known + 1
        assert done is not None
        return done

    def operate_year(self, amend: Amend | None = None) -> Trajectory:
        """Operate through every stage. The trajectory keeps its solutions, which are of `outlook.stages`."""
        outlook = self.outlook
        stages = outlook.stages
        trajectory = new_trajectory(stages, outlook.true_path)
        for stage in range(len(stages)):
            decision = self.operate_stage(stage, trajectory.states[stage], amend)
            record_decision(trajectory, stages, stage, decision, keep_solution=True)
            # The state must have been fixed before anything was known of the stage's scenario.
            fixed_at = max(stage - (outlook.settings.prices == "day_ahead"), 0)
            trajectory.control_variate += control_variate(
                stages, self.controller.cost_to_go, trajectory.path, stage, trajectory.states[fixed_at]
            )
            if stage % _PROGRESS_EVERY == _PROGRESS_EVERY - 1:
                report_progress(f"Operating through {outlook.graph.dates[stage]}", stage / len(stages))
        return trajectory
