"""A persistent HiGHS instance that checks every status and retries before it gives up."""

import highspy
import numpy as np

from neighbourhood.errors import SolverError
from neighbourhood.model.program import Program, Solution

_Status = highspy.HighsModelStatus
_INFEASIBLE = (_Status.kInfeasible, _Status.kUnboundedOrInfeasible)
# HiGHS now and then ends without a verdict on a sound problem. Each retry starts cold.
_RETRIES: list[dict[str, str]] = [{"presolve": "on"}, {"presolve": "off"}, {"solver": "ipm"}]


def _checked(status: highspy.HighsStatus) -> None:
    if status == highspy.HighsStatus.kError:
        raise SolverError("HiGHS refused the problem. Check the case for extreme values.")


class Highs:
    """One program in HiGHS, warm from one solve to the next. Never share one between running threads."""

    def __init__(self, program: Program, *, integer: bool = False, **options: object) -> None:
        self._highs, self._integer = highspy.Highs(), integer and program.columns["integer"].any()
        self._options = {"output_flag": False, "presolve": "choose", "solver": "choose", **options}
        self._set(self._options)
        columns, matrix = program.columns, program.matrix
        assert np.isfinite(columns["cost"]).all() and np.isfinite(matrix.data).all()
        sizes = program.width, matrix.shape[0], matrix.nnz
        row_wise, minimise, offset = 2, 1, 0.0
        _checked(
            self._highs.passModel(
                *sizes, row_wise, minimise, offset,
                *(np.ascontiguousarray(columns[field]) for field in ("cost", "lower", "upper")),
                program.row_lower, program.row_upper, matrix.indptr, matrix.indices, matrix.data,
                (columns["integer"] & integer).astype(np.int32),
            )
        )  # fmt: skip

    def _set(self, options: dict[str, object] | dict[str, str]) -> None:
        for name, value in options.items():
            _checked(self._highs.setOptionValue(name, value))

    def set_bounds(self, columns: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> None:
        _checked(self._highs.changeColsBounds(len(columns), columns, lower, upper))

    def set_costs(self, columns: np.ndarray, costs: np.ndarray) -> None:
        _checked(self._highs.changeColsCost(len(columns), columns, costs))

    def set_row_bounds(self, rows: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> None:
        _checked(self._highs.changeRowsBounds(len(rows), rows, lower, upper))

    def add_rows(self, columns: np.ndarray, weights: np.ndarray, lower: np.ndarray) -> None:
        """Rows Σ_j weights[i, j]·x[columns[i, j]] ≥ lower[i]."""
        count, length = weights.shape
        starts, upper = np.arange(count) * length, np.full(count, np.inf)
        _checked(
            self._highs.addRows(count, lower, upper, weights.size, starts, columns.ravel(), weights.ravel())
        )

    def delete_rows(self, rows: np.ndarray) -> None:
        _checked(self._highs.deleteRows(len(rows), rows))

    def start_from(self, x: np.ndarray) -> None:
        self._highs.setSolution(x.size, np.arange(x.size), x)

    def run(self) -> bool:
        """Solve; false if there is no feasible solution."""
        highs = self._highs
        highs.run()
        if highs.getModelStatus() == _Status.kOptimal:
            return True
        verdicts = 0
        for retry in [{}, *_RETRIES]:
            if retry:
                highs.clearSolver()
                self._set(retry)
                highs.run()
                self._set({name: self._options[name] for name in retry})
            status = highs.getModelStatus()
            if status == _Status.kOptimal:
                return True
            if status == _Status.kTimeLimit:
                if highs.getInfo().primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible:
                    return True
                raise SolverError(
                    "No schedule was found in time. Raise policy.time_limit, or lengthen time.step."
                )
            verdicts += status in _INFEASIBLE
            if verdicts == 2:
                return False
        if verdicts:
            return False
        raise SolverError(
            f"HiGHS ended as '{highs.modelStatusToString(status)}' four times. Check the case for extreme values."
        )

    @property
    def objective(self) -> float:
        return self._highs.getObjectiveValue()

    def primal(self) -> list[float]:
        return self._highs.getSolution().col_value

    def reduced_costs(self) -> list[float]:
        """For a fixed column, the objective's slope in its value."""
        return self._highs.getSolution().col_dual

    def row_duals(self) -> list[float]:
        return self._highs.getSolution().row_dual

    def solution(self) -> Solution:
        bound = self._highs.getInfo().mip_dual_bound if self._integer else self.objective
        return Solution(np.array(self.primal()), self.objective, bound, np.array(self.row_duals()))
