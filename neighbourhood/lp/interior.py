"""Long linear programs by PIQP's interior-point method.

Its sparse factorisation follows the chain of time steps, so its time grows about linearly with the horizon,
where the simplex method's grows with the square. It converges only on a well-scaled problem, so columns,
rows and the objective are scaled here first.
"""

import logging

import numpy as np
import piqp
import scipy.sparse as sparse

from neighbourhood.interrupts import ctrl_c_ends_process
from neighbourhood.lp.program import Program, Solution

logger = logging.getLogger(__name__)

_SETTINGS = {
    "preconditioner_iter": 0,  # its own scaling knows nothing of the variables' ranges, and undoes ours
    "eps_abs": 1e-8,
    "eps_rel": 1e-9,
    "eps_duality_gap_rel": 1e-7,
    "reg_lower_limit": 1e-13,
    "max_iter": 300,
}
_ROUGH_SETTINGS = _SETTINGS | {"eps_abs": 1e-3, "eps_rel": 1e-4, "eps_duality_gap_rel": 5e-3}

# Iterative refinement takes a fifth of the time and is seldom needed, so a first try goes without it. That try may
# stall, or wrongly call the problem infeasible. On the largest problems a lost try is dear, so they skip it.
_REFINEMENTS = 10
_ALWAYS_REFINED_FROM = 500_000  # columns

# On the longest horizons the last digits can stall. A stalled answer is accepted within these.
_STALLED_GAP = 2e-5  # as a share of the cost
_STALLED_RESIDUAL = _STALLED_GAP / 100

_EMPTY_ROW_TOLERANCE = 1e-7
_SNAP_TO_BOUND = 1e-8  # an interior point only ever nears a bound

# The scaling's settings were found by trial on year-long cases.
_SCALED_MEDIAN_COST = 0.003
_MOST_MEDIAN_OVER_MEAN_COST = 20
_SMALLEST_WEIGHT_FOR_SCALING = 0.1  # a smaller one, such as a fast mode's retention, would mislead
_MOST_SCALING_ROUNDS = 6


def _largest(matrix: sparse.sparray, axis: int) -> np.ndarray:
    return matrix.max(axis=axis).toarray().ravel()


def _column_scales(program: Program) -> np.ndarray:
    """A typical size for each column, which all columns of a variable share.

    It is the variable's declared size or its widest range. An unbounded variable takes the size at which
    it balances the largest term of one of its rows.
    """
    columns = program.columns
    variable = columns["name"]
    finite_range = np.nan_to_num(columns["upper"] - columns["lower"], posinf=0)
    variable_scales = np.zeros(len(program.column_names))
    np.maximum.at(
        variable_scales, variable, np.where(columns["typical"] > 0, columns["typical"], finite_range)
    )
    scales = variable_scales[variable]

    weights = abs(program.matrix)
    inverses = (weights.data > _SMALLEST_WEIGHT_FOR_SCALING) / weights.data
    inverse_weights = sparse.csr_array((inverses, weights.indices, weights.indptr), shape=weights.shape)
    for _ in range(_MOST_SCALING_ROUNDS):
        unknown = scales == 0
        if not unknown.any():
            break
        largest_term_of_row = _largest(weights * scales, axis=1)
        balancing_size = _largest(inverse_weights * largest_term_of_row[:, None], axis=0)
        if not balancing_size[unknown].any():
            break
        np.maximum.at(variable_scales, variable[unknown], balancing_size[unknown])
        scales = variable_scales[variable]
    return np.where(scales > 0, scales, 1)


def _cost_scale(cost: np.ndarray) -> float:
    """The divisor of the objective. Where few columns cost anything, their mean over all columns decides."""
    sizes = np.abs(cost[cost != 0]) if cost.any() else np.ones(1)
    mean = sizes.sum() / cost.size
    return min(np.median(sizes), mean * _MOST_MEDIAN_OVER_MEAN_COST) / _SCALED_MEDIAN_COST


def _has_converged(status: piqp.Status, info: piqp.Info) -> bool:
    if status == piqp.PIQP_SOLVED:
        return True
    return info.duality_gap_rel < _STALLED_GAP and max(info.primal_res, info.dual_res) < _STALLED_RESIDUAL


def _solve_and_refine_if_needed(solver: piqp.SparseSolver, column_count: int) -> piqp.Status:
    if column_count < _ALWAYS_REFINED_FROM:
        solver.settings.iterative_refinement_max_iter = 0
        status = solver.solve()
        if _has_converged(status, solver.result.info):
            return status
        logger.debug("PIQP ended as %s. It tries again, with iterative refinement.", status.name)
    solver.settings.iterative_refinement_max_iter = _REFINEMENTS
    return solver.solve()


def solve_interior(program: Program, *, rough: bool = False) -> Solution | None:
    """Solve the linear relaxation. A `rough` answer is quicker, and only good as a first guess.

    Returns None if the method did not converge, which is no proof that there is no solution.
    """
    # Move the fixed columns to the right-hand side, and scale the free ones.
    columns = program.columns
    free = columns["lower"] < columns["upper"]
    x = np.where(free, 0, columns["lower"])
    column_scale = _column_scales(program)[free]
    matrix = sparse.csr_array(program.matrix[:, free] * column_scale)
    fixed_part = program.matrix @ x
    lower = program.row_lower - fixed_part
    upper = program.row_upper - fixed_part

    # Scale each row to a largest weight of 1. A row without free columns must hold as it is.
    row_scale = _largest(abs(matrix), axis=1)
    empty = row_scale == 0
    if np.any(lower[empty] > _EMPTY_ROW_TOLERANCE) or np.any(upper[empty] < -_EMPTY_ROW_TOLERANCE):
        return None
    row_scale[empty] = 1
    matrix = sparse.csr_array(matrix / row_scale[:, None])
    lower = lower / row_scale
    upper = upper / row_scale
    equalities = ~empty & (lower == upper)
    is_bounded = np.isfinite(lower) | np.isfinite(upper)  # PIQP prints a notice for any other row
    inequalities = ~empty & is_bounded & (lower != upper)

    cost = columns["cost"][free] * column_scale
    cost_scale = _cost_scale(cost)

    solver = piqp.SparseSolver()
    for name, value in (_ROUGH_SETTINGS if rough else _SETTINGS).items():
        setattr(solver.settings, name, value)
    with ctrl_c_ends_process():
        logger.debug("PIQP starts on %d free columns.", cost.size)
        solver.setup(
            sparse.csc_matrix((cost.size, cost.size)),  # there is no quadratic term
            cost / cost_scale,
            sparse.csc_matrix(matrix[equalities]),
            lower[equalities],
            sparse.csc_matrix(matrix[inequalities]),
            lower[inequalities],
            upper[inequalities],
            columns["lower"][free] / column_scale,
            columns["upper"][free] / column_scale,
        )
        del matrix  # the solver has its own copy, and solving needs the memory
        status = _solve_and_refine_if_needed(solver, cost.size)
    result = solver.result
    logger.debug("PIQP ended as %s after %d iterations.", status.name, result.info.iter)
    if not _has_converged(status, result.info):
        return None

    x[free] = result.x * column_scale
    x = np.where(x - columns["lower"] < _SNAP_TO_BOUND, columns["lower"], x)
    x = np.where(columns["upper"] - x < _SNAP_TO_BOUND, columns["upper"], x)
    duals = np.zeros(program.row_count)
    duals[equalities] = -result.y
    duals[inequalities] = result.z_l - result.z_u
    objective = program.cost(x)
    return Solution(x, objective, objective, duals * cost_scale / row_scale)
