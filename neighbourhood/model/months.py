"""Integer rules over a long horizon, month by month.

Branch and bound on a whole year multiplies the months' search trees. Solved apart, with the relaxation's
prices on what passes between them, the months give both a good schedule and a bound on the best one.
"""

import time
from dataclasses import replace

import numpy as np
import scipy.sparse as sparse

from neighbourhood.model.exact import branch, fractional, netted, two_way, with_choices
from neighbourhood.model.program import Program, Solution, new_columns, rows_of


class _Months:
    def __init__(self, program: Program, relaxed: Solution, month_of_step: np.ndarray) -> None:
        self.program, self.relaxed = program, relaxed
        self.month = month_of_step[program.columns["step"]]
        months, starts = self.month[program.matrix.indices], program.matrix.indptr[:-1]
        self.earliest, self.latest = np.minimum.reduceat(months, starts), np.maximum.reduceat(months, starts)

    def part(self, month: int, rows: np.ndarray, priced: np.ndarray, x: np.ndarray) -> Program:
        """One month's columns under `rows`, with the rest at `x` and the `priced` rows moved into the cost."""
        program, own = self.program, self.month == month
        columns = program.columns[own]
        columns["cost"] -= (self.relaxed.row_duals[priced] @ program.matrix[priced])[own]
        matrix, local = program.matrix[rows], np.cumsum(own) - 1
        given = matrix @ np.where(own, 0, x)
        pairs = program.pairs[own[program.pairs["first"]]]
        pairs["first"], pairs["second"] = local[pairs["first"]], local[pairs["second"]]
        bounds = program.row_lower[rows] - given, program.row_upper[rows] - given
        stages = own[program.incoming].all(axis=1)
        ends = local[program.incoming[stages]], local[program.outgoing[stages]]
        return Program(program.layout, columns, sparse.csr_array(matrix[:, own]), *bounds, pairs, *ends)

    def solve(self, part: Program, month: int, deadline: float, gap: float) -> Solution | None:
        """Within this month's share of the time that is left."""
        share = (deadline - time.monotonic()) / (self.month.max() + 1 - month)
        pairs = two_way(part, self.relaxed.x[self.month == month])
        return branch(part, pairs, time.monotonic() + share, gap)

    def schedule(self, deadline: float, gap: float) -> np.ndarray | None:
        """Each month starts where the last one ended, and is drawn towards the relaxation's end."""
        x = self.relaxed.x.copy()
        for month in range(self.month.max() + 1):
            own = self.month == month
            part = self.part(month, self.latest == month, (self.earliest <= month) & (self.latest > month), x)
            ends, count = part.outgoing[-1], part.outgoing.shape[1]
            price = np.abs(part.columns["cost"][ends] - self.program.columns["cost"][own][ends])
            over = part.width + np.arange(count)
            part = part.with_columns(new_columns(2 * count, cost=np.tile(price / 10, 2)))
            rows = rows_of(part.width, (ends, 1), (over, -1), (over + count, 1))
            found = self.solve(part.with_rows(rows, x[own][ends], x[own][ends]), month, deadline, gap)
            if found is None:
                return None
            x[own] = found.x[: own.sum()]
        return x

    def bound(self, deadline: float, gap: float) -> float:
        """The Lagrangian bound."""
        states, path = self.program.layout.states, self.relaxed.x[self.program.outgoing]
        far = 100 * (
            1 + np.abs(path).max(axis=0)
        )  # keeps rounding in the prices from making a month unbounded
        low, high = np.array([(state.low, state.high) for state in states]).reshape(-1, 2).T
        low, high = np.where(np.isfinite(low), low, -far), np.where(np.isfinite(high), high, far)
        between = self.earliest < self.latest
        duals, lower, upper = (
            rows[between] for rows in (self.relaxed.row_duals, self.program.row_lower, self.program.row_upper)
        )
        total = float(duals @ np.where(np.isfinite(lower) & ((duals > 0) | np.isinf(upper)), lower, upper))
        for month in range(self.month.max() + 1):
            part = self.part(month, (self.latest == month) & ~between, between, self.relaxed.x)
            free = np.isinf(part.columns["lower"][part.incoming[0]])
            part = part.with_values(part.incoming[0, free], lower=low[free], upper=high[free])
            found = self.solve(part, month, deadline, gap)
            total += found.bound if found else -np.inf
        return max(total, self.relaxed.bound)


def solve_by_months(
    program: Program, relaxed: Solution, month_of_step: np.ndarray, seconds: float, gap: float
) -> Solution | None:
    """A solution that keeps every rule and is proved within `gap` of the best, or the best found in time."""
    deadline, bound = time.monotonic() + seconds, relaxed.bound
    pairs = two_way(program, relaxed.x)
    best = None if fractional(program, relaxed.x) else with_choices(program, relaxed.x, pairs)

    def within(share: float) -> bool:
        return best is not None and best.objective - bound <= share * abs(best.objective)

    if month_of_step[-1] > 0 and not within(min(gap, 1e-4)):
        months = _Months(program, relaxed, month_of_step)
        if (x := months.schedule(deadline - seconds / 2, gap / 10)) is not None:
            found = with_choices(program, x, pairs)
            best = min(filter(None, [best, found]), key=lambda one: one.objective, default=None)
        if not within(gap):
            bound = months.bound(deadline - seconds / 4, gap / 10)
    if not within(gap) and (found := branch(program, pairs, deadline, gap, best.x if best else None)):
        best, bound = found, max(bound, found.bound)
    return best and replace(best, x=netted(program, best.x), bound=min(bound, best.objective))
