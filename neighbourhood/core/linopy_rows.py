"""Handing constraints to linopy, and reading them back as one sparse matrix."""

from dataclasses import dataclass

import linopy
import numpy as np
import pandas as pd
import scipy.sparse as sparse
import xarray as xr

from neighbourhood.core.expressions import NO_VARIABLE, Expression

_SMALLEST_WEIGHT = 1e-9  # HiGHS drops smaller ones; dropping them here lets every solver see one problem


@dataclass(frozen=True)
class Rows:
    """lower ≤ matrix·x ≤ upper."""

    matrix: sparse.csr_array
    lower: np.ndarray
    upper: np.ndarray
    name: np.ndarray  # for each row, an index into `names`
    names: tuple[str, ...]


def linopy_terms(expression: Expression, **by_row: np.ndarray) -> xr.Dataset:
    """An expression's terms in linopy's form, with further arrays that have one value for each row."""
    terms = {"vars": (("i", "_term"), expression.labels), "coeffs": (("i", "_term"), expression.weights)}
    others = {name: ("i", values) for name, values in by_row.items()}
    return xr.Dataset({**terms, **others}, {"i": pd.RangeIndex(expression.size)})


def rows_of(model: linopy.Model, column_count: int) -> Rows:
    """The model's constraints, but for rows without any variable.

    linopy's own `matrices` takes a time that grows with the square of the number of named variables, which is
    minutes for 500 meters.
    """
    names = tuple(model.constraints)
    arrays = [model.constraints[name].data.variables for name in names]
    blocks = [_block(one["vars"].to_numpy(), one["coeffs"].to_numpy(), column_count) for one in arrays]
    matrix = sparse.vstack(blocks, format="csr")
    matrix.sum_duplicates()
    matrix.data[np.abs(matrix.data) < _SMALLEST_WEIGHT] = 0
    matrix.eliminate_zeros()
    sign = np.concatenate([one["sign"].to_numpy() for one in arrays])
    right_side = np.concatenate([one["rhs"].to_numpy() for one in arrays])
    lower = np.where(sign == "<=", -np.inf, right_side)
    upper = np.where(sign == ">=", np.inf, right_side)
    name = np.repeat(np.arange(len(names), dtype=np.int32), [block.shape[0] for block in blocks])
    used = np.diff(matrix.indptr) > 0
    assert np.all((lower[~used] <= 0) & (upper[~used] >= 0)), "a row without variables cannot hold"
    return Rows(matrix[used], lower[used], upper[used], name[used], names)


def _block(labels: np.ndarray, weights: np.ndarray, column_count: int) -> sparse.csr_array:
    is_term = labels != NO_VARIABLE
    starts = np.append(0, is_term.sum(axis=1).cumsum())
    entries = weights[is_term].astype(float), labels[is_term].astype(np.int32), starts.astype(np.int32)
    return sparse.csr_array(entries, shape=(len(labels), column_count))
