"""A persistent HiGHS instance that checks every status and retries before it gives up."""

import math
from typing import Any

import highspy
import numpy as np

from neighbourhood.errors import SolverError
from neighbourhood.model.program import Program, Solution

_Status = highspy.HighsModelStatus
_STATUSES = np.array([highspy.HighsBasisStatus(code) for code in range(3)], dtype=object)
BASIC, _AT_UPPER = 1, 2
_INFEASIBLE = (_Status.kInfeasible, _Status.kUnboundedOrInfeasible)
# HiGHS now and then ends without a verdict on a sound problem. Each retry starts cold.
_RETRIES: list[dict[str, object]] = [
    {"presolve": "on", "simplex_scale_strategy": 2},
    {"presolve": "off", "simplex_scale_strategy": 2},
    {"solver": "ipm"},
]


def _checked(status: highspy.HighsStatus) -> None:
    if status == highspy.HighsStatus.kError:
        raise SolverError("HiGHS refused the problem. Check the case for extreme values.")


class Highs:
    """A solver that stays warm from one solve to the next. Never share one between running threads."""

    def __init__(self, **options: object) -> None:
        self._highs: Any = highspy.Highs()  # its type stubs lag behind it
        self._integer = False
        self._options = {
            "output_flag": False,
            "presolve": "choose",
            "solver": "choose",
            "simplex_scale_strategy": 2,
            **options,
        }
        self._set(self._options)

    def load(self, program: Program, *, integer: bool = False) -> "Highs":
        columns, matrix = program.columns, program.matrix
        whole = (columns["integer"] & integer).astype(np.int32)
        self._integer = integer and bool(whole.any())
        sizes = program.width, program.row_lower.size, matrix.data.size
        row_wise, minimise, offset = 2, 1, 0.0
        _checked(
            self._highs.passModel(
                *sizes, row_wise, minimise, offset,
                *(np.ascontiguousarray(columns[field]) for field in ("cost", "lower", "upper")),
                program.row_lower, program.row_upper, matrix.indptr, matrix.indices, matrix.data, whole,
            )
        )  # fmt: skip
        return self

    def basis(self, at_upper: np.ndarray) -> np.ndarray:
        """The status of each column and then each row, as small integers that can be sent anywhere."""
        codes = np.zeros(at_upper.size + self._highs.getNumRow(), np.int8)
        codes[: at_upper.size][at_upper] = _AT_UPPER
        status, basic = self._highs.getBasicVariables()  # far quicker than reading getBasis
        if status == highspy.HighsStatus.kOk:
            codes[np.where(basic < 0, at_upper.size - 1 - basic, basic)] = BASIC
        return codes

    def start_at(self, codes: np.ndarray) -> None:
        """A basis that does not fit is refused, which only costs time."""
        basis, statuses, width = highspy.HighsBasis(), _STATUSES[codes].tolist(), self._highs.getNumCol()
        basis.col_status, basis.row_status = statuses[:width], statuses[width:]
        basis.valid, basis.alien = True, False
        self._highs.setBasis(basis)

    def _set(self, options: dict[str, object]) -> None:
        for name, value in options.items():
            _checked(self._highs.setOptionValue(name, value))

    def set_bounds(self, columns: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> None:
        _checked(self._highs.changeColsBounds(len(columns), columns, lower, upper))

    def add_rows(self, columns: np.ndarray, weights: np.ndarray, lower: np.ndarray) -> None:
        """Rows Σ_j weights[i, j]·x[columns[j]] ≥ lower[i]."""
        starts, upper = np.arange(0, weights.size, columns.size), lower + np.inf
        indices = np.concatenate([columns] * lower.size)
        _checked(
            self._highs.addRows(lower.size, lower, upper, weights.size, starts, indices, weights.ravel())
        )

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
        if not math.isfinite(value := self._highs.getObjectiveValue()):  # HiGHS calls a NaN cost optimal
            raise SolverError("The cost is not a number. Check the case for extreme values.")
        return value

    def lists(self) -> highspy.HighsSolution:
        """Values and duals; each read of one makes a new list. A fixed column's dual is the objective's slope."""
        return self._highs.getSolution()

    def solution(self) -> Solution:
        bound, found = self._highs.getInfo().mip_dual_bound if self._integer else self.objective, self.lists()
        return Solution(np.array(found.col_value), self.objective, bound, np.array(found.row_dual))
