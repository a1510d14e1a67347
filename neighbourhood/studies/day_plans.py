"""The daily plans that the grid company's requests disturb, and the terms on which they may.

After Avramidis, Capitanescu and Deconinck, "From smart to sustainable to grid-friendly: a generic planning
framework for enabling the transition between smart home archetypes" (2021).
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from neighbourhood.case.load import as_case
from neighbourhood.case.schema import Case
from neighbourhood.core.timeline import DAY, HOUR
from neighbourhood.errors import InputError
from neighbourhood.model.assembly import build_programs
from neighbourhood.policy.cost_to_go import CostToGo
from neighbourhood.policy.operation.day_plan import DayPlan, Terms
from neighbourhood.policy.operation.later_limits import STAGES_AHEAD, LaterLimits
from neighbourhood.policy.operation.rules import DayByDay
from neighbourhood.policy.policy import Policy
from neighbourhood.policy.simulation import Decide, simulate_paths
from neighbourhood.policy.stage_problem import Decision, StageProblem
from neighbourhood.policy.stages import Stages
from neighbourhood.policy.staging import certain_graph, check_stageable, stages_of_year
from neighbourhood.policy.user_input import stage_on
from neighbourhood.results.findings import Findings
from neighbourhood.results.inputs import inputs_of
from neighbourhood.results.labels import (
    listed,
)
from neighbourhood.results.misses import (
    matters,
)
from neighbourhood.results.names import plain_name
from neighbourhood.results.result import Result
from neighbourhood.studies.knowledge import WHAT_A_POLICY_IS
from neighbourhood.studies.trajectories import bill_trajectory, real_stages

LARGEST_AMOUNT = 1e9  # of kW or of money: beyond it the solver's tolerances mean nothing
_LARGEST_TOLERANCE = 100  # times the day's cost


@dataclass(frozen=True)
class Operator:
    """Who runs the neighbourhood through the case's own series: a policy, or else a day-by-day rule."""

    case: Case
    stages: Stages
    cost_to_go: CostToGo
    path: np.ndarray  # the nearest scenario of each stage
    note: Findings  # tells the user what the costs include
    expected: Stages | None = None  # a policy's own stages, whose limits a request must not put at risk

    def plan_of(self, problem: StageProblem, state: np.ndarray, decision: Decision) -> DayPlan:
        """A stage's decision as a plan that a request can change."""
        later_limits = None
        if self.expected is not None:
            planned_state = decision.x[problem.outgoing]
            later_limits = LaterLimits.after(self.expected, problem.stage, problem.scenario, planned_state)
        return DayPlan(problem, state, decision, self.case.timeline, later_limits)

    def plans_from(self, date: Any, days: int) -> list[DayPlan]:
        """The plans of so many days from a date, as far as the horizon reaches. Earlier days lead up to them."""
        first_stage = stage_on(self.case, date)
        plans = []

        def decide(problem: StageProblem, state: np.ndarray) -> Decision:
            decision = problem.decide(state)
            if problem.stage >= first_stage:
                plans.append(self.plan_of(problem, state, decision))
            return decision

        simulate_paths(self.stages, self.cost_to_go, self.path[None, : first_stage + days], decide=decide)
        return plans

    def run_horizon(self, decide: Decide = StageProblem.decide) -> Result:
        """Operate through the whole horizon. `decide` may replace each stage's decision."""
        [trajectory] = simulate_paths(
            self.stages, self.cost_to_go, self.path[None], keep_solutions=True, decide=decide
        )
        return bill_trajectory(self.case, self.stages, trajectory)


def operator_of(subject: Case | Policy) -> Operator:
    """The policy as an operator, or the day-by-day rule for a case."""
    case = subject.case if isinstance(subject, Policy) else as_case(subject)
    if case.time.step > HOUR or (case.uncertainty and case.uncertainty.stage != DAY):
        raise InputError(
            "Requests are for an hour of a day. Set time.step to 1h or less, and uncertainty.stage to 1d.",
            case.origin.source,
        )
    if isinstance(subject, Policy):
        stages, path = real_stages(subject, case)
        note = Findings(
            basis=[
                WHAT_A_POLICY_IS,
                "Costs include the effect on the month's peak, the targets and the stores, as the policy values it.",
            ]
        )
        if subject.training.breaches and len(stages) > 1 + STAGES_AHEAD:
            limits = listed(plain_name(breach.limit) for breach in subject.training.breaches)
            sentence = (
                f"The policy sometimes misses {limits}. No request adds to that within {STAGES_AHEAD} days, but "
                "a cost may include a high price, which nobody pays, on adding to it later."
            )
            is_notable = any(matters(breach, inputs_of(case)) for breach in subject.training.breaches)
            note += Findings(watch=[sentence]) if is_notable else Findings(details=[sentence])
        return Operator(case, stages, subject.acting_cost_to_go, path, note, subject.acting_stages)
    check_stageable(case)
    [program] = build_programs([case])
    stages = stages_of_year(program, certain_graph(case, "of the case's own series"), "all")
    day_by_day = (
        "Without a policy, each day is planned for itself: stores end it at their start level or above, "
        "and a rise in the month's peak costs what that month's tariff says."
    )
    return Operator(
        case, stages, DayByDay(minds_peak=True), np.zeros(len(stages), int), Findings(basis=[day_by_day])
    )


def checked_terms(tolerance: float, payment_per_kwh: float) -> Terms:
    """The terms of a request. Raises InputError if they make no sense."""
    if not (0 <= tolerance <= _LARGEST_TOLERANCE and 0 <= payment_per_kwh < LARGEST_AMOUNT):
        raise InputError(
            "tolerance is a share of the day's cost, such as 0.15, and neither it nor the payment may be negative."
        )
    return Terms(tolerance, payment_per_kwh)
