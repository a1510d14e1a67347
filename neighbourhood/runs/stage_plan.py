"""One stage under a policy from a given state, with its shadow prices."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from neighbourhood.case.aggregation import aggregated
from neighbourhood.case.schema import Case
from neighbourhood.lp.integer import duals_at
from neighbourhood.lp.program import EVERY_COLUMN
from neighbourhood.model.assembly import layout_of
from neighbourhood.model.breaches import Breach, breaches_in
from neighbourhood.model.dealing import dealt_out
from neighbourhood.model.operation import Operation
from neighbourhood.network.meter import load_prices, with_open_meter
from neighbourhood.policy.operation.incoming_state import highest_given_peak_kw, incoming_state
from neighbourhood.policy.operation.replanning import Plan
from neighbourhood.policy.operation.strategies import POLICY
from neighbourhood.policy.policy import Policy
from neighbourhood.results.bill import Bill
from neighbourhood.results.schedule import schedule_of
from neighbourhood.runs.day_plans import replanner_of
from neighbourhood.runs.job import Job
from neighbourhood.runs.member_states import MemberStates


@dataclass(frozen=True, kw_only=True)
class StagePlan:
    """The decision for one stage."""

    scenario: str  # the nearest
    schedule: xr.Dataset  # of the stage's steps
    energy_cost: float
    states: pd.DataFrame  # each one's unit, start, end and shadow price
    breaches: tuple[Breach, ...]


def _shadow_prices(plan: Plan, real: Case, start: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The duals of a plan: for a kWh of load in each of the stage's steps, and for each incoming state."""
    problem = plan.problem
    program = problem.as_program(start).with_values(EVERY_COLUMN, cost=problem.real_costs)
    program = with_open_meter(program, real.grid, real.meterings(), plan.decision.x)
    duals = duals_at(program, plan.decision.x)
    step_count = np.count_nonzero(real.stage == problem.stage)
    per_kwh = load_prices(program, duals)[:step_count] / real.timeline.step_hours
    return per_kwh, program.reduced_costs(duals)[problem.incoming]


def plan_stage(
    policy: Policy, real: Case, stage: int, given: Mapping[str, Any], given_stages: int
) -> StagePlan:
    """Operate through one stage. A step's shadow price is from the plan by which that step is carried out.

    `given` holds the states by name, and the first `given_stages` count as known, as this one always does.
    """
    ceiling_kw = highest_given_peak_kw(given)
    replanner = replanner_of(
        Job(real, POLICY, policy=policy), ceiling_kw=ceiling_kw, given_stages=max(given_stages, stage + 1)
    )
    outlook = replanner.outlook
    clusters = policy.scenarios.clusters
    merged = aggregated(real, clusters)
    members = MemberStates(real, clusters)
    start = incoming_state(real, layout_of([merged], ceiling_kw).states, stage, members.of_clusters(given))
    steps = np.flatnonzero(real.stage == stage)
    shadow_price_per_kwh = np.zeros(steps.size)
    state_prices = []
    done = None
    for moment in outlook.moments(stage):
        plan = replanner.plan(moment, start, done)
        done = plan.decision
        per_kwh, per_state = _shadow_prices(plan, real, start)
        is_open = steps >= plan.moment.step
        shadow_price_per_kwh[is_open] = per_kwh[is_open]
        state_prices.append(per_state)

    block = plan.problem.block
    layout = outlook.layout
    states = {
        "unit": [state.unit for state in layout.states],
        "start": start,
        "end": plan.decision.x[block.outgoing[0]],
        "shadow_price": state_prices[0],
    }
    values = dealt_out(
        Operation(merged, block.values(plan.decision.x)),
        real,
        clusters,
        has_foresight=False,
        steps=slice(steps[0], steps[-1] + 1),
        start=members.starts(given),
    ).values
    table = pd.DataFrame(states, pd.Index([state.name for state in layout.states], name="state"))
    schedule = schedule_of(real, values.variables)  # spans the horizon, but means nothing outside the stage
    return StagePlan(
        scenario=policy.scenarios.names[outlook.path[stage]],
        schedule=schedule.isel(time=steps).assign(
            shadow_price=("time", shadow_price_per_kwh, {"units": f"{real.currency}/kWh"})
        ),
        energy_cost=float(sum(part[steps].sum() for part in Bill(real, schedule).energy_costs.values())),
        states=members.in_place_of_clusters(table, given, values.variables, steps[-1]),
        breaches=breaches_in(values, real.timeline),
    )
