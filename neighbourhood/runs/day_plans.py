"""A strategy's daily plans on the case's own series, and what the grid company's requests make of them."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from neighbourhood.case.aggregation import aggregated
from neighbourhood.model.dealing import dealt_out
from neighbourhood.model.operation import Operation
from neighbourhood.parallel import get_executor
from neighbourhood.policy.operation.day_plan import DayPlan, Delivery, NextDay, Offer
from neighbourhood.policy.operation.later_limits import LaterLimits
from neighbourhood.policy.operation.operators import Replanning, Year
from neighbourhood.policy.operation.promise import Promise
from neighbourhood.policy.operation.replanning import Plan, Replanner
from neighbourhood.policy.user_input import stage_on
from neighbourhood.results.result import Result, result_of
from neighbourhood.runs.job import Job, Task
from neighbourhood.runs.operating import Prepared

# From a day's first plan to the hour of a request, its delivery and the changed solution, if a request comes
Request = Callable[[DayPlan], tuple[int, Delivery, np.ndarray] | None]


def replanner_of(job: Job, **outlook: Any) -> Replanner:
    """The job's strategy, which must lack foresight, at the start of the case's own series."""
    task = Task.of(job, job.case)
    operator = Prepared(task, job.policy).course.operator
    assert isinstance(operator, Replanning)
    return operator.replanner(Year(aggregated(job.case, task.clusters)), **outlook)


def _day_plan(job: Job, plan: Plan, state: np.ndarray) -> DayPlan:
    """A policy's request must not put the later days' limits at risk."""
    problem = plan.problem
    later_limits = None
    if job.policy is not None:
        planned_state = plan.decision.x[problem.outgoing]
        later_limits = LaterLimits.after(
            job.policy.acting_stages, problem.stage, problem.scenario, planned_state
        )
    return DayPlan(problem, state, plan.decision, job.case.timeline, later_limits)


def plans_from(job: Job, date: Any, days: int, **outlook: Any) -> list[DayPlan]:
    """The first plans of so many days from a date, as far as the horizon reaches.

    The earlier days are operated in full. Each later day starts where the plan before it ends.
    """
    first_stage = stage_on(job.case, date)
    replanner = replanner_of(job, **outlook)
    stages = replanner.outlook.stages
    state = stages.start
    plans = []
    for stage in range(min(first_stage + days, len(stages))):
        if stage < first_stage:
            decision = replanner.operate_stage(stage, state)
        else:
            plan = replanner.plan(replanner.outlook.moments(stage)[0], state)
            plans.append(_day_plan(job, plan, state))
            decision = plan.decision
        state = decision.x[stages.blocks[stage][0].outgoing[0]]
    return plans


def offers_of(
    plan: DayPlan, next_day: DayPlan | None, requests: list[tuple[int, int, int]], workers: Any
) -> list[Offer]:
    """`DayPlan.offer` for each first hour, number of hours and sign."""
    with get_executor(workers) as executor:
        shared = executor.share(plan), executor.share(next_day and NextDay(next_day))
        return executor.map(DayPlan.offer, requests, *shared)


def run_with_requests(job: Job, request: Request, **outlook: Any) -> tuple[Result, dict[str, Delivery]]:
    """The schedule when each day may bring a request, and what was delivered, by the time of each request.

    An operator who learns more during the day plans again, and holds the promised hour as far as the loads allow.
    """
    promised: dict[int, tuple[str, Delivery, Promise]] = {}  # by stage

    def amend(plan: Plan, state: np.ndarray) -> Plan:
        day_plan = _day_plan(job, plan, state)
        answer = request(day_plan)
        if answer is None:
            return plan
        hour, delivery, adjusted = answer
        promise = day_plan.promise(hour, delivery)
        promised[plan.moment.stage] = f"{day_plan.date:%Y-%m-%d} {day_plan.labels[hour]}", delivery, promise
        decision = replace(plan.decision, x=adjusted)
        return replace(plan, decision=decision, promise=promise if delivery.delivered_kw else None)

    replanner = replanner_of(job, **outlook)
    trajectory = replanner.operate_year(amend)
    stages = replanner.outlook.stages
    deliveries = {
        time: delivery.less(promise.shortfall_kw(stages.blocks[stage][0], trajectory.solutions[stage]))
        for stage, (time, delivery, promise) in promised.items()
    }
    clusters = replanner.outlook.scenarios.clusters
    planned = Operation(aggregated(job.case, clusters), trajectory.values(stages))
    return result_of(dealt_out(planned, job.case, clusters, has_foresight=False)), deliveries
