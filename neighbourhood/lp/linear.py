"""Solving the linear relaxation, by the method that suits its size."""

import logging

import numpy as np

from neighbourhood.errors import SolverError
from neighbourhood.lp.highs import Highs
from neighbourhood.lp.interior import solve_interior
from neighbourhood.lp.program import Program, Solution
from neighbourhood.lp.soft_limits import NEGLIGIBLE_BREACH, with_slack
from neighbourhood.lp.verification import is_optimal, keeps_rows

logger = logging.getLogger(__name__)

_INTERIOR_POINT_FROM = 8000  # columns; below this the simplex method is quicker
_TARGET_PRICE_SHARES = (0.03, 1)  # of the price of a breach; the lower one is the easier to solve
_BOUND_CAPS = (1e2, 1e4)  # times the largest constant in the rows, which is usually the highest load


def solve_lp(program: Program, *, rough: bool = False, may_give_up: bool = False) -> Solution | None:
    """Solve a program without its integer rules. Returns None if it has no solution.

    A `rough` answer is quicker on a long horizon, and only good as a first guess. Any other answer of PIQP is
    checked on the unscaled problem. HiGHS ends at a vertex, and checks that itself. With `may_give_up`, None is also
    returned where PIQP fails, since HiGHS can then take many minutes.
    """
    is_long = program.column_count >= _INTERIOR_POINT_FROM and program.row_count > 0
    if is_long:
        solution = solve_interior(program, rough=True) if rough else _verified_interior(program)
        if solution is None and not rough:
            solution = _with_targets_priced(program)
        if solution is not None or may_give_up:
            return solution
        logger.info("PIQP found no solution for %d columns, so HiGHS takes over.", program.column_count)
    highs = Highs(solver="ipm" if is_long else "choose").load(program)
    try:
        return highs.solution() if highs.run() else None
    except SolverError:
        # Where a level stays at a bound for days, the best vertex has bases that follow it backwards in time, and
        # are nearly singular. An interior point needs no basis.
        solution = None if is_long else _verified_interior(program)
        if solution is None:
            raise
        return solution


def solve_unproved(program: Program) -> Solution | None:
    """As `solve_lp`, for a caller that has a bound of its own. PIQP's answer need only keep the rows."""
    solution = solve_interior(program) if program.column_count >= _INTERIOR_POINT_FROM else None
    return solution if solution is not None and keeps_rows(program, solution.x) else solve_lp(program)


def _verified_interior(program: Program) -> Solution | None:
    """An interior-point answer that passes the check. If the first fails it, narrower bounds are tried."""
    solution = solve_interior(program)
    if solution is None or is_optimal(program, solution):
        return solution
    constants = np.concatenate([program.row_lower, program.row_upper])
    scale = np.abs(constants[np.isfinite(constants)]).max(initial=1)
    for factor in _BOUND_CAPS:
        cap = factor * scale
        logger.info("The answer fails the check on the unscaled problem. Bounds are capped at %.3g.", cap)
        solution = solve_interior(_with_capped_bounds(program, cap))
        if solution is not None and is_optimal(program, solution):
            return solution
    return None


def _with_targets_priced(program: Program) -> Solution | None:
    """PIQP can stall on a hard target, and yet solve the same with a price on missing it.

    A solution that keeps the target all the same is also the best under the hard one.
    """
    soft = with_slack(program, ["target"])
    slack = np.arange(program.column_count, soft.column_count)
    if not slack.size:
        return None
    for share in _TARGET_PRICE_SHARES:
        logger.info("PIQP tries again, with a price on missing the targets.")
        solution = _verified_interior(soft.with_values(slack, cost=share * soft.columns["cost"][slack]))
        if solution is None:
            return None
        if solution.x[slack].max() <= NEGLIGIBLE_BREACH:
            x = solution.x[: program.column_count]
            return Solution(x, program.cost(x), program.cost(x), solution.row_duals)
    return None


def _with_capped_bounds(program: Program, cap: float) -> Program:
    """A copy in which no finite upper bound is further than `cap` above 0 and the lower bound."""
    columns = program.columns
    highest = np.maximum(columns["lower"], 0) + cap
    is_wide = np.isfinite(columns["upper"]) & (columns["upper"] > highest)
    return program.with_values(is_wide, upper=highest[is_wide])
