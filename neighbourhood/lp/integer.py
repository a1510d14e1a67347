"""Solving a program with its integer rules: whole counts, and one way at a time through meters and stores.

The linear relaxation usually keeps the exclusive pairs by itself, so binary variables are added lazily: only
for the pairs that a solution runs both ways.
"""

import time
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from neighbourhood.errors import SolverError
from neighbourhood.lp.few_binaries import INTEGER_TOLERANCE, has_few_binaries, search_binaries
from neighbourhood.lp.highs import Highs
from neighbourhood.lp.linear import solve_lp
from neighbourhood.lp.program import Program, Solution

# A flow counts as none if it is below this much plus this share of its upper bound.
_ZERO_FLOW = 1e-7
_ZERO_FLOW_SHARE = 1e-6
_WIDEST_BOUND = 10  # times the solution's largest flow; a more generous bound says nothing about noise
_SHORTEST_SEARCH_SECONDS = 5.0  # also past the deadline, since any solution is better than none
_DIRECTION = "direction"


def can_overlap(program: Program) -> np.ndarray:
    """For each exclusive pair, whether running both ways could be of use, so that the rule must be enforced."""
    return ~program.pairs["overlap_cancels"] | program.pairs["overlap_matters"]


def violated_pairs(program: Program, x: np.ndarray) -> np.ndarray:
    """For each exclusive pair, whether both its columns are positive in `x`, and their overlap cannot cancel."""
    first = program.pairs["first"]
    second = program.pairs["second"]
    upper = program.columns["upper"]
    largest_flow = np.maximum(x[first], x[second]).max(initial=0)
    bound = np.minimum(np.minimum(upper[first], upper[second]), _WIDEST_BOUND * largest_flow)
    zero = _ZERO_FLOW + _ZERO_FLOW_SHARE * bound
    return can_overlap(program) & (np.minimum(x[first], x[second]) > zero)


def without_overlaps(program: Program, x: np.ndarray) -> np.ndarray:
    """`x` with the overlap taken from both columns of each pair, where that changes nothing else."""
    first = program.pairs["first"]
    second = program.pairs["second"]
    overlap = np.where(violated_pairs(program, x), 0, np.minimum(x[first], x[second]).clip(0))
    x = x.copy()
    x[first] -= overlap
    x[second] -= overlap
    return x


def is_fractional(program: Program, x: np.ndarray) -> bool:
    """Whether some integer column is not whole in `x`."""
    counts = x[: program.column_count][program.columns["integer"]]
    return bool(np.any(np.abs(counts - counts.round()) > INTEGER_TOLERANCE))


def is_integer_feasible(program: Program, x: np.ndarray) -> bool:
    """Whether `x` keeps every integer rule."""
    return not is_fractional(program, x) and not violated_pairs(program, x).any()


def solve_with_choices_of(
    program: Program,
    x: np.ndarray,
    pairs: np.ndarray,
    *,
    keep_directions: bool = False,
    solve: Callable[[Program], Solution | None] = solve_lp,
) -> Solution | None:
    """The best solution with the whole counts of `x`, and with its directions in the marked `pairs`.

    A further pair that then runs both ways is fixed to the direction in which it runs most, or with
    `keep_directions`, to its direction in `x`. Returns None if those choices leave no solution.
    """
    integer = np.flatnonzero(program.columns["integer"])
    program = program.fixed(integer, x[integer].round())
    while True:
        first = program.pairs["first"][pairs]
        second = program.pairs["second"][pairs]
        program = program.fixed(np.where(x[first] >= x[second], second, first), 0)
        solution = solve(program)
        if solution is None:
            return None
        pairs = violated_pairs(program, solution.x)
        if not pairs.any():
            return solution
        if not keep_directions:
            x = solution.x


def duals_at(program: Program, x: np.ndarray) -> Solution:
    """A solution that has duals: that of the linear program with the integer choices of the solution `x`."""
    no_pairs = np.zeros(program.pairs.size, bool)
    solution = solve_with_choices_of(program, x, no_pairs, keep_directions=True)
    assert solution is not None, "x itself is a solution"
    return solution


def with_direction_binaries(program: Program, pairs: np.ndarray) -> Program:
    """Give each marked pair a binary d, with first ≤ its bound·d and second ≤ its bound·(1 − d)."""
    first = program.pairs["first"][pairs]
    second = program.pairs["second"][pairs]
    upper = program.columns["upper"]
    steps = program.columns["step"][first]
    program = program.with_columns(_DIRECTION, first.size, upper=1, integer=True, step=steps)
    direction = program.find(_DIRECTION)
    forward = program.rows_from((first, 1), (direction, -upper[first]))
    backward = program.rows_from((second, 1), (direction, upper[second]))
    return program.with_rows("forward_only", forward, upper=0).with_rows(
        "backward_only", backward, upper=upper[second]
    )


def _search(
    program: Program, pairs: np.ndarray, deadline: float, gap: float, incumbent: np.ndarray | None
) -> Solution | None:
    if not pairs.any() and has_few_binaries(program):
        return search_binaries(program, gap)
    seconds = max(deadline - time.monotonic(), _SHORTEST_SEARCH_SECONDS)
    highs = Highs(mip_rel_gap=gap, mip_feasibility_tolerance=INTEGER_TOLERANCE, time_limit=seconds)
    highs.load(with_direction_binaries(program, pairs), integer=True)
    if incumbent is not None:
        directions = incumbent[program.pairs["first"][pairs]] > incumbent[program.pairs["second"][pairs]]
        highs.set_incumbent(np.concatenate([incumbent, directions]))
    return highs.solution() if highs.run() else None


def branch_and_bound(
    program: Program,
    pairs: np.ndarray,
    deadline: float,
    gap: float = 1e-6,
    incumbent: np.ndarray | None = None,
) -> Solution | None:
    """Search with binaries on the marked `pairs`, and again with more while others run both ways.

    Parameters
    ----------
    deadline
        On the clock of `time.monotonic`. The best solution found by then is returned.
    gap
        The search ends when its solution is proved within this share of the best.
    incumbent
        A known solution to start from.
    """
    while True:
        solution = _search(program, pairs, deadline, gap, incumbent)
        if solution is None:
            return None
        x = solution.x[: program.column_count]
        violated = violated_pairs(program, x)
        if not violated.any():
            return replace(solution, x=np.where(program.columns["integer"], x.round(), x))
        # Under a huge bound, a binary within its tolerance of 0 still lets a flow through.
        only_leaks = not (violated & ~pairs).any()
        pairs = pairs | violated
        if only_leaks or time.monotonic() > deadline:
            repaired = solve_with_choices_of(program, x, pairs)
            if repaired is not None:
                return replace(repaired, bound=solution.bound)
            if only_leaks:
                raise SolverError("A store or the meter runs both ways at once. Lower the largest `max`.")


def solve_milp(program: Program, seconds: float = 60, relaxed: Solution | None = None) -> Solution | None:
    """The best solution that keeps every integer rule, or the best that is found in so many seconds.

    `relaxed` is the solution of the linear relaxation, if it is known. Returns None if there is no solution.
    """
    solution = relaxed or solve_lp(program)
    if solution is not None and not is_integer_feasible(program, solution.x):
        solution = branch_and_bound(program, violated_pairs(program, solution.x), time.monotonic() + seconds)
    if solution is None:
        return None
    return replace(solution, x=without_overlaps(program, solution.x))
