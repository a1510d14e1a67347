"""A program that stays in its solver while its numbers change, so that each solve starts from the last."""

from dataclasses import replace

import numpy as np
import scipy.sparse as sparse

from neighbourhood.lp.highs import Highs
from neighbourhood.lp.program import Program


class LiveNumbers:
    """Change the arrays in `numbers` in place. They are those of `Program`, and `weights` are its matrix's entries."""

    def __init__(self, program: Program) -> None:
        self._program = program
        self.numbers = {name: program.columns[name].copy() for name in ("lower", "upper", "cost")}
        self.numbers |= {"row_lower": program.row_lower.copy(), "row_upper": program.row_upper.copy()}
        self.numbers["weights"] = program.matrix.data.copy()

    def matrix(self) -> sparse.csr_array:
        """As it stands."""
        matrix = self._program.matrix
        return sparse.csr_array((self.numbers["weights"], matrix.indices, matrix.indptr), matrix.shape)

    def as_program(self) -> Program:
        """As it stands, without any rows that were added to the solver itself."""
        numbers = self.numbers
        program = self._program.with_values(
            slice(None), **{name: numbers[name] for name in ("lower", "upper", "cost")}
        )
        return replace(
            program, matrix=self.matrix(), row_lower=numbers["row_lower"], row_upper=numbers["row_upper"]
        )


class LiveProgram(LiveNumbers):
    """The whole program in one solver."""

    def __init__(self, highs: Highs, program: Program) -> None:
        super().__init__(program)
        self.highs = highs.load(program)
        self._sent = {name: values.copy() for name, values in self.numbers.items()}

    def _changes(self, *names: str) -> tuple[np.ndarray, ...]:
        """Where any of these arrays has changed since the last solve, and the values of each there."""
        places = np.flatnonzero(
            np.logical_or.reduce([self.numbers[name] != self._sent[name] for name in names])
        )
        for name in names:
            self._sent[name][places] = self.numbers[name][places]
        return places, *(self.numbers[name][places] for name in names)

    def solve(self) -> np.ndarray | None:
        """The value of each column in the linear relaxation, or None if it has no solution."""
        self.highs.set_bounds(*self._changes("lower", "upper"))
        self.highs.set_row_bounds(*self._changes("row_lower", "row_upper"))
        self.highs.set_costs(*self._changes("cost"))
        entries, weights = self._changes("weights")
        if entries.size:
            matrix = self._program.matrix
            rows = np.searchsorted(matrix.indptr, entries, side="right") - 1
            self.highs.set_weights(rows, matrix.indices[entries], weights)
        if not self.highs.run():
            return None
        return np.fromiter(self.highs.raw_solution().col_value, float, self._program.column_count)

    def reduced_costs(self) -> np.ndarray:
        """Of each column, in the last solve."""
        return np.array(self.highs.raw_solution().col_dual)
