"""Predictive control of many meters, which share nothing but the grid's limits.

Without such limits each meter is operated alone, on any worker. With them, each still makes its own plan for the month
and chooses its own step of the fee, and only the next hours are decided for all together, or in groups if they
are very many.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from neighbourhood.case.meter_parts import MeterPart, meter_parts
from neighbourhood.case.scenarios import Scenarios
from neighbourhood.case.schema import Case
from neighbourhood.lp.highs import Highs
from neighbourhood.lp.live import LiveProgram
from neighbourhood.lp.live_groups import LiveGroups
from neighbourhood.lp.program import Program, SolvedValues
from neighbourhood.model.assembly import layout_of
from neighbourhood.model.by_meters import meter_workers, parts_by_meter
from neighbourhood.model.operation import Operation
from neighbourhood.network.balances import EXPORT, IMPORT
from neighbourhood.policy.operation.lookahead import Window
from neighbourhood.policy.operation.month_plan import Allowances, MonthPlan
from neighbourhood.policy.operation.mpc import PredictiveControl
from neighbourhood.policy.operation.operators import Operated, Replanning, Year
from neighbourhood.policy.operation.outlook import Moment, Outlook
from neighbourhood.policy.operation.replanning import Plan, Replanner
from neighbourhood.policy.operation.steering import Steering
from neighbourhood.policy.stage_problem import stage_solver
from neighbourhood.progress import listening, report_progress

MOST_PLANNED_TOGETHER = 4  # meters; with more, each plans its own month
_MOST_FOLLOWED_TOGETHER = 60  # likewise; more are followed in groups


def has_many_meters(case: Case) -> bool:
    """Whether it is operated meter by meter."""
    return len(case.meters) > MOST_PLANNED_TOGETHER and len(meter_parts(case)) > MOST_PLANNED_TOGETHER


@dataclass(frozen=True)
class _Alone:
    """One part's year. It is sent to a worker."""

    scenarios: Scenarios
    year: Year
    breach_price: float
    prefers_early: bool

    @classmethod
    def of(
        cls, part: MeterPart, scenarios: Scenarios, year: Year, breach_price: float, prefers_early: bool
    ) -> "_Alone":
        years = scenarios.earlier_years
        own = replace(
            scenarios,
            cases=tuple(map(part.of, scenarios.cases)),
            earlier_years=years and replace(years, cases=tuple(map(part.of, years.cases))),
            as_read_now=None,
        )
        return cls(own, replace(year, case=part.of(year.case)), breach_price, prefers_early)

    def replanner(self) -> Replanner:
        layout = replace(layout_of([self.year.case]), breach_price=self.breach_price)
        outlook = Outlook(self.scenarios, layout, self.year.case, self.year.path)
        return Replanner(PredictiveControl(outlook), self.prefers_early)

    def operate(self) -> SolvedValues:
        replanner = self.replanner()
        with listening(None):
            return replanner.operate_year().values(replanner.outlook.stages)


class Coordinating(PredictiveControl):
    """Follows all meters together, each steered by its own month's plan."""

    always_follows = True

    @cached_property
    def _parts(self) -> list[tuple[Replanner, np.ndarray]]:
        """Each one's planner, and where its states stand among all."""
        outlook = self.outlook
        year = Year(outlook.real, outlook.true_path if outlook.is_sampled else None)
        index_of = {state.name: index for index, state in enumerate(outlook.layout.states)}
        planners = [
            _Alone.of(part, outlook.scenarios, year, outlook.layout.breach_price, False).replanner()
            for part in meter_parts(outlook.real)
        ]
        return [
            (planner, np.array([index_of[state.name] for state in planner.outlook.layout.states], int))
            for planner in planners
        ]

    def steered(self, moment: Moment, state: np.ndarray, last: int, plan: Callable[[], Plan]) -> Window:
        shape = len(self.outlook.graph.dates), state.size
        arrays = np.zeros((4, *shape))
        has_floor = np.zeros(state.size, bool)
        plans: list[tuple[MonthPlan, np.ndarray]] = []
        for planner, own in self._parts:
            assert isinstance(planner.controller, PredictiveControl)
            window = planner.controller.steered(
                moment, state[own], last, partial(planner.plan, moment, state[own], only_guides=True)
            )
            steering = window.beyond
            assert isinstance(steering, Steering)
            for array, values in zip(
                arrays, (steering.states, steering.slopes, steering.above, steering.below), strict=True
            ):
                array[last, own] = values[last]
            has_floor[own] = steering.has_floor
            assert isinstance(window.with_charges, Allowances)
            plans += window.with_charges.plans

        states, slopes, above, below = arrays
        steering = Steering(states, slopes, above, below, has_floor)
        return Window(steering, last, None, Allowances(tuple(plans)), self.peak_prices(moment))

    def load(self, highs: Highs, program: Program) -> LiveProgram | LiveGroups:
        if len(self._parts) <= _MOST_FOLLOWED_TOGETHER:
            return super().load(highs, program)
        return LiveGroups(stage_solver, parts_by_meter(self.outlook.real, program))


@dataclass(frozen=True)
class MeterByMeter(Replanning):
    """The operator of a case with many meters."""

    def operate(self, year: Year) -> Operated:
        case = year.case
        if case.has_shared_limits:
            return super().operate(year)
        parts = meter_parts(case)
        price = self.layout.breach_price
        tasks = ((_Alone.of(part, self.scenarios, year, price, self.prefers_early),) for part in parts)
        by_part = {}
        for position, values in meter_workers().as_done(_Alone.operate, tasks):
            by_part[position] = values
            report_progress(f"Operating meter {len(by_part):,} of {len(parts):,}", len(by_part) / len(parts))
        ordered = [by_part[position] for position in range(len(parts))]
        variables = {name: series for values in ordered for name, series in values.variables.items()}
        net_kw = np.sum([values.variables[IMPORT] - values.variables[EXPORT] for values in ordered], axis=0)
        variables |= {IMPORT: np.maximum(net_kw, 0), EXPORT: np.maximum(-net_kw, 0)}
        breaches = {limit: amounts for values in ordered for limit, amounts in values.breaches.items()}
        return Operation(case, SolvedValues(variables, breaches)), None
