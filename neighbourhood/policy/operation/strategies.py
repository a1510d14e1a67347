"""The registry of strategies: every way to operate that `compare` can try, and what the report calls it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Protocol

import numpy as np

from neighbourhood.case.scenarios import Scenarios
from neighbourhood.case.schema import Case
from neighbourhood.lp.boundaries import whole_horizon
from neighbourhood.lp.layout import Layout
from neighbourhood.lp.program import Program
from neighbourhood.lp.soft_limits import with_slack
from neighbourhood.model.assembly import build_programs
from neighbourhood.model.foresight import (
    BASELINE_SOFT_LIMITS,
    Operation,
    find_schedule,
    foresight_program,
    schedule_or_explain,
    solve_with_slack,
)
from neighbourhood.policy.operation.lookahead import LookingAhead
from neighbourhood.policy.operation.mpc import PredictiveControl
from neighbourhood.policy.operation.outlook import Outlook
from neighbourhood.policy.operation.relax_reduce import FORECAST_ERROR, RelaxingAndReducing
from neighbourhood.policy.operation.replanning import Controller, Replanner
from neighbourhood.policy.operation.rules import DayByDay, Rolling, RollingHorizon
from neighbourhood.policy.pinning import whole_horizon_with_floors, with_ceilings
from neighbourhood.policy.policy import Policy
from neighbourhood.policy.staging import certain_graph, stages_of_year


@dataclass(frozen=True)
class Realisation:
    """A year to operate through."""

    case: Case  # with that year's series
    program: Program  # of that case, with its stages not yet linked
    path: np.ndarray | None  # the scenario that each stage was drawn from, or None for a real year


@dataclass(frozen=True)
class ComparisonInputs:
    """What a strategy may prepare itself with, before it sees any year."""

    policy: Policy
    ahead: int  # how many stages a rolling horizon looks ahead
    seed: int


class Operator(Protocol):
    """A strategy that is ready to operate. It is sent to workers, so it holds only plain data."""

    def operate(self, year: Realisation) -> Operation: ...


@dataclass(frozen=True, kw_only=True)
class Strategy:
    description: str  # a phrase that stands for it in a sentence
    meaning: str  # a sentence for the report's key
    colour: str  # from palettes that suit colour-blind readers, mostly Okabe and Ito's
    prepare: Callable[[ComparisonInputs], Operator]
    is_simple_rule: bool = False  # whether it is a rival that needs neither training nor foresight
    is_default_for: Callable[[Case], bool] = lambda case: True  # whether it takes part unless asked for


class _Reference:
    def operate(self, year: Realisation) -> Operation:
        case = year.case.without_flexibility()
        return Operation.of(case, *solve_with_slack(case, foresight_program(case), BASELINE_SOFT_LIMITS))


def _operate_with_foresight(case: Case, program: Program) -> Operation:
    """Limits are breached as by the other strategies, should a year leave no choice."""
    solution = find_schedule(case, program)
    if solution is None:
        program = with_slack(program)
        solution = schedule_or_explain(case, program)
    return Operation.of(case, program, solution)


class _Foresight:
    def operate(self, year: Realisation) -> Operation:
        return _operate_with_foresight(year.case, whole_horizon(year.program))


class _PinnedForesight:
    """Ends each stage where a plan with pinned states does, as nearly as the real levels allow."""

    def operate(self, year: Realisation) -> Operation:
        floored = whole_horizon_with_floors(year.program)
        pinned = whole_horizon(year.program, carry="long_term")
        plan = find_schedule(year.case, pinned)
        if plan is not None:
            program = with_ceilings(floored, plan.x[pinned.outgoing])
            solution = find_schedule(year.case, program)
            if solution is not None:
                return Operation.of(year.case, program, solution)
        return _operate_with_foresight(year.case, floored)


@dataclass(frozen=True)
class _WithoutForesight:
    """A strategy that knows only what the case's `operation` makes known."""

    scenarios: Scenarios
    layout: Layout
    controller_for: Callable[[Outlook], Controller]

    def operate(self, year: Realisation) -> Operation:
        outlook = Outlook(self.scenarios, self.layout, year.case, year.path, year.program)
        trajectory = Replanner(self.controller_for(outlook)).operate_year()
        return Operation(year.case, trajectory.values(outlook.stages))


def _controlled(
    inputs: ComparisonInputs, controller: Callable[..., Controller], **arguments: object
) -> Operator:
    return _WithoutForesight(inputs.policy.scenarios, inputs.policy.layout, partial(controller, **arguments))


def _rolling_horizon(inputs: ComparisonInputs) -> Operator:
    horizon = RollingHorizon(inputs.policy.acting_stages.blocks, inputs.ahead)
    return _controlled(inputs, Rolling, cost_to_go=horizon)


def _relax_and_reduce(inputs: ComparisonInputs) -> Operator:
    policy = inputs.policy
    expected = policy.scenarios.expected()
    [program] = build_programs([expected], forecast_error=FORECAST_ERROR)
    forecast = stages_of_year(program, certain_graph(expected, "of the forecast"), "all", policy.breach_price)
    return _controlled(inputs, RelaxingAndReducing, forecast=forecast, seed=inputs.seed)


# By name, in the order in which tables list them.
STRATEGIES = {
    "reference": Strategy(
        description="no flexibility",
        meaning="No flexibility: heating follows the thermostats, and no store is used.",
        colour="#8a9099",
        prepare=lambda inputs: _Reference(),
    ),
    "ignore-peak": Strategy(
        description="day by day, ignoring the peak",
        meaning="Each day is planned for itself, with no thought for the month's peak.",
        colour="#8c6d31",
        prepare=lambda inputs: _controlled(inputs, Controller, cost_to_go=DayByDay(minds_peak=False)),
        is_simple_rule=True,
    ),
    "minimise-peak": Strategy(
        description="day by day, minimising the peak",
        meaning="Each day is planned for itself, keeping its peak low.",
        colour="#cc79a7",
        prepare=lambda inputs: _controlled(inputs, Controller, cost_to_go=DayByDay(minds_peak=True)),
        is_simple_rule=True,
    ),
    "rolling": Strategy(
        description="a rolling horizon on a forecast",
        meaning="Each day is planned some days ahead, on a forecast.",
        colour="#56b4e9",
        prepare=_rolling_horizon,
        is_simple_rule=True,
    ),
    "relax-and-reduce": Strategy(
        description="relax and reduce",
        meaning="Plans ahead on a forecast, steering towards the target.",
        colour="#009e73",
        prepare=_relax_and_reduce,
        is_simple_rule=True,
        is_default_for=lambda case: case.targets.net_import_kwh is not None,  # it is slow, and made for these
    ),
    "mpc": Strategy(
        description="model predictive control",
        meaning="Plans to the month's end on the policy's own forecast, steering by a plan for the whole year.",
        colour="#332288",
        prepare=lambda inputs: _controlled(inputs, PredictiveControl),
    ),
    "policy": Strategy(
        description="the policy",
        meaning="Flexibility as it can be operated: each decision is made without knowing the days ahead.",
        colour="#0072b2",
        prepare=lambda inputs: _controlled(inputs, LookingAhead, cost_to_go=inputs.policy.acting_cost_to_go),
    ),
    "pinned-foresight": Strategy(
        description="perfect foresight with pinned daily states",
        meaning="The future is known, but only peaks, targets and seasonal stores carry over a day.",
        colour="#d55e00",
        prepare=lambda inputs: _PinnedForesight(),
    ),
    "foresight": Strategy(
        description="perfect foresight",
        meaning="Flexibility with the whole future known: the lowest cost that any operator could reach.",
        colour="#e69f00",
        prepare=lambda inputs: _Foresight(),
    ),
}
