"""Keeping the rows that a program's parts share, by Lagrangian decomposition and a repair.

Branch and bound on the whole would multiply the parts' search trees. So each part is solved alone, with prices on the
shared rows, which gives a lower bound and its integer choices. Linear programs then mend the months in which a shared
row is broken, and their duals are the next prices.

The time for one such program grows with the square of its parts. So the parts mend in groups, each of which removes
its share of every row's excess and may use its share of the room: resource-directive decomposition.
"""

import logging
import math
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
import scipy.sparse as sparse

from neighbourhood.lp.blocks import restricted
from neighbourhood.lp.integer import solve_with_choices_of, without_overlaps
from neighbourhood.lp.linear import solve_unproved
from neighbourhood.lp.parts import Parts, PartSolver
from neighbourhood.lp.program import EVERY_COLUMN, Program, Solution
from neighbourhood.parallel import Workers
from neighbourhood.progress import report_progress

logger = logging.getLogger(__name__)

_MOST_ROUNDS = 4
_ROW_TOLERANCE = 1e-5
GROUP_SIZES = (10, 40)  # the most parts in a group. The second is tried if a group cannot do its share.
_SMALLEST_SIZE = 1e-3  # of the largest variable, so that one that was idle has a share too


def solve_by_parts(
    parts: Parts,
    solver: PartSolver,
    complete: Callable[[np.ndarray], np.ndarray],
    month_of_step: np.ndarray,
    gap: float,
) -> Solution | None:
    """The best solution that a few rounds find, with its bound, or None if there is no solution.

    Parameters
    ----------
    solver
        Solves one part, and the whole if the parts' choices leave no solution.
    complete
        Makes the columns of part 0 agree with the other parts' solutions, as far as their bounds allow.
    """
    program = parts.program
    workers = solver.workers
    prices = np.zeros(program.row_count)
    best: Solution | None = None
    bound = -np.inf

    def is_proved() -> bool:
        return best is not None and best.objective - bound <= gap * abs(best.objective)

    for round_number in range(1, _MOST_ROUNDS + 1):
        apart = parts.solve_apart(prices, solver)
        if apart is None:
            return None
        bound = max(bound, apart.bound)
        if is_proved():
            break
        x = complete(apart.x)
        mended = _mended(parts, x, month_of_step, workers)
        if mended is not None and (best is None or mended.objective < best.objective):
            best = mended
        logger.info(
            "Round %d by parts: %s, with the bound %.6g.", round_number, best and best.objective, bound
        )
        if is_proved():
            break
        priced = mended or _mended(replace(parts, program=program.relaxed()), x, month_of_step, workers)
        priced = priced or solve_unproved(program)
        if priced is None:
            return None
        prices += (priced.row_duals - prices) / round_number
    return solver.solve(program) if best is None else replace(best, bound=min(bound, best.objective))


def _mended(parts: Parts, x: np.ndarray, month_of_step: np.ndarray, workers: Workers) -> Solution | None:
    """A good solution that has the integer choices of `x`, and is `x` in the months that break no row."""
    program = parts.program
    activity = program.matrix @ x
    is_broken = np.maximum(program.row_lower - activity, activity - program.row_upper) > _ROW_TOLERANCE
    duals = np.zeros(program.row_count)
    if is_broken.any():
        month_of_column = month_of_step[program.columns["step"]]
        own = np.isin(month_of_column, month_of_column[program.matrix[is_broken].indices])
        rows = abs(program.matrix) @ own > 0
        months = Parts(restricted(program, own, rows, x), parts.is_shared[rows], parts.of_column[own])
        group_counts = dict.fromkeys(math.ceil((parts.count - 1) / size) for size in GROUP_SIZES)
        attempts = (_mended_in_groups(months, x[own], count, workers) for count in group_counts)
        solution = next(filter(None, attempts), None)
        if solution is None:
            return None
        x = x.copy()
        x[own] = solution.x
        duals[rows] = solution.row_duals
    return Solution(without_overlaps(program, x), program.cost(x), -np.inf, duals)


def duals_in_groups(parts: Parts, x: np.ndarray, workers: Workers) -> Solution | None:
    """A solution near `x`, with the shared rows' duals as the groups find them. None if the parts are few."""
    if parts.count - 1 <= GROUP_SIZES[-1]:
        return None
    return _mended_in_groups(parts, x, math.ceil((parts.count - 1) / GROUP_SIZES[0]), workers)


def _with_choices(program: Program, x: np.ndarray) -> Solution | None:
    return solve_with_choices_of(program, x, np.zeros(program.pairs.size, bool), solve=solve_unproved)


def _mended_in_groups(parts: Parts, x: np.ndarray, group_count: int, workers: Workers) -> Solution | None:
    """Each group mends its share of the shared rows, and part 0 then follows. None if one of them cannot."""
    program = parts.program
    if group_count == 1:
        return _with_choices(program, x)
    is_common = parts.of_column == 0
    group_of_column = np.where(is_common, -1, parts.of_column % group_count)
    shared = program.matrix[parts.is_shared]
    shares = shares_of_groups(program, shared, x, group_of_column)

    def tasks() -> Iterator[tuple]:
        for group in range(group_count):
            own = is_common | (group_of_column == group)
            rows = parts.is_shared | (parts.of_row == 0) | (parts.of_row % group_count == group)
            seen = restricted(program, own, rows, x)
            yield (
                _as_if_all_did_so(seen, x[own], ~is_common[own], parts.is_shared[rows], shares[group]),
                x[own],
            )

    mended_x = x.copy()
    duals = np.zeros(shares.shape)
    for done, (group, solution) in enumerate(workers.as_done(_with_choices, tasks())):
        report_progress(f"Keeping {parts.count - 1} meters within their shared limits", done / group_count)
        if solution is None:
            return None
        in_group = group_of_column == group
        mended_x[in_group] = solution.x[in_group[in_group | is_common]]
        rows = parts.is_shared | (parts.of_row == 0) | (parts.of_row % group_count == group)
        duals[group] = solution.row_duals[parts.is_shared[rows]]

    common = _with_choices(restricted(program, is_common, parts.of_row <= 0, mended_x), x[is_common])
    if common is None:
        return None
    mended_x[is_common] = common.x
    row_duals = np.zeros(program.row_count)
    row_duals[parts.is_shared] = duals.sum(axis=0)
    return Solution(mended_x, program.cost(mended_x), -np.inf, row_duals)


def shares_of_groups(
    program: Program, shared: sparse.csr_array, x: np.ndarray, group_of_column: np.ndarray
) -> np.ndarray:
    """[group, shared row]: each group's share of a row, by its weights there and its variables' mean sizes."""
    names = program.columns["name"]
    mean_sizes = np.bincount(names, np.abs(x))[names] / np.bincount(names)[names]
    columns = np.intersect1d(np.flatnonzero(group_of_column >= 0), shared.indices)
    sizes = mean_sizes[columns] + _SMALLEST_SIZE * (mean_sizes[columns].max() or 1)
    shape = (group_of_column.max() + 1, program.column_count)
    weights = (
        sparse.csr_array((sizes, (group_of_column[columns], columns)), shape) @ abs(shared).T
    ).toarray()
    totals = weights.sum(axis=0)
    return np.divide(weights, totals, out=np.zeros(weights.shape), where=totals > 0)


def _as_if_all_did_so(
    program: Program, x: np.ndarray, in_group: np.ndarray, is_shared: np.ndarray, shares: np.ndarray
) -> Program:
    """A group's program, in which its changes from `x` count 1 / its share in each shared row.

    If every group's rows hold so, then the true rows hold. Part 0 costs the group its share, so the groups' duals
    add up to the whole's. A row in which the group has no share is left to the others.
    """
    has_share = np.ones(program.row_count, bool)
    has_share[is_shared] = shares > 0
    gains = np.zeros(program.row_count)
    gains[is_shared & has_share] = 1 / shares[shares > 0] - 1
    added = sparse.diags_array(gains) @ program.matrix @ sparse.diags_array(in_group.astype(float))
    shift = added @ x
    costs = program.columns["cost"] * np.where(in_group, 1, shares.mean())
    return replace(
        program.with_values(EVERY_COLUMN, cost=costs),
        matrix=sparse.csr_array(program.matrix + added),
        row_lower=np.where(has_share, program.row_lower + shift, -np.inf),
        row_upper=np.where(has_share, program.row_upper + shift, np.inf),
    )
