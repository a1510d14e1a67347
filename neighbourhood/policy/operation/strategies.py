"""The registry of strategies: every way to operate a case, and what a report calls it."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Literal

from neighbourhood.case.schema import Case
from neighbourhood.case.unknowns import has_unknowns
from neighbourhood.core.messages import suggest
from neighbourhood.errors import InputError
from neighbourhood.model.assembly import build_programs
from neighbourhood.model.goals import COST, Goal
from neighbourhood.model.optimise import SUPPLY_LIMITS, Kinds
from neighbourhood.policy.operation.meter_by_meter import Coordinating, MeterByMeter, has_many_meters
from neighbourhood.policy.operation.mpc import PredictiveControl
from neighbourhood.policy.operation.operators import (
    ByCuts,
    Foresight,
    Operator,
    PinnedForesight,
    Preparation,
    Replanning,
    WithoutFlexibility,
)
from neighbourhood.policy.operation.relax_reduce import FORECAST_ERROR, RelaxingAndReducing
from neighbourhood.policy.operation.replanning import Controller
from neighbourhood.policy.operation.rules import DayByDay, RollingHorizon
from neighbourhood.policy.staging import certain_graph, stages_of_year

DAYS_AHEAD = 3  # by default, of the rolling horizon


@dataclass(frozen=True, kw_only=True)
class Strategy:
    """A way to operate. A study may change the last four fields of one that it takes from the registry."""

    name: str
    description: str  # a phrase that stands for it in a sentence
    meaning: str  # a sentence for the report's key
    colour: str  # from palettes that suit colour-blind readers, mostly Okabe and Ito's
    prepare: Callable[["Strategy", Preparation], Operator]
    # Besides the year itself: nothing, the case's scenarios, or a policy that was trained on them
    needs: Literal["foresight", "scenarios", "policy"] = "scenarios"
    is_simple_rule: bool = False  # whether it is a rival that needs neither training nor foresight

    goal: Goal = COST  # for foresight
    soft: Kinds = ()  # the limits that foresight may miss; without foresight, any may be missed
    ahead: int = DAYS_AHEAD  # how many stages a rolling horizon looks ahead
    is_blind: bool = False  # whether each meter minds only its own bill, and not the shared limits

    @property
    def has_foresight(self) -> bool:
        return self.needs == "foresight"

    def for_case(self, case: Case) -> "Strategy":
        """What it comes to in this case. Only the operator is one strategy in one case, and another in the next."""
        if self.name != OPERATOR.name:
            return self
        best = POLICY if case.uncertainty and not has_many_meters(case) else MPC
        if not case.uncertainty and not has_unknowns(case):
            best = FORESIGHT
        return replace(best, soft=self.soft, is_blind=self.is_blind)

    def missing(self, kinds: Kinds) -> "Strategy":
        """The same, but it misses these kinds of limit too where it cannot keep them, instead of giving up."""
        return replace(self, soft=tuple(dict.fromkeys((*self.soft, *kinds))))

    def on_own_bills(self) -> "Strategy":
        """The same, but blind to the limits that the meters share."""
        return replace(self, is_blind=True)


def without_shared_limits(case: Case) -> Case:
    """The case as a blind strategy sees it."""
    return case.replace(grid=case.grid.without_limits(), network=None)


def _knowing_all(operator: type[Foresight], strategy: Strategy, _: Preparation) -> Operator:
    return operator(replace(strategy.goal, prefers_early=strategy.is_blind), strategy.soft)


def _replanning(
    strategy: Strategy, given: Preparation, controller: Callable[..., Controller], **arguments: object
) -> Operator:
    assert given.scenarios is not None
    return Replanning(given.scenarios, given.layout, partial(controller, **arguments), strategy.is_blind)


def _day_by_day(minds_peak: bool, strategy: Strategy, given: Preparation) -> Operator:
    return _replanning(strategy, given, Controller, cost_to_go=DayByDay(minds_peak))


def _rolling(strategy: Strategy, given: Preparation) -> Operator:
    return _replanning(strategy, given, Controller, cost_to_go=RollingHorizon(strategy.ahead))


def _relax_and_reduce(strategy: Strategy, given: Preparation) -> Operator:
    assert given.scenarios is not None
    expected = given.scenarios.expected()
    [program] = build_programs([expected], forecast_error=FORECAST_ERROR)
    graph = certain_graph(expected, "of the forecast")
    forecast = stages_of_year(program, graph, "all", given.layout.breach_price)
    return _replanning(strategy, given, RelaxingAndReducing, forecast=forecast, seed=given.seed)


def _predictive_control(strategy: Strategy, given: Preparation) -> Operator:
    assert given.scenarios is not None
    if has_many_meters(given.scenarios.cases[0]):
        return MeterByMeter(given.scenarios, given.layout, Coordinating, strategy.is_blind)
    return _replanning(strategy, given, PredictiveControl)


def _policy(strategy: Strategy, given: Preparation) -> Operator:
    assert given.policy is not None
    case = given.policy.case
    if case.uncertainty is None and has_unknowns(
        case
    ):  # its cuts were made from the very series that it must not know
        return _replanning(strategy, given, PredictiveControl)
    if given.may_act_by_cuts:
        return ByCuts(given.stages, given.policy.acting_cost_to_go)
    return _replanning(strategy, given, PredictiveControl, trained=given.policy.acting_cost_to_go)


FORESIGHT = Strategy(
    name="foresight",
    description="perfect foresight",
    meaning="Flexibility with the whole future known: the lowest cost that any operator could reach.",
    colour="#e69f00",
    prepare=partial(_knowing_all, Foresight),
    needs="foresight",
)
REFERENCE = Strategy(
    name="reference",
    description="no flexibility",
    meaning="No flexibility: heating follows the thermostats, and no store is used.",
    colour="#8a9099",
    prepare=partial(_knowing_all, WithoutFlexibility),
    needs="foresight",
    soft=SUPPLY_LIMITS,
)
POLICY = Strategy(
    name="policy",
    description="the policy",
    meaning="Flexibility as it can be operated: each decision is made without knowing the days ahead.",
    colour="#0072b2",
    prepare=_policy,
    needs="policy",
)
MPC = Strategy(
    name="mpc",
    description="model predictive control",
    meaning="Flexibility as it can be operated without training: it plans ahead on forecasts, and again as it learns.",
    colour="#332288",
    prepare=_predictive_control,
)
OPERATOR = replace(
    POLICY,
    name="operator",
    description="a real operator",
    meaning="The best way to operate without knowing the future.",
)
_IN_ORDER = (
    REFERENCE,
    replace(
        FORESIGHT.on_own_bills(),
        name="own-bills",
        description="perfect foresight on the customers' own bills",
        meaning="Each meter keeps its own bill as low as it can, with no thought for the grid's limits.",
        colour="#aa4499",
    ),
    Strategy(
        name="ignore-peak",
        description="day by day, ignoring the peak",
        meaning="Each day is planned for itself, with no thought for the month's peak.",
        colour="#8c6d31",
        prepare=partial(_day_by_day, False),
        is_simple_rule=True,
    ),
    Strategy(
        name="minimise-peak",
        description="day by day, minimising the peak",
        meaning="Each day is planned for itself, keeping its peak low.",
        colour="#cc79a7",
        prepare=partial(_day_by_day, True),
        is_simple_rule=True,
    ),
    Strategy(
        name="rolling",
        description="a rolling horizon on a forecast",
        meaning="Each day is planned some days ahead, on a forecast.",
        colour="#56b4e9",
        prepare=_rolling,
        is_simple_rule=True,
    ),
    Strategy(
        name="relax-and-reduce",
        description="relax and reduce",
        meaning="Plans ahead on a forecast, steering towards the target.",
        colour="#009e73",
        prepare=_relax_and_reduce,
        is_simple_rule=True,
    ),
    MPC,
    POLICY,
    Strategy(
        name="pinned-foresight",
        description="perfect foresight with pinned daily states",
        meaning="The future is known, but only peaks, targets and seasonal stores carry over a day.",
        colour="#d55e00",
        prepare=partial(_knowing_all, PinnedForesight),
        needs="foresight",
    ),
    FORESIGHT,
)
STRATEGIES = {strategy.name: strategy for strategy in _IN_ORDER}  # in the order in which tables list them


def strategy_named(name: str) -> Strategy:
    """The registry's entry. Raises InputError if there is none."""
    named = STRATEGIES | {OPERATOR.name: OPERATOR}
    if not isinstance(name, str) or name not in named:
        raise InputError(f"There is no strategy {name!r}. {suggest(str(name), named)}")
    return named[name]


def aiming_at(goal: Goal) -> Strategy:
    """Perfect foresight with another goal than the lowest cost."""
    return replace(FORESIGHT, goal=goal)
