"""Long linear programs by PIQP's interior-point method.

Its sparse factorisation follows the chain of time steps, so its time grows about linearly with the horizon,
where the simplex method's grows with the square. It converges only on a well-scaled problem.
"""

import numpy as np
import piqp
import scipy.sparse as sparse

from neighbourhood.model.program import Program, Solution

_SETTINGS = {
    "preconditioner_iter": 0,  # its own scaling knows nothing of the variables' ranges, and undoes ours
    "eps_abs": 1e-8,
    "eps_rel": 1e-9,
    "eps_duality_gap_rel": 1e-7,
    "reg_lower_limit": 1e-13,
    "max_iter": 200,
}
_ROUGH = {"eps_abs": 1e-3, "eps_rel": 1e-4, "eps_duality_gap_rel": 5e-3}
_NEARLY = 2e-5  # of the cost: on the longest horizons the last digits can stall
_TYPICAL_COST = 0.003


def _largest(matrix: sparse.sparray, axis: int) -> np.ndarray:
    return matrix.max(axis=axis).toarray().ravel()


def _column_scales(program: Program) -> np.ndarray:
    """A typical size for each variable: its widest range, or else the size of the terms that it balances."""
    columns = program.columns
    span = columns["upper"] - columns["lower"]
    group = np.where(columns["name"] < 0, len(program.layout.names) + np.arange(span.size), columns["name"])
    widest = np.zeros(group.max() + 1)
    np.maximum.at(
        widest, group, np.where(columns["typical"] > 0, columns["typical"], np.nan_to_num(span, posinf=0))
    )
    scale, sizes = widest[group], abs(program.matrix)
    telling = sizes.data > 0.1  # a small weight, such as a fast mode's retention, says nothing of a size
    inverse = sparse.csr_array((telling / sizes.data, sizes.indices, sizes.indptr), shape=sizes.shape)
    for _ in range(6):
        if scale.all():
            break
        balanced = _largest(inverse * _largest(sizes * scale, 1)[:, None], 0)
        np.maximum.at(widest, group[scale == 0], balanced[scale == 0])
        scale = widest[group]
    return np.where(scale > 0, scale, 1)


def solve_interior(program: Program, rough: bool) -> Solution | None:
    """None if the method did not converge, which is no proof that there is no solution."""
    columns = program.columns
    free = columns["lower"] < columns["upper"]
    x, scale = np.where(free, 0, columns["lower"]), _column_scales(program)[free]
    matrix = sparse.csr_array(program.matrix[:, free] * scale)
    lower, upper = program.row_lower - program.matrix @ x, program.row_upper - program.matrix @ x
    row_scale = _largest(abs(matrix), 1)
    used = row_scale > 0
    if np.any(lower[~used] > 1e-7) or np.any(upper[~used] < -1e-7):
        return None
    row_scale[~used] = 1
    matrix, lower, upper = sparse.csr_array(matrix / row_scale[:, None]), lower / row_scale, upper / row_scale
    equal, unequal = used & (lower == upper), used & (lower != upper)
    cost = columns["cost"][free] * scale
    sizes = np.abs(cost[cost != 0]) if cost.any() else np.ones(1)
    # Where only a few columns cost anything, those few must stand for all the steps.
    cost_scale = min(np.median(sizes), sizes.sum() / cost.size * 20) / _TYPICAL_COST

    solver = piqp.SparseSolver()
    for name, value in (_SETTINGS | _ROUGH if rough else _SETTINGS).items():
        setattr(solver.settings, name, value)
    solver.setup(
        sparse.csc_matrix((cost.size, cost.size)),
        cost / cost_scale,
        sparse.csc_matrix(matrix[equal]),
        lower[equal],
        sparse.csc_matrix(matrix[unequal]),
        lower[unequal],
        upper[unequal],
        columns["lower"][free] / scale,
        columns["upper"][free] / scale,
    )
    del matrix
    status, info = solver.solve(), solver.result.info
    nearly = info.duality_gap_rel < _NEARLY and max(info.primal_res, info.dual_res) < _NEARLY / 100
    if status != piqp.PIQP_SOLVED and not nearly:
        return None
    found, duals = solver.result, np.zeros(used.size)
    x[free] = found.x * scale
    for bound, sign in ((columns["lower"], 1), (columns["upper"], -1)):  # the method only ever nears a bound
        x = np.where(sign * (x - bound) < 1e-8, bound, x)
    duals[equal], duals[unequal] = -found.y, found.z_l - found.z_u
    return Solution(x, program.cost(x), program.cost(x), duals * cost_scale / row_scale)
