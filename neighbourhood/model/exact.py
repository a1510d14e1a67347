"""Solving a program with its integer rules: whole counts, and one way at a time through meters and stores.

The linear relaxation usually keeps those rules by itself, so binaries are added only where it does not.
"""

import time
from dataclasses import replace

import numpy as np

from neighbourhood.model.highs import Highs
from neighbourhood.model.interior import solve_interior
from neighbourhood.model.program import Program, Solution, new_columns, rows_of

INTERIOR_FROM = 8000  # columns
_TRACE = 1e-6  # a flow below this share of its limit counts as none


def solve_relaxed(program: Program, *, rough: bool = False) -> Solution | None:
    """The linear relaxation; None if it has no solution. A `rough` one is only good as a first guess."""
    if program.width >= INTERIOR_FROM and (solution := solve_interior(program, rough)):
        return solution
    highs = Highs(solver="ipm" if program.width >= INTERIOR_FROM else "choose").load(program)
    return highs.solution() if highs.run() else None


def netted(program: Program, x: np.ndarray) -> np.ndarray:
    """Take the same from both of a pair where that does no harm."""
    first, second = program.pairs["first"], program.pairs["second"]
    both = np.where(two_way(program, x), 0, np.minimum(x[first], x[second]).clip(0))
    x = x.copy()
    x[first] -= both
    x[second] -= both
    return x


def two_way(program: Program, x: np.ndarray) -> np.ndarray:
    """Which pairs run both ways although they cannot be netted."""
    first, second, upper = program.pairs["first"], program.pairs["second"], program.columns["upper"]
    trace = 1e-7 + _TRACE * np.minimum(upper[first], upper[second])
    return ~program.pairs["nets"] & (np.minimum(x[first], x[second]) > trace)


def fractional(program: Program, x: np.ndarray) -> bool:
    counts = x[: program.width][program.columns["integer"]]
    return bool(np.any(np.abs(counts - counts.round()) > 1e-9))


def keeps_rules(program: Program, x: np.ndarray) -> bool:
    return not (fractional(program, x) or two_way(program, x).any())


def with_choices(
    program: Program, x: np.ndarray, pairs: np.ndarray, *, keeping: bool = False
) -> Solution | None:
    """The best solution with the counts of `x`, and its directions for the chosen pairs.

    Any pair that then offends takes the direction in which it runs most, or if `keeping`, that of `x`.
    """
    integer = np.flatnonzero(program.columns["integer"])
    program = program.fixed(integer, x[integer].round())
    while True:
        first, second = program.pairs["first"][pairs], program.pairs["second"][pairs]
        program = program.fixed(np.where(x[first] >= x[second], second, first), 0)
        if (solution := solve_relaxed(program)) is None or not (pairs := two_way(program, solution.x)).any():
            return solution
        x = x if keeping else solution.x


def prices_at(program: Program, x: np.ndarray) -> Solution:
    """The linear program's solution, and so its duals, with the integer choices of the solution `x`."""
    solution = with_choices(program, x, np.zeros(program.pairs.size, bool), keeping=True)
    assert solution is not None, "x itself is a solution"
    return solution


def _with_switches(program: Program, pairs: np.ndarray) -> Program:
    """first ≤ its bound × switch, and second ≤ its bound × (1 − switch)"""
    first, second = program.pairs["first"][pairs], program.pairs["second"][pairs]
    switch, upper = program.width + np.arange(first.size), program.columns["upper"]
    program = program.with_columns(new_columns(first.size, upper=1, integer=True))
    program = program.with_rows(rows_of(program.width, (first, 1), (switch, -upper[first])), upper=0)
    return program.with_rows(
        rows_of(program.width, (second, 1), (switch, upper[second])), upper=upper[second]
    )


def branch(
    program: Program, pairs: np.ndarray, deadline: float, gap: float = 1e-6, start: np.ndarray | None = None
) -> Solution | None:
    """Branch and bound, with switches on the chosen pairs and on any that then offend."""
    while True:
        seconds = max(deadline - time.monotonic(), 5.0)
        options = {"mip_rel_gap": gap, "mip_feasibility_tolerance": 1e-9, "time_limit": seconds}
        highs = Highs(**options).load(_with_switches(program, pairs), integer=True)
        if start is not None:
            forward = start[program.pairs["first"][pairs]] > start[program.pairs["second"][pairs]]
            highs.start_from(np.concatenate([start, forward]))
        if not highs.run():
            return None
        found = highs.solution()
        x = found.x[: program.width]
        offending = two_way(program, x) & ~pairs
        if not offending.any():
            return replace(found, x=np.where(program.columns["integer"], x.round(), x))
        pairs = pairs | offending
        if time.monotonic() > deadline and (settled := with_choices(program, x, pairs)):
            return replace(settled, bound=found.bound)


def solve_exactly(program: Program, seconds: float = 60, relaxed: Solution | None = None) -> Solution | None:
    """The best solution that keeps every rule, or the best that is found in time; None if there is none."""
    if (solution := relaxed or solve_relaxed(program)) and not keeps_rules(program, solution.x):
        solution = branch(program, two_way(program, solution.x), time.monotonic() + seconds)
    return solution and replace(solution, x=netted(program, solution.x))
