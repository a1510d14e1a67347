"""Integer rules over a long horizon, by Lagrangian decomposition into months.

Branch and bound on a whole year multiplies the months' search trees. Solved apart, with the linear
relaxation's duals as prices on the rows that link them, the months give both a good schedule and a lower
bound on the best one.
"""

import logging
import time
from dataclasses import replace

import numpy as np

from neighbourhood.lp.blocks import restricted
from neighbourhood.lp.few_binaries import has_few_binaries
from neighbourhood.lp.integer import (
    branch_and_bound,
    is_fractional,
    solve_with_choices_of,
    violated_pairs,
    without_overlaps,
)
from neighbourhood.lp.program import Program, Solution
from neighbourhood.parallel import Workers

logger = logging.getLogger(__name__)

_GOOD_ENOUGH_ROUNDING = 1e-4  # a rounded relaxation within this share of the bound needs no search
_MONTH_GAP_SHARE = 0.1  # of the wanted gap, to which each month is solved
_END_DEVIATION_PRICE_SHARE = 0.1  # of a state's dual price, paid for ending a month away from the relaxation
_FAR_BEYOND_THE_PATH = 100  # times a state's largest value; a finite bound keeps each month bounded


class _Months:
    """The months of a program, and the rows that link them."""

    def __init__(self, program: Program, relaxed: Solution, month_of_step: np.ndarray) -> None:
        self.program = program
        self.relaxed = relaxed
        self.month_of_column = month_of_step[program.columns["step"]]
        self.count = int(self.month_of_column.max()) + 1
        month_of_entry = self.month_of_column[program.matrix.indices]
        row_starts = program.matrix.indptr[:-1]
        self.first_month_of_row = np.minimum.reduceat(month_of_entry, row_starts)
        self.last_month_of_row = np.maximum.reduceat(month_of_entry, row_starts)

    def subproblem(
        self, month: int, kept_rows: np.ndarray, priced_rows: np.ndarray, x: np.ndarray
    ) -> Program:
        """One month's columns under `kept_rows`, with the other months' columns fixed at `x`.

        The `priced_rows` move into the objective: cost − dualsᵀ·those rows.
        """
        program = self.program
        own = self.month_of_column == month
        prices = self.relaxed.row_duals[priced_rows] @ program.matrix[priced_rows]
        return restricted(program.with_added_cost(own, -prices[own]), own, kept_rows, x)

    def solve(self, subproblem: Program, month: int, deadline: float, gap: float) -> Solution | None:
        """Solve a month within its share of the time that is left."""
        seconds = (deadline - time.monotonic()) / (self.count - month)
        pairs = violated_pairs(subproblem, self.relaxed.x[self.month_of_column == month])
        return branch_and_bound(subproblem, pairs, time.monotonic() + seconds, gap)

    def schedule(self, deadline: float, gap: float) -> np.ndarray | None:
        """A solution, month after month. Each starts where the one before it ended."""
        x = self.relaxed.x.copy()
        for month in range(self.count):
            own = self.month_of_column == month
            ending_here = self.last_month_of_row == month
            going_on = (self.first_month_of_row <= month) & (self.last_month_of_row > month)
            subproblem = self.subproblem(month, ending_here, going_on, x)
            subproblem = _drawn_towards(subproblem, x[own], self.program.columns["cost"][own])
            solution = self.solve(subproblem, month, deadline, gap)
            if solution is None:
                return None
            x[own] = solution.x[: own.sum()]
        return x

    def lagrangian_bound(self, deadline: float, gap: float) -> float:
        """dualsᵀ·b + Σ over the months of min (cost − dualsᵀ·A)·x, where A·x = b are the linking rows."""
        linking = self.first_month_of_row < self.last_month_of_row
        duals = self.relaxed.row_duals[linking]
        lower = self.program.row_lower[linking]
        upper = self.program.row_upper[linking]
        lower_binds = np.isfinite(lower) & ((duals > 0) | np.isinf(upper))
        total = float(duals @ np.where(lower_binds, lower, upper))

        low, high = self._state_ranges()
        tasks = []
        for month in range(self.count):
            inside = (self.last_month_of_row == month) & ~linking
            subproblem = self.subproblem(month, inside, linking, self.relaxed.x)
            start = subproblem.incoming[0]
            free = np.isinf(subproblem.columns["lower"][start])
            subproblem = subproblem.with_values(start[free], lower=low[free], upper=high[free])
            tasks.append((subproblem, month, deadline, gap))
        # Only short searches go to threads, since Ctrl-C does not reach them there.
        are_short = not violated_pairs(self.program, self.relaxed.x).any() and has_few_binaries(subproblem)
        for solution in Workers(None if are_short else 1).map(self.solve, tasks):
            total += solution.bound if solution else -np.inf
        return max(total, self.relaxed.bound)

    def _state_ranges(self) -> tuple[np.ndarray, np.ndarray]:
        """Finite bounds on each state. Without them, rounding in the duals could make a month unbounded."""
        states = self.program.layout.states
        path = self.relaxed.x[self.program.outgoing]
        far = _FAR_BEYOND_THE_PATH * (1 + np.abs(path).max(axis=0))
        low = np.array([state.low for state in states], dtype=float)
        high = np.array([state.high for state in states], dtype=float)
        return np.where(np.isfinite(low), low, -far), np.where(np.isfinite(high), high, far)


def _drawn_towards(month: Program, relaxed_x: np.ndarray, unpriced_cost: np.ndarray) -> Program:
    """The month with a small cost on the distance between its end state and the relaxation's."""
    ends = month.outgoing[-1]
    dual_price = np.abs(month.columns["cost"][ends] - unpriced_cost[ends])
    price = dual_price * _END_DEVIATION_PRICE_SHARE
    month = month.with_columns("end_above", ends.size, cost=price).with_columns(
        "end_below", ends.size, cost=price
    )
    rows = month.rows_from((ends, 1), (month.find("end_above"), -1), (month.find("end_below"), 1))
    return month.with_rows("end_deviation", rows, relaxed_x[ends], relaxed_x[ends])


def _is_within(solution: Solution | None, bound: float, gap: float) -> bool:
    return solution is not None and solution.objective - bound <= gap * abs(solution.objective)


def solve_by_months(
    program: Program, relaxed: Solution, month_of_step: np.ndarray, seconds: float, gap: float
) -> Solution | None:
    """A solution that keeps every integer rule and is proved within `gap` of the best, or the best in time.

    Three ways are tried in turn, until one is good enough: rounding the solution of the linear relaxation,
    `relaxed`; the months apart, with half the time for a schedule and a quarter for a bound; and branch and
    bound on the whole horizon. Returns None if there is no solution.
    """
    deadline = time.monotonic() + seconds
    bound = relaxed.bound
    pairs = violated_pairs(program, relaxed.x)
    best = None
    if not is_fractional(program, relaxed.x):
        best = solve_with_choices_of(program, relaxed.x, pairs)

    has_several_months = month_of_step[-1] > 0
    if has_several_months and not _is_within(best, bound, min(gap, _GOOD_ENOUGH_ROUNDING)):
        logger.info("Making the integer choices month by month.")
        months = _Months(program, relaxed, month_of_step)
        x = months.schedule(deadline - seconds / 2, gap * _MONTH_GAP_SHARE)
        polished = None if x is None else solve_with_choices_of(program, x, pairs)
        if polished is not None and (best is None or polished.objective < best.objective):
            best = polished
        if not _is_within(best, bound, gap):
            bound = months.lagrangian_bound(deadline - seconds / 4, gap * _MONTH_GAP_SHARE)

    if not _is_within(best, bound, gap):
        logger.info("Searching the whole horizon by branch and bound.")
        searched = branch_and_bound(program, pairs, deadline, gap, best.x if best else None)
        if searched is not None:
            best = searched
            bound = max(bound, searched.bound)
    if best is None:
        return None
    return replace(best, x=without_overlaps(program, best.x), bound=min(bound, best.objective))
