"""Branch and bound on a few binary columns, such as a month's fee steps, with warm simplex solves.

HiGHS's own search spends far longer on presolve, cuts and heuristics than these few nodes take.
"""

import heapq
import math
from dataclasses import replace

import numpy as np

from neighbourhood.lp.highs import Highs
from neighbourhood.lp.program import Program, Solution

_MOST_BINARIES = 8  # so the tree has at most 511 nodes; a choice of one among them has 15
_MOST_COLUMNS = 20_000  # beyond this the first simplex solve takes long, and is deaf to Ctrl-C
INTEGER_TOLERANCE = 1e-9


def has_few_binaries(program: Program) -> bool:
    """Whether `search_binaries` suits the program. Its exclusive pairs are not counted."""
    integer = program.columns[program.columns["integer"]]
    are_binary = np.isin([integer["lower"], integer["upper"]], (0, 1)).all()
    return bool(are_binary and integer.size <= _MOST_BINARIES and program.column_count <= _MOST_COLUMNS)


def search_binaries(program: Program, gap: float) -> Solution | None:
    """A solution that is proved within `gap` of the best, or None if there is none. It has no duals.

    The node with the lowest bound is solved first, and split on its most fractional binary.
    """
    binaries = np.flatnonzero(program.columns["integer"])
    highs = Highs().load(program)
    best: Solution | None = None
    lower = program.columns["lower"][binaries].tolist()
    upper = program.columns["upper"][binaries].tolist()
    waiting = [(-math.inf, lower, upper)]
    while waiting and (best is None or waiting[0][0] < best.objective - gap * abs(best.objective)):
        _, lower, upper = heapq.heappop(waiting)
        highs.set_bounds(binaries, np.array(lower), np.array(upper))
        if not highs.run():
            continue
        solution = highs.solution()
        if best is not None and solution.objective >= best.objective:
            continue
        values = solution.x[binaries].clip(lower, upper)
        fractions = np.abs(values - values.round())
        if fractions.max(initial=0) <= INTEGER_TOLERANCE:
            best = solution
            continue
        split = int(fractions.argmax())
        for value in (0.0, 1.0):
            bounds = [[*old[:split], value, *old[split + 1 :]] for old in (lower, upper)]
            heapq.heappush(waiting, (solution.objective, bounds[0], bounds[1]))
    if best is None:
        return None
    bound = min(best.objective, waiting[0][0] if waiting else math.inf)
    return replace(best, bound=bound, row_duals=np.zeros(program.row_count))
