"""The HiGHS solver, kept warm between solves, with every status checked and retries before it gives up."""

import logging
import math
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import highspy
import numpy as np

from neighbourhood.errors import SolverError
from neighbourhood.interrupts import interruptibly
from neighbourhood.lp.program import Program, Solution
from neighbourhood.progress import report_progress

logger = logging.getLogger(__name__)

# A basis is kept as these codes, which are HiGHS's own, because small integers can be sent to workers.
AT_LOWER = 0
BASIC = 1
AT_UPPER = 2
_BASIS_STATUSES = np.array(
    [highspy.HighsBasisStatus(code) for code in (AT_LOWER, BASIC, AT_UPPER)], dtype=object
)

_Status = highspy.HighsModelStatus
_INFEASIBLE = (_Status.kInfeasible, _Status.kUnboundedOrInfeasible)
_ROW_WISE = int(highspy.MatrixFormat.kRowwise)
_MINIMISE = int(highspy.ObjSense.kMinimize)
_EQUILIBRATION = 2  # a value of the option simplex_scale_strategy
_BY_LARGEST_VALUE = 4  # another

_DEFAULTS: dict[str, object] = {
    "output_flag": False,
    "presolve": "choose",
    "solver": "choose",
    "simplex_scale_strategy": _EQUILIBRATION,
}
# HiGHS now and then ends without a verdict on a sound problem. Each retry starts cold, with other options.
_RETRIES: list[dict[str, object]] = [
    {"presolve": "on", "simplex_scale_strategy": _EQUILIBRATION},
    {"presolve": "off", "simplex_scale_strategy": _EQUILIBRATION},
    {"presolve": "off", "simplex_scale_strategy": _BY_LARGEST_VALUE},
    {"solver": "ipm"},
]
_MAY_TAKE_LONG_FROM = 5000  # columns; a smaller linear program is solved within a second
_WARM_MAY_TAKE_LONG_FROM = 50_000  # likewise, when it starts from its last solution
_UNBOUNDED = "The cost can fall without end. If the case has an extension, give its variables bounds."
_MOST_GROWTH = 1e14  # in a solve with a basis; beyond this hardly a digit is right
_QUIET_SECONDS = 2  # a search that ends sooner reports no progress
_CLEAR_VIOLATION = 1e-5  # a hundred times the solver's tolerance
_VERDICTS_TO_BELIEVE = 2  # a warm start can make a feasible problem look infeasible once


def _check(status: highspy.HighsStatus) -> None:
    if status == highspy.HighsStatus.kError:
        raise SolverError("HiGHS refused the problem. Check the case for extreme values.")


def _check_numbers(values: np.ndarray) -> None:
    """HiGHS refuses NaN in a bound. In a cost it can make it run for ever, and in a weight give a wrong answer."""
    if math.isnan(values.sum()):
        raise SolverError("A cost or a weight is not a number. Check the case for extreme values.")


class Highs:
    """One solver instance, with these HiGHS options. Never share one between running threads."""

    def __init__(self, **options: object) -> None:
        self._highs: Any = highspy.Highs()  # its type stubs lag behind it
        self._is_integer = False
        self._may_take_long = False
        self._options = _DEFAULTS | options
        self._set(self._options)

    def _set(self, options: dict[str, object]) -> None:
        for name, value in options.items():
            _check(self._highs.setOptionValue(name, value))

    def load(self, program: Program, *, integer: bool = False) -> "Highs":
        """Replace the loaded problem. Without `integer`, all its columns are taken as continuous."""
        columns = program.columns
        matrix = program.matrix
        _check_numbers(columns["cost"])
        _check_numbers(matrix.data)
        integrality = (columns["integer"] & integer).astype(np.int32)
        self._is_integer = integer and bool(integrality.any())
        self._may_take_long = self._is_integer or program.column_count >= _MAY_TAKE_LONG_FROM
        objective_offset = 0.0
        status = self._highs.passModel(
            program.column_count,
            program.row_count,
            matrix.data.size,
            _ROW_WISE,
            _MINIMISE,
            objective_offset,
            np.ascontiguousarray(columns["cost"]),
            np.ascontiguousarray(columns["lower"]),
            np.ascontiguousarray(columns["upper"]),
            program.row_lower,
            program.row_upper,
            matrix.indptr,
            matrix.indices,
            matrix.data,
            integrality,
        )
        _check(status)
        return self

    def set_bounds(self, columns: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> None:
        _check(self._highs.changeColsBounds(len(columns), columns, lower, upper))

    def set_row_bounds(self, rows: np.ndarray, lower: np.ndarray, upper: np.ndarray) -> None:
        for row, low, high in zip(rows.tolist(), lower.tolist(), upper.tolist(), strict=True):
            _check(self._highs.changeRowBounds(row, low, high))

    def set_costs(self, columns: np.ndarray, costs: np.ndarray) -> None:
        if columns.size:
            _check_numbers(costs)
            _check(self._highs.changeColsCost(columns.size, columns, costs))

    def set_weights(self, rows: np.ndarray, columns: np.ndarray, weights: np.ndarray) -> None:
        _check_numbers(weights)
        for entry in zip(rows.tolist(), columns.tolist(), weights.tolist(), strict=True):
            _check(self._highs.changeCoeff(*entry))

    def add_rows(self, columns: np.ndarray, weights: np.ndarray, lower: np.ndarray) -> None:
        """Add a row Σ_j weights[i, j]·x[columns[j]] ≥ lower[i] for each i."""
        _check_numbers(weights)
        count = lower.size
        upper = lower + np.inf
        row_starts = np.arange(0, weights.size, columns.size)
        indices = np.concatenate([columns] * count)
        _check(self._highs.addRows(count, lower, upper, weights.size, row_starts, indices, weights.ravel()))

    def basis(self, at_upper: np.ndarray) -> np.ndarray:
        """The code of each column and then of each row. `at_upper` marks the columns on their upper bound."""
        column_count = at_upper.size
        codes = np.full(column_count + self._highs.getNumRow(), AT_LOWER, np.int8)
        codes[:column_count][at_upper] = AT_UPPER
        status, basic = self._highs.getBasicVariables()  # far quicker than reading getBasis
        if status == highspy.HighsStatus.kOk:
            # HiGHS numbers row i as −1 − i.
            codes[np.where(basic < 0, column_count - 1 - basic, basic)] = BASIC
        return codes

    def set_basis(self, codes: np.ndarray, *, needs_repair: bool = False) -> None:
        """Start the simplex method from a basis. One that does not fit is ignored, which only costs time.

        With `needs_repair`, it may have too many or too few basic members, or be singular.
        """
        statuses = _BASIS_STATUSES[codes].tolist()
        column_count = self._highs.getNumCol()
        basis = highspy.HighsBasis()
        basis.col_status = statuses[:column_count]
        basis.row_status = statuses[column_count:]
        basis.valid = True
        basis.alien = needs_repair
        self._highs.setBasis(basis)
        if needs_repair and not self._has_sound_basis():
            logger.debug("The basis is nearly singular, so HiGHS starts without it.")
            self._highs.clearSolver()

    def _has_sound_basis(self) -> bool:
        """Whether solving with the basis keeps numbers in range. HiGHS's repair looks only at each pivot.

        A basis may follow a level backwards in time, dividing by its retention in every step. Over some weeks that
        overflows, on which HiGHS's simplex method ends the process with a segmentation fault.
        """
        status, _ = self._highs.getBasicVariables()  # this factorises it
        if status != highspy.HighsStatus.kOk:
            return False
        _, solution = self._highs.getBasisSolve(np.cos(np.arange(self._highs.getNumRow())))
        return bool(np.all(np.abs(solution) < _MOST_GROWTH))

    def set_incumbent(self, x: np.ndarray) -> None:
        """Start branch and bound from a known solution."""
        self._highs.setSolution(x.size, np.arange(x.size), x)

    def run(self) -> bool:
        """Solve the loaded problem, and return whether it has a feasible solution.

        Raises SolverError if HiGHS reaches no verdict.
        """
        self._run_once()
        retries = iter(_RETRIES)
        infeasible_verdicts = 0
        while (status := self._highs.getModelStatus()) != _Status.kOptimal:
            if status == _Status.kTimeLimit:
                self._require_incumbent()
                return True
            if status in _INFEASIBLE:
                infeasible_verdicts += 1
            options = next(retries, None)
            if infeasible_verdicts == _VERDICTS_TO_BELIEVE or (infeasible_verdicts and options is None):
                return False
            verdict = self._highs.modelStatusToString(status)
            if options is None:
                if self._least_violation() > _CLEAR_VIOLATION:
                    return False
                if status == _Status.kUnbounded:
                    raise SolverError(_UNBOUNDED)
                raise SolverError(
                    f"HiGHS ended as '{verdict}' in every try. Check the case for extreme values."
                )
            if status not in _INFEASIBLE:  # which is an everyday verdict in a search
                logger.debug("HiGHS ended as '%s'. It starts again with %s.", verdict, options)
            self._run_cold(options)
        return True

    def _least_violation(self) -> float:
        """The least sum by which the rows must be broken, or 0 if that is not found either.

        On a barely infeasible problem every method's duals can overflow before it has a proof. This problem
        always has a solution, and its duals are at most 1.
        """
        model = self._highs.getLp()
        model.col_cost_ = np.zeros(model.num_col_)
        model.integrality_ = []
        elastic = Highs()._highs
        elastic.passModel(model)
        count = 2 * model.num_row_
        entries = np.arange(count)
        signs = np.tile([1.0, -1.0], model.num_row_)
        elastic.addCols(
            count,
            np.ones(count),
            np.zeros(count),
            np.full(count, np.inf),
            count,
            entries,
            entries // 2,
            signs,
        )
        interruptibly(elastic.run)
        return elastic.getObjectiveValue() if elastic.getModelStatus() == _Status.kOptimal else 0.0

    def _run_once(self) -> None:
        """A solve that may take long reports its progress, and is cancelled by Ctrl-C."""
        if not self._may_take_long:
            self._highs.run()
            return
        self._may_take_long = self._is_integer or self._highs.getNumCol() >= _WARM_MAY_TAKE_LONG_FROM
        began = time.monotonic()
        gap = math.inf
        is_cancelled = False

        def on_check(event: Any) -> None:
            nonlocal gap
            gap = event.data_out.mip_gap
            if is_cancelled:
                event.interrupt()

        def report() -> None:
            seconds = time.monotonic() - began
            if self._is_integer and seconds > _QUIET_SECONDS:
                state = f"within {100 * gap:.2f} % of the best" if math.isfinite(gap) else "no schedule yet"
                share_of_time = seconds / self._highs.getOptions().time_limit
                report_progress(
                    f"Searching the integer choices for {seconds:.0f} s: {state}", min(share_of_time, 1)
                )

        checks = self._highs.cbMipInterrupt if self._is_integer else self._highs.cbIpmInterrupt
        checks.subscribe(on_check)
        try:
            interruptibly(self._highs.run, report)
        except KeyboardInterrupt:
            is_cancelled = True
            raise
        checks.unsubscribe(on_check)

    def _run_cold(self, options: dict[str, object]) -> None:
        self._highs.clearSolver()
        self._set(options)
        self._run_once()
        self._set({name: self._options[name] for name in options})

    def _require_incumbent(self) -> None:
        if self._highs.getInfo().primal_solution_status != highspy.SolutionStatus.kSolutionStatusFeasible:
            raise SolverError(
                "No schedule was found in time. Raise policy.time_limit, or lengthen time.step."
            )

    @property
    def objective(self) -> float:
        value = self._highs.getObjectiveValue()
        if not math.isfinite(value):  # HiGHS calls a NaN cost optimal
            raise SolverError("The cost is not a number. Check the case for extreme values.")
        return value

    def raw_solution(self) -> highspy.HighsSolution:
        """HiGHS's own values and duals. Each read of one of its fields makes a new list, so read them once."""
        return self._highs.getSolution()

    def solution(self) -> Solution:
        raw = self.raw_solution()
        bound = self._highs.getInfo().mip_dual_bound if self._is_integer else self.objective
        return Solution(np.array(raw.col_value), self.objective, bound, np.array(raw.row_dual))

    def write(self, path: Path, column_labels: Sequence[str], row_labels: Sequence[str]) -> None:
        """Write the loaded problem, in the format that the file's ending names."""
        for column, label in enumerate(column_labels):
            self._highs.passColName(column, label)
        for row, label in enumerate(row_labels):
            self._highs.passRowName(row, label)
        _check(self._highs.writeModel(str(path)))
