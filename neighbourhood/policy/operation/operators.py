"""Operators: strategies that are ready to run a case through years. They are sent to workers."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from neighbourhood.case.scenarios import Scenarios
from neighbourhood.case.schema import Case
from neighbourhood.errors import InfeasibleError
from neighbourhood.lp.boundaries import whole_horizon
from neighbourhood.lp.layout import Layout
from neighbourhood.lp.program import Program
from neighbourhood.model.assembly import breach_price, build_programs
from neighbourhood.model.foresight import find_schedule
from neighbourhood.model.goals import Goal
from neighbourhood.model.operation import Operation
from neighbourhood.model.optimise import Kinds, optimise
from neighbourhood.policy.cost_to_go import CostToGo
from neighbourhood.policy.operation.outlook import Outlook
from neighbourhood.policy.operation.replanning import Controller, Replanner
from neighbourhood.policy.pinning import whole_horizon_with_floors, with_ceilings
from neighbourhood.policy.policy import Policy
from neighbourhood.policy.simulation import Trajectory, simulate_paths
from neighbourhood.policy.stages import Stages
from neighbourhood.policy.staging import stages_of

# The size of a batch is fixed, so that results do not depend on the number of workers.
_STAGES_IN_A_BATCH = 4000  # years × stages
_MOST_YEARS_IN_A_BATCH = 25
# On the price of a breach, where no training has found what a hard target's last unit costs. That can be a store's
# whole gain for the few kWh that it loses.
_HARD_TARGET_FACTOR = 100


@dataclass(frozen=True)
class Year:
    """One pass through the horizon, however long that is."""

    case: Case  # with the series that come true
    path: np.ndarray | None = None  # if it is sampled: the scenario that each stage was drawn from


Operated = tuple[Operation, Trajectory | None]  # foresight has no trajectory


@dataclass(frozen=True)
class Preparation:
    """What a strategy may prepare itself with, before it sees any year. Foresight needs none of it."""

    scenarios: Scenarios | None
    policy: Policy | None
    seed: int = 0
    may_act_by_cuts: bool = False  # whether the years are sampled, and the policy need not plan them ahead

    @cached_property
    def layout(self) -> Layout:
        """That of the scenarios' programs, with the price of a breach."""
        if self.policy:
            return self.policy.layout
        assert self.scenarios is not None
        [program] = build_programs(self.scenarios.cases[:1])
        price = max(map(breach_price, self.scenarios.cases))
        has_hard_target = any(limit.kind == "target" for limit in program.layout.limits)
        return replace(program.layout, breach_price=price * (_HARD_TARGET_FACTOR if has_hard_target else 1))

    @property
    def stages(self) -> Stages:
        """The scenarios' programs, with every state carried."""
        assert self.scenarios is not None
        return self.policy.acting_stages if self.policy else stages_of(self.scenarios, "all")


class Operator:
    """Runs a case through years."""

    @property
    def batch_size(self) -> int:
        """How many years it should be given at once."""
        return 1

    def operate(self, year: Year) -> Operated:
        raise NotImplementedError

    def operate_all(self, years: Sequence[Year]) -> Iterator[Operated]:
        return map(self.operate, years)


@dataclass(frozen=True)
class Foresight(Operator):
    """Knows the whole year. The fields are as for `optimise`."""

    goal: Goal
    soft: Kinds

    def operate(self, year: Year) -> Operated:
        return optimise(year.case, self.goal, soft=self.soft), None


class WithoutFlexibility(Foresight):
    """The reference. Only what answers prices in any case, such as a choice of heat sources, is optimised."""

    def operate(self, year: Year) -> Operated:
        try:
            return super().operate(Year(year.case.without_flexibility()))
        except InfeasibleError as error:
            raise InfeasibleError(f"Without flexibility, {error}") from None


class PinnedForesight(Foresight):
    """Ends each stage where a plan with pinned states does, as nearly as the real levels allow."""

    def operate(self, year: Year) -> Operated:
        try:
            return optimise(year.case, replace(self.goal, is_trial=True), program_of=_with_pinned_ends), None
        except InfeasibleError:
            return optimise(year.case, self.goal, soft=self.soft, program_of=_with_floors), None


def _with_floors(case: Case) -> Program:
    return whole_horizon_with_floors(build_programs([case])[0])


def _with_pinned_ends(case: Case) -> Program:
    [program] = build_programs([case])
    pinned = whole_horizon(program, carry="long_term")
    plan = find_schedule(case, pinned)
    floored = whole_horizon_with_floors(program)
    return floored if plan is None else with_ceilings(floored, plan.x[pinned.outgoing])


@dataclass(frozen=True)
class Replanning(Operator):
    """Knows only what the case's `operation` makes known, and plans anew whenever it learns more."""

    scenarios: Scenarios
    layout: Layout
    controller_for: Callable[[Outlook], Controller]
    prefers_early: bool

    def replanner(self, year: Year, ceiling_kw: float = 0, given_stages: int = 0) -> Replanner:
        """One that is at the year's start. The last two parameters are those of `Outlook`."""
        outlook = Outlook(self.scenarios, self.layout, year.case, year.path, ceiling_kw, given_stages)
        return Replanner(self.controller_for(outlook), self.prefers_early)

    def operate(self, year: Year) -> Operated:
        replanner = self.replanner(year)
        trajectory = replanner.operate_year()
        return Operation(year.case, trajectory.values(replanner.outlook.stages)), trajectory


@dataclass(frozen=True)
class ByCuts(Operator):
    """The policy in sampled years in which it knows just each stage's scenario. Many years share each node's solver."""

    stages: Stages
    cost_to_go: CostToGo

    @property
    def batch_size(self) -> int:
        return max(min(_STAGES_IN_A_BATCH // len(self.stages), _MOST_YEARS_IN_A_BATCH), 1)

    def operate_all(self, years: Sequence[Year]) -> Iterator[Operated]:
        paths = np.array([year.path for year in years])
        trajectories = simulate_paths(self.stages, self.cost_to_go, paths, keep_solutions=True)
        for year, trajectory in zip(years, trajectories, strict=True):
            yield Operation(year.case, trajectory.values(self.stages)), trajectory
