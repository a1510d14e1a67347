"""The whole horizon as one program, solved by the method that suits it. `optimise.py` is the entry."""

import logging
import time
from dataclasses import replace
from functools import partial

import numpy as np

from neighbourhood.case.schema import Case
from neighbourhood.errors import SolverError
from neighbourhood.lp.boundaries import Carry, whole_horizon
from neighbourhood.lp.failure import located_failure
from neighbourhood.lp.integer import is_integer_feasible, solve_milp
from neighbourhood.lp.months import solve_by_months
from neighbourhood.lp.program import Program, Solution
from neighbourhood.lp.shared_rows import solve_by_parts
from neighbourhood.model.assembly import build_programs
from neighbourhood.model.build_or_not import best_choices
from neighbourhood.model.by_meters import meter_solver, meters_apart, with_connection_flow
from neighbourhood.model.support_cap import within_support_caps
from neighbourhood.model.tie_break import preferred_optimum, with_preferences
from neighbourhood.network.support_state import with_all_supported

logger = logging.getLogger(__name__)

_BY_MONTHS_FROM = 20_000  # columns


def foresight_program(case: Case, carry: Carry = "all") -> Program:
    """The case's perfect-foresight problem, on its own series."""
    [program] = build_programs([case])
    return whole_horizon(with_all_supported(program), cyclic=case.time.cyclic, carry=carry)


def find_optimum(case: Case, program: Program, *, prefers_early: bool = False) -> Solution | None:
    """The best solution of a program over the case's horizon, or None if there is none.

    With `prefers_early`, meters that are solved apart each take the earliest of their best solutions.
    """
    began = time.monotonic()
    try:
        solution = _solve(case, program, prefers_early)
    except SolverError as cause:
        timeline = case.timeline
        place = f"The horizon from {timeline.date(0)} to {timeline.date(-1)}, with perfect foresight"
        raise located_failure(cause, place, program, "failed-horizon") from None
    outcome = "has no solution" if solution is None else f"costs {solution.objective:.6g}"
    logger.info("The whole horizon %s; solving it took %.1f s.", outcome, time.monotonic() - began)
    return solution


def find_schedule(case: Case, program: Program, *, prefers_early: bool = False) -> Solution | None:
    """As `find_optimum`, but of equally cheap solutions it gives the one that `tie_break.py` prefers.

    It also minds a cap on support.
    """
    return within_support_caps(case, program, partial(_preferred_schedule, case, prefers_early))


def _preferred_schedule(case: Case, prefers_early: bool, program: Program) -> Solution | None:
    if meters_apart(case, program):
        if prefers_early:
            return find_optimum(case, program, prefers_early=True)
        solution = find_optimum(case, with_preferences(program))
        if solution is None:
            return None
        cost = program.cost(solution.x)
        return replace(solution, objective=cost, bound=cost - (solution.objective - solution.bound))
    period = None if prefers_early else case.timeline.periods(case.grid.peak_period)
    return preferred_optimum(program, lambda posed: find_optimum(case, posed), period)


def _solve(case: Case, program: Program, prefers_early: bool) -> Solution | None:
    month = case.timeline.month
    solve_whole = partial(_solve_whole, month, case.policy.time_limit.total_seconds(), case.policy.gap)
    parts = meters_apart(case, program)
    if parts is None:
        return solve_whole(program)
    complete = partial(with_connection_flow, program)
    solve_part = partial(preferred_optimum, solve=solve_whole, period=None) if prefers_early else solve_whole
    return solve_by_parts(parts, meter_solver(solve_part), complete, month, case.policy.gap)


def _solve_whole(month_of_step: np.ndarray, seconds: float, gap: float, program: Program) -> Solution | None:
    def with_integer_rules(chosen: Program, relaxed: Solution) -> Solution | None:
        if chosen.column_count < _BY_MONTHS_FROM or is_integer_feasible(chosen, relaxed.x):
            return solve_milp(chosen, seconds, relaxed)
        return solve_by_months(chosen, relaxed, month_of_step, seconds, gap)

    return best_choices(program, with_integer_rules)
