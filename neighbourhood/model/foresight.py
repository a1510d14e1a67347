"""The whole horizon as one problem: perfect foresight, the reference, and why there is no schedule."""

import logging
import time
from collections.abc import Collection
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from neighbourhood.case.schema import Case
from neighbourhood.core.timeline import Timeline
from neighbourhood.errors import InfeasibleError, SolverError
from neighbourhood.lp.boundaries import Carry, whole_horizon
from neighbourhood.lp.failure import located_failure
from neighbourhood.lp.integer import is_integer_feasible, solve_milp
from neighbourhood.lp.layout import Limit, LimitKind
from neighbourhood.lp.months import solve_by_months
from neighbourhood.lp.program import Program, Solution, SolvedValues
from neighbourhood.lp.shared_rows import solve_by_parts
from neighbourhood.lp.soft_limits import minimising_breaches, with_slack
from neighbourhood.model.assembly import build_programs
from neighbourhood.model.build_or_not import best_choices
from neighbourhood.model.by_meters import meter_solver, meters_apart, with_connection_flow
from neighbourhood.model.support_cap import within_support_caps
from neighbourhood.model.tie_break import preferred_optimum, with_preferences

logger = logging.getLogger(__name__)

SOFT_LIMITS: tuple[LimitKind, ...] = ("connection", "target")  # those that the reference may breach
# A baseline has been stripped of flexibility, and its heat sources may have sufficed only with the stores.
BASELINE_SOFT_LIMITS: tuple[LimitKind, ...] = (*SOFT_LIMITS, "heat")
# The kinds of limit that are loosened in turn to explain an infeasible case; None is all of them. Those that
# a planner most often sets too tight come first.
_SUSPECTS: tuple[tuple[LimitKind] | None, ...] = (
    ("extension",),
    ("connection",),
    ("target",),
    ("heat",),
    None,
)
_BY_MONTHS_FROM = 20_000  # columns
_TOLERANCE = 1e-7
_SMALLEST_COST = 1e-6  # that a gap is taken as a share of


@dataclass(frozen=True)
class Operation:
    """How a case was operated over its horizon, by whichever strategy. A result is made from this."""

    case: Case
    values: SolvedValues
    # With foresight: the share of the cost that a better schedule could save at most.
    gap: float | None = None

    @classmethod
    def of(cls, case: Case, program: Program, solution: Solution) -> "Operation":
        """From the solution of a program over the whole horizon."""
        gap = max(solution.objective - solution.bound, 0) / max(abs(solution.objective), _SMALLEST_COST)
        return cls(case, program.values(solution.x), gap)


def foresight_program(case: Case, carry: Carry = "all") -> Program:
    """The case's perfect-foresight problem, on its own series."""
    [program] = build_programs([case])
    return whole_horizon(program, cyclic=case.time.cyclic, carry=carry)


def find_optimum(case: Case, program: Program) -> Solution | None:
    """The best solution of a program over the case's horizon, or None if there is none."""
    began = time.monotonic()
    try:
        solution = _solve(case, program)
    except SolverError as cause:
        timeline = case.timeline
        place = f"The horizon from {timeline.date(0)} to {timeline.date(-1)}, with perfect foresight"
        raise located_failure(cause, place, program, "failed-horizon") from None
    outcome = "has no solution" if solution is None else f"costs {solution.objective:.6g}"
    logger.info("The whole horizon %s; solving it took %.1f s.", outcome, time.monotonic() - began)
    return solution


def find_schedule(case: Case, program: Program) -> Solution | None:
    """As `find_optimum`, but of equally cheap solutions it gives the one that `tie_break.py` prefers.

    It also minds a cap on support.
    """
    return within_support_caps(case, program, partial(_preferred_schedule, case))


def _preferred_schedule(case: Case, program: Program) -> Solution | None:
    if meters_apart(case, program):
        solution = find_optimum(case, with_preferences(program))
        if solution is None:
            return None
        cost = program.cost(solution.x)
        return replace(solution, objective=cost, bound=cost - (solution.objective - solution.bound))
    period = case.timeline.periods(case.grid.peak_period)
    return preferred_optimum(program, lambda posed: find_optimum(case, posed), period)


def schedule_or_explain(case: Case, program: Program) -> Solution:
    """As `find_schedule`. Raises InfeasibleError with the limits that are in the way if there is none."""
    solution = find_schedule(case, program)
    if solution is None:
        raise InfeasibleError(_diagnosis(case, program))
    return solution


def _solve(case: Case, program: Program) -> Solution | None:
    month = case.timeline.month
    solve_whole = partial(_solve_whole, month, case.policy.time_limit.total_seconds(), case.policy.gap)
    parts = meters_apart(case, program)
    if parts is None:
        return solve_whole(program)
    complete = partial(with_connection_flow, program)
    return solve_by_parts(parts, meter_solver(solve_whole), complete, month, case.policy.gap)


def _solve_whole(month_of_step: np.ndarray, seconds: float, gap: float, program: Program) -> Solution | None:
    def with_integer_rules(chosen: Program, relaxed: Solution) -> Solution | None:
        if chosen.column_count < _BY_MONTHS_FROM or is_integer_feasible(chosen, relaxed.x):
            return solve_milp(chosen, seconds, relaxed)
        return solve_by_months(chosen, relaxed, month_of_step, seconds, gap)

    return best_choices(program, with_integer_rules)


def solve_or_explain(case: Case, program: Program) -> Solution:
    """The best solution. Raises InfeasibleError with the limits that are in the way if there is none."""
    solution = find_optimum(case, program)
    if solution is None:
        raise InfeasibleError(_diagnosis(case, program))
    return solution


def solve_with_slack(
    case: Case, program: Program, kinds: Collection[LimitKind] = SOFT_LIMITS
) -> tuple[Program, Solution]:
    """As `schedule_or_explain`, but these kinds of limit may be breached, by as little as possible.

    The breaches are minimised first, and then the cost. Returns the program that was solved, and its solution.
    """
    soft = with_slack(program, kinds, priced=False)
    if soft.column_count == program.column_count:
        return program, schedule_or_explain(case, program)
    solution = find_schedule(case, program)
    if solution is not None:
        return program, solution
    breaches_only = minimising_breaches(soft)
    least_kwh = solve_or_explain(case, breaches_only).objective
    allowed_kwh = least_kwh * (1 + _TOLERANCE) + _TOLERANCE
    soft = soft.with_rows("least_breach", breaches_only.columns["cost"][None], upper=allowed_kwh)
    return soft, schedule_or_explain(case, soft)


def _diagnosis(case: Case, program: Program) -> str:
    """Name the least that must be loosened for the case to have a schedule."""
    for kinds in _SUSPECTS:
        soft = minimising_breaches(with_slack(program, kinds))
        solution = find_optimum(case, soft) if soft.column_count > program.column_count else None
        if solution is None:
            continue
        misses = [
            _describe_miss(limit, amounts, case.timeline)
            for limit, amounts in soft.values(solution.x).breaches.items()
            if amounts.max() > _TOLERANCE
        ]
        if misses:
            opening = f"{case.origin.source} has no schedule that keeps every limit. In the closest one:"
            return "\n  ".join([opening, *misses, "Loosen what is named, or add capacity or flexibility."])
    return (
        f"{case.origin.source} has no schedule, even if every limit gives way. Check that PV which is not "
        "curtailable has somewhere to go, and that each store's kW limits can make up for its losses."
    )


def _describe_miss(limit: Limit, amounts: np.ndarray, timeline: Timeline) -> str:
    steps = np.flatnonzero(amounts > _TOLERANCE)
    worst = int(amounts.argmax())
    when = "over the horizon" if limit.kind == "target" else f"at {timeline.label(worst)}"
    if steps.size > 1:
        when += f" ({steps.size} steps in all, the first at {timeline.label(steps[0])})"
    return f"{limit.name} is missed by {amounts[worst]:.6g} {limit.unit} {when}."
