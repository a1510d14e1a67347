"""The one entry for perfect foresight, with its goal, its ties, its soft limits and the feeder's AC limits."""

from collections.abc import Callable, Collection
from dataclasses import replace
from functools import partial

import numpy as np

from neighbourhood.case.schema import Case
from neighbourhood.errors import InfeasibleError
from neighbourhood.lp.integer import without_overlaps
from neighbourhood.lp.layout import LimitKind
from neighbourhood.lp.linear import solve_lp
from neighbourhood.lp.program import Program, Solution
from neighbourhood.lp.soft_limits import minimising_breaches, with_slack
from neighbourhood.model.ac_correction import within_ac_limits
from neighbourhood.model.build_or_not import best_choices
from neighbourhood.model.diagnosis import diagnosis
from neighbourhood.model.foresight import find_optimum, find_schedule, foresight_program
from neighbourhood.model.goals import COST, Goal, reached, with_goal
from neighbourhood.model.operation import Operation

Kinds = tuple[LimitKind, ...]

SHARED_LIMITS: Kinds = ("connection", "target")
# A case that is stripped of flexibility may have had enough heat only with its stores.
SUPPLY_LIMITS: Kinds = (*SHARED_LIMITS, "heat")
EVERY_LIMIT: Kinds = (*SUPPLY_LIMITS, "asset", "extension")

# Where some limit must be missed, the earlier ones are kept first. No building goes cold for the grid's sake.
_PRECEDENCE: tuple[Kinds, ...] = (("asset", "extension"), ("heat",), SHARED_LIMITS)
_TOLERANCE = 1e-7
_MOST_FITS = 3  # of the assets' linear models to the sizes that are chosen


def optimise(
    case: Case,
    goal: Goal = COST,
    *,
    soft: Collection[LimitKind] = (),
    program_of: Callable[[Case], Program] = foresight_program,
) -> Operation:
    """The best way to operate the case when its whole horizon is known.

    Parameters
    ----------
    goal
        What is minimised. Of equally cheap schedules, `tie_break.py` chooses one.
    soft
        The kinds of limit that are missed, by as little as they can be, if no schedule keeps them.
    program_of
        Makes a case's program over the whole horizon.

    Raises
    ------
    InfeasibleError
        If there is no schedule. Unless the goal is a trial, the message names the limits that are in the way.
    """

    def operate(posed: Case) -> Operation:
        program = with_goal(posed, program_of(posed), goal)
        solution = _solve(posed, program, goal)
        if solution is None and (softened := _with_least_breaches(posed, program, soft)):
            program = softened
            solution = _solve(posed, program, goal)
        if solution is None and goal.is_trial:
            raise InfeasibleError(f"No schedule was found for {case.origin.source}.")
        if solution is None:
            raise InfeasibleError(diagnosis(posed, program))
        return Operation.of(posed, program, solution, reached(posed, program, solution, goal))

    if goal.precision != "exact":
        return operate(case)
    for _ in range(_MOST_FITS):
        operation = within_ac_limits(case, operate)
        assets = case.assets()
        refitted = {path: asset.refitted(operation.values.variables, path) for path, asset in assets.items()}
        if all(refitted[path] is asset for path, asset in assets.items()):
            break
        case = case.with_assets(refitted)
    return operation


def _solve(case: Case, program: Program, goal: Goal) -> Solution | None:
    if goal.precision == "exact" and goal.minimise == "cost":
        return find_schedule(case, program, prefers_early=goal.prefers_early)
    if goal.precision == "exact":
        return find_optimum(case, program)
    relax = partial(solve_lp, rough=goal.precision == "rough", may_give_up=goal.is_trial)
    if goal.minimise != "cost":  # then no choice of what to build has a price
        return relax(program)
    solution = best_choices(program, lambda _, relaxed: relaxed, relax)
    return solution and replace(solution, x=without_overlaps(program, solution.x))


def _with_least_breaches(case: Case, program: Program, kinds: Collection[LimitKind]) -> Program | None:
    """The program in which these kinds of limit are missed by no more than they must be, if that helps."""
    soft = with_slack(program, kinds, priced=False)
    if soft.column_count == program.column_count:
        return None
    for group in _PRECEDENCE:
        limits = [index for index, limit in enumerate(soft.layout.limits) if limit.kind in group]
        is_counted = np.isin(soft.columns["breach"], limits)
        if not is_counted.any():
            continue
        breaches_only = minimising_breaches(soft).with_values(~is_counted, cost=0)
        least = find_optimum(case, breaches_only)
        if least is None:
            raise InfeasibleError(diagnosis(case, breaches_only))
        allowed_kwh = least.objective * (1 + _TOLERANCE) + _TOLERANCE
        soft = soft.with_rows("least_breach", breaches_only.columns["cost"][None], upper=allowed_kwh)
    return soft
