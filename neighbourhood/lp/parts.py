"""A program that falls into parts but for some shared rows, and the parts' best solutions at prices on those rows."""

import hashlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import scipy.sparse as sparse

from neighbourhood.lp.blocks import restricted
from neighbourhood.lp.program import EVERY_COLUMN, Program, Solution
from neighbourhood.parallel import Workers
from neighbourhood.progress import report_progress

Solve = Callable[[Program], Solution | None]

_MOST_PARTS_IN_A_TASK = 20
_FEWEST_TASKS = 12
# Times the largest finite bound. This cap keeps a priced part bounded despite rounding in the prices.
_FAR_BEYOND = 100


@dataclass(frozen=True)
class PartSolver:
    """How parts are solved, and by whom."""

    solve: Solve  # it is sent to the workers
    workers: Workers
    known: dict[bytes, Solution]  # by `_digest`: the solutions of earlier tasks without prices


@dataclass(frozen=True)
class Parts:
    """A program, and the part that each of its columns is in. Part 0 holds what no customer owns."""

    program: Program
    is_shared: np.ndarray  # for each row
    of_column: np.ndarray

    @classmethod
    def of(cls, program: Program, is_shared: np.ndarray, owners: list[np.ndarray]) -> "Parts":
        """Each of the `owners` is some columns. Its part is all that the rows which are not shared join to those."""
        matrix = program.matrix[~is_shared]
        starts = [matrix.indices, *owners]
        ends = [
            matrix.indices[matrix.indptr[:-1]].repeat(np.diff(matrix.indptr)),
            *(own[:1].repeat(own.size) for own in owners),
        ]
        edges = np.concatenate(starts), np.concatenate(ends)
        graph = sparse.coo_array((np.ones(edges[0].size, bool), edges), shape=(program.column_count,) * 2)
        count, component = sparse.csgraph.connected_components(graph, directed=False)
        owned = np.unique(component[[own[0] for own in owners]])
        part_of_component = np.zeros(count, int)
        part_of_component[owned] = 1 + np.arange(owned.size)
        return cls(program, is_shared, part_of_component[component])

    @property
    def count(self) -> int:
        return int(self.of_column.max()) + 1

    @cached_property
    def of_row(self) -> np.ndarray:
        """The part that each row is in, or −1 for a shared one."""
        matrix = self.program.matrix
        return np.where(self.is_shared, -1, self.of_column[matrix.indices[matrix.indptr[:-1]]])

    def solve_apart(self, prices: np.ndarray, solver: PartSolver) -> Solution | None:
        """Each part's best solution at these duals of the shared rows. Its bound holds for the whole program."""
        program = self.program
        limits = np.where(prices > 0, program.row_lower, program.row_upper)
        prices = np.where(self.is_shared & np.isfinite(limits), prices, 0)
        bound = float(prices @ np.nan_to_num(limits, posinf=0, neginf=0))
        upper = program.columns["upper"]
        is_open = (self.of_column == 0) & np.isinf(upper) & (prices @ program.matrix != 0)
        priced = program.with_added_cost(EVERY_COLUMN, -(prices @ program.matrix))
        priced = priced.with_values(is_open, upper=_FAR_BEYOND * upper[np.isfinite(upper)].max())
        x = np.zeros(program.column_count)
        task_count = max(min(self.count, _FEWEST_TASKS), self.count // _MOST_PARTS_IN_A_TASK)
        task_of_column = self.of_column % task_count

        solutions: dict[int, Solution] = {}
        sent: list[tuple[int, bytes]] = []

        def tasks() -> Iterator[tuple]:
            for task in range(task_count):
                own = task_of_column == task
                rows = ~self.is_shared & (self.of_row % task_count == task)
                subprogram = restricted(priced, own, rows, x)
                digest = _digest(subprogram)
                if digest in solver.known:
                    solutions[task] = solver.known[digest]
                    continue
                sent.append((task, digest))
                yield solver.solve, subprogram, self.of_column[own], self.of_row[rows]

        for position, solution in solver.workers.as_done(_solve_each, tasks()):
            if solution is None:
                return None
            task, digest = sent[position]
            solutions[task] = solution
            if not prices.any():
                solver.known[digest] = solution
            report_progress(f"Solving {self.count - 1} meters apart", len(solutions) / task_count)
        for task in range(task_count):
            x[task_of_column == task] = solutions[task].x
            bound += solutions[task].bound
        return Solution(x, program.cost(x), bound, prices)


def _digest(program: Program) -> bytes:
    """It is the same for two programs only if they have the same numbers."""
    matrix = program.matrix
    arrays = [program.columns[field] for field in ("lower", "upper", "cost", "integer")]
    arrays += [
        matrix.indptr,
        matrix.indices,
        matrix.data,
        program.row_lower,
        program.row_upper,
        program.pairs,
    ]
    digest = hashlib.sha256()
    for array in arrays:
        digest.update(array.tobytes())
    return digest.digest()


def _solve_each(solve: Solve, program: Program, of_column: np.ndarray, of_row: np.ndarray) -> Solution | None:
    """Solve parts that share no row, one by one."""
    x = np.zeros(program.column_count)
    bound = 0.0
    for part in np.unique(of_column):
        own = of_column == part
        solution = solve(restricted(program, own, of_row == part, x))
        if solution is None:
            return None
        x[own] = solution.x
        bound += solution.bound
    return Solution(x, program.cost(x), bound, np.zeros(0))
